//! The Rust API gives the records that the command does. `tests/python` holds the package to the command in turn.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use overchain_align::{Aligner, Error, Format, Job, Preset, Record};
use overchain_bench::{GenomeModel, LongReads, Sequence, plant_genes, reverse_complement};

use crate::support::{Folder, long_reads, pairs, plain_genome, text};

/// Reads that suit `preset`, and the file that they are mapped to.
fn input_for(preset: Preset) -> (Folder, &'static str) {
    let mut genome = GenomeModel::HUMAN_LIKE.generate(1, 1, 100_000);
    let genes = plant_genes(&mut Rng::with_seed(1), &mut genome, 5000);
    let reads: Vec<Sequence> = if preset.is_paired() {
        let [first, second] = pairs(&genome, 500, 100);
        first.into_iter().zip(second).flat_map(<[_; 2]>::from).collect()
    } else if preset.is_spliced() {
        genes.iter().zip(0..).map(|(gene, number)| (format!("r{number}"), gene.transcript(&genome))).collect()
    } else {
        long_reads(LongReads { lengths: (3000, 9000), ..LongReads::ACCURATE }, &genome, 40)
    };
    (Folder::with(&genome, &reads), if preset.is_all_against_all() { "reads.fq" } else { "ref.fa" })
}

#[test]
fn a_stream_and_a_job_give_the_records_of_the_command_under_every_preset() -> Result<(), Error> {
    for (&preset, has_cigar) in Preset::ALL.iter().flat_map(|it| [(it, true), (it, false)]) {
        let ((folder, targets), flags) = (input_for(preset), if has_cigar { "-c" } else { "" });
        let expected = folder.run(&format!("map {flags} -x {} {targets} reads.fq", preset.name()));
        let builder = Aligner::builder().preset(preset).threads(2);
        let aligner = if has_cigar { builder } else { builder.without_cigar() }.open(folder.path(targets))?;

        let mut job = Job::new([folder.path("reads.fq")], folder.path("job.paf"));
        job.format.paf_cigar = has_cigar;
        assert!(aligner.run(job)?.mapped > 5 && text(&folder.read("job.paf")) == expected, "{preset:?}");

        let (mut format, mut lines) = (Format::default(), Vec::new());
        (format.paf_cigar, format.no_base_tags) = (has_cigar, !aligner.params().overlap.aligns_bases);
        for mapped in aligner.map_all(aligner.read([folder.path("reads.fq")])?.map(Result::unwrap))? {
            let suffixes = if mapped.reads.len() == 2 { ["/1", "/2"] } else { [""; 2] };
            for ((read, alignments), suffix) in mapped.reads.iter().zip(&mapped.alignments).zip(suffixes) {
                format.write_paf(&mut lines, aligner.reference(), read, suffix, alignments);
            }
        }
        assert!(text(&lines) == expected, "{preset:?} {flags}");
    }
    Ok(())
}

#[test]
fn an_aligner_is_shared_by_threads_and_writes_sorted_bam() -> Result<(), Error> {
    let folder = Folder::with_sample();
    let aligner = Aligner::builder().threads(1).open(folder.path("ref.fa"))?;
    let read = overchain_align::Targets::bases(aligner.reference(), 0)[..900].to_ascii_lowercase();
    let (own, bases) = (aligner.clone(), read.clone());
    assert_eq!(std::thread::spawn(move || own.map(bases)).join().unwrap()[0].ref_end, 900);
    assert_eq!(aligner.map_pair(Record::new("", &read, "")?, Record::default()).alignments[0][0].ref_end, 900);
    assert!(Record::new("r", "ACGT", "II").is_err() && Record::new("r", "ACJT", "").is_err());

    aligner.run(Job::new([folder.path("reads.fq")], folder.path("job.bam")).sorted())?;
    folder.run("map ref.fa reads.fq --sort -o command.bam");
    assert_eq!(folder.run("map ref.fa job.bam"), folder.run("map ref.fa command.bam"));
    assert!(folder.path("job.bam.bai").exists());

    let mut queue = aligner.queue(|_, found| found.alignments[0].len())?;
    queue.push(Record::new("", &read, "")?);
    queue.close();
    assert!(queue.wait(Duration::from_secs(60)) && [queue.pop(), queue.pop()] == [Some(1), None]);
    Ok(())
}

#[test]
fn no_input_is_overwritten_and_a_bad_read_is_an_error_that_leaves_no_file() -> Result<(), Error> {
    let folder = Folder::with_sample();
    let (reference, before) = (folder.path("ref.fa"), folder.read("ref.fa"));
    assert!(Aligner::builder().save_index(&reference).open(&reference).is_err());
    let aligner = Aligner::builder().open(&reference)?;
    assert!(aligner.run(Job::new([folder.path("reads.fq")], &reference)).is_err());
    folder.write("bad.fq", [&folder.read("reads.fq")[..], b"@cut\nACGT\n+\nII\n"].concat());
    let error = aligner.run(Job::new([folder.path("bad.fq")], folder.path("out.bam"))).unwrap_err();
    assert!(error.to_string().contains("record 81 (cut)"), "{error}");
    assert!(folder.read("ref.fa") == before && folder.list() == ["bad.fq", "reads.fq", "ref.fa"]);
    Ok(())
}

#[test]
fn mates_tie_alike_with_and_without_their_numbers() -> Result<(), Error> {
    let copy = plain_genome(1, 400).remove(0).1;
    let genome = (0..5).map(|at| (format!("copy{at}"), &copy));
    let aligner = Aligner::builder().preset(Preset::Sr).with_sequences(genome)?;
    let target = |names: [String; 2]| {
        let [first, second] = names;
        let mates = (Record::new(first, &copy[..100], "")?, Record::new(second, reverse_complement(&copy[300..]), "")?);
        Ok::<_, Error>(aligner.map_pair(mates.0, mates.1).alignments[0][0].target)
    };
    let mut targets = BTreeSet::new();
    for number in 0..40 {
        let plain = target([0; 2].map(|_| format!("pair{number}")))?;
        assert_eq!(plain, target([1, 2].map(|mate| format!("pair{number}/{mate}")))?);
        targets.insert(plain);
    }
    assert_eq!(targets.len(), 5);
    Ok(())
}
