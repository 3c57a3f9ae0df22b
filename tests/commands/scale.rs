//! Small forms of the hard cases. The benchmark's `large` set has them at full size.

use std::io::Write;
use std::process::Stdio;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, random_bases};

use crate::support::sam::{self, UNMAPPED};
use crate::support::{Folder, long_reads, map, mutated, named, plain_genome, text};

#[test]
fn reads_within_long_arrays_are_placed_without_confidence() {
    let random = &mut Rng::with_seed(1);
    let units = [random_bases(random, 171), b"TTAGGG".to_vec(), b"A".to_vec()];
    let array = |(at, unit): (usize, &Vec<u8>)| {
        named(&format!("array{at}"), &[&random_bases(random, 5000), &unit.repeat(1_200_000 / unit.len())])
    };
    let genome: Vec<_> = units.iter().enumerate().map(array).collect();
    for (flags, len) in [("-x map-ont", 30_000), ("-x map-hifi", 3000), ("-x asm5", 100_000), ("-x sr", 150)] {
        let reads: Vec<_> = genome.iter().map(|(name, bases)| named(name, &[&bases[200_000..][..len]])).collect();
        let (output, log) = Folder::with(&genome, &reads).run_logged(&format!("map -a {flags} ref.fa reads.fq"));
        for record in sam::replayed(&output, &genome, &[&reads]).iter().filter(|it| it.is_primary()) {
            assert_eq!((&record.target, &record.cigar, record.mapq), (&record.name, &format!("{len}M"), 0), "{flags}");
        }
        assert!(log.contains("3 reads hit the anchor budget"), "{flags}: {log}");
    }
}

#[test]
fn noisy_reads_within_long_arrays_gain_neither_confidence_nor_long_indels() {
    let (flank, random) = (plain_genome(1, 50_000).remove(0).1, &mut Rng::with_seed(1));
    for unit in [&b"TTAGGG"[..], b"A"] {
        let genome = [named("chr", &[&flank, &unit.repeat(600_000 / unit.len())])];
        let mut noisy = |len: usize| LongReads::NOISY.errors.apply(random, &genome[0].1[300_000..][..len]);
        let reads = [5000, 50_000, 150_000].map(|len| (format!("read{len}"), noisy(len)));
        let records = map("--secondary=no", &genome, &reads);
        let verdicts: Vec<_> = records.iter().map(|it| (it.mapq, it.gaps(30).len(), it.total("S") / 100)).collect();
        assert_eq!(verdicts, [(0, 0, 0); 3]);
    }
}

#[test]
fn rare_variants_place_reads_within_a_satellite() {
    let random = &mut Rng::with_seed(1);
    let unit = random_bases(random, 513);
    let genome = [
        ("array".into(), Errors::variants(0.005).apply(random, &unit.repeat(2500))),
        plain_genome(1, 2_000_000).remove(0),
    ];
    for (flags, kind) in [
        ("-x map-hifi", LongReads::ACCURATE),
        ("-x map-ont", LongReads { lengths: (8000, 20_000), ..LongReads::NOISY }),
    ] {
        let records = map(&format!("{flags} --secondary=no"), &genome, &long_reads(kind, &genome[..1], 20));
        assert_eq!(records.iter().filter(|it| it.is_at_origin()).count(), 20, "{flags}");
    }
}

#[test]
fn a_unique_flank_places_a_read_that_runs_into_an_array() {
    let flank = plain_genome(1, 20_000).remove(0).1;
    let genome = [named("chr", &[&flank, &b"TTAGGG".repeat(100_000)])];
    let read = LongReads::NOISY.errors.apply(&mut Rng::with_seed(1), &genome[0].1[15_000..80_000]);
    let record = &map("", &genome, &[("read".into(), read)])[0];
    assert!(
        record.start.abs_diff(15_000) < 20 && record.total("S") < 100 && record.mapq == 60,
        "{:?}",
        record.reference()
    );
}

#[test]
fn a_very_long_noisy_read_is_one_record() {
    let genome = GenomeModel::HUMAN_LIKE.generate(5, 1, 1_000_000);
    let read = LongReads::NOISY.errors.apply(&mut Rng::with_seed(1), &genome[0].1[200_000..800_000]);
    let records = map("--secondary=no", &genome, &[("read".into(), read)]);
    let span = records[0].reference();
    assert!(records.len() == 1 && span.start.abs_diff(200_000) < 50 && span.end.abs_diff(800_000) < 50, "{span:?}");
}

#[test]
fn the_last_of_many_contigs_is_found() {
    let genome = plain_genome(70_000, 60);
    let reads = [
        ("read".into(), Errors::variants(0.0).apply(&mut Rng::with_seed(1), &genome[69_999].1)),
        named("none", &[b"AC"]),
    ];
    let records = map("-x sr", &genome, &reads);
    assert_eq!((&records[0].target[..], &records[0].cigar[..], records[1].flag), ("chr70000", "60M", UNMAPPED));
}

#[test]
fn a_sequence_longer_than_sam_allows_is_refused_without_reading_on() {
    let folder = Folder::with_sample();
    let mut child = folder.command("index - -o out").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut input, block) = (child.stdin.take().unwrap(), vec![b'A'; 1 << 20]);
    input.write_all(b">endless\n").unwrap();
    let written = (0..4096).take_while(|_| input.write_all(&block).is_ok()).count();
    drop(input);
    let run = child.wait_with_output().unwrap();
    assert!(text(&run.stderr).contains("record 1 (endless): longer than 2147483647 bases"), "{}", text(&run.stderr));
    assert!(run.status.code() == Some(1) && written < 2100, "{written} MB were read");
}

#[test]
fn input_is_not_read_far_ahead_of_a_stalled_output() {
    let folder = Folder::with_sample();
    let mut child =
        folder.command("map -a -t 2 ref.fa -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, reads) = (child.stdin.take().unwrap(), folder.read("reads.fq"));
    let feeder = std::thread::spawn(move || (0..200).take_while(|_| input.write_all(&reads).is_ok()).count());
    // However long this pause is, only the batches in flight may be read: 6 MB, or some ten copies of the sample.
    std::thread::sleep(std::time::Duration::from_secs(1));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(feeder.join().unwrap() < 20);
}

#[test]
fn an_alignment_goes_on_far_beyond_its_last_seed() {
    let genome = plain_genome(1, 400_000);
    let seedless = mutated(&genome[0].1[101_000..300_000], (0..199_000).step_by(18));
    let read = named("read", &[&genome[0].1[100_000..101_000], &seedless]);
    let records = map("-x asm20", &genome, &[read]);
    assert_eq!((records.len(), records[0].reference()), (1, 100_000..300_000));
}
