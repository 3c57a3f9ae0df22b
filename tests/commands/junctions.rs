//! RNA reads whose bases have another explanation than an exon, and introns that are easily taken for something else.

use fastrand::Rng;
use overchain_bench::{Errors, Gene, LongReads, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, Record, SECONDARY};
use crate::support::{Folder, gene_of, map, mutated, named, plain_genome};

const PRESETS: [&str; 2] = ["-x splice", "-x splice:hq"];

fn exon<'a>(genome: &'a [Sequence], gene: &Gene, number: usize) -> &'a [u8] {
    &genome[0].1[gene.exons[number].clone()]
}

fn bed(gene: &Gene) -> String {
    gene.introns().iter().map(|it| format!("chr1\t{}\t{}\n", it.start, it.end)).collect()
}

fn insertions(record: &Record) -> Vec<usize> {
    record.gaps(10).into_iter().map(|(letter, _, len)| if letter == 'I' { len } else { 0 }).collect()
}

#[test]
fn bases_that_belong_in_no_intron_are_one_insertion() {
    let (genome, gene) = gene_of(&[200, 2500, 140, 400, 150, 1800, 200], false);
    let [a, b, c, d] = [0, 1, 2, 3].map(|number| exon(&genome, &gene, number));
    let foreign = random_bases(&mut Rng::with_seed(7), 1800);
    let reads: [(&[&[u8]], usize); 6] = [
        (&[a, b, b, c, d], 140),
        (&[a, &b[..130], &b[50..], c, d], 80),
        (&[a, &foreign[..45], b, c, d], 45),
        (&[a, b, c, &foreign[..300], d], 300),
        (&[a, b, &foreign[..1000], c, d], 1000),
        (&[a, &foreign, b, c, d], 1800),
    ];
    for (flags, (parts, len)) in PRESETS.into_iter().flat_map(|flags| reads.map(|it| (flags, it))) {
        let records = map(flags, &genome, &[named("read", parts)]);
        let found = (records.len(), records[0].introns(), insertions(&records[0]));
        assert_eq!(found, (1, gene.introns(), vec![len]), "{flags} {}", records[0].cigar);
    }
}

#[test]
fn an_insertion_as_long_as_the_intron_beside_it_spares_that() {
    let (genome, gene) = gene_of(&[200, 130, 120, 110, 200], false);
    let [a, b, c] = [0, 1, 2].map(|number| exon(&genome, &gene, number));
    let foreign = random_bases(&mut Rng::with_seed(7), 130);
    for (flags, (extra, len)) in PRESETS.into_iter().flat_map(|it| [(it, (b, 120)), (it, (&foreign[..], 130))]) {
        let record = &map(flags, &genome, &[named("read", &[a, extra, b, c])])[0];
        assert_eq!((record.introns(), insertions(record)), (gene.introns(), vec![len]), "{flags} {}", record.cigar);
    }
}

#[test]
fn junk_within_an_exon_is_no_intron_and_a_poor_stretch_no_insertion() {
    let (genome, gene) = gene_of(&[900, 700, 400, 700, 300], false);
    let (transcript, random) = (gene.transcript(&genome), &mut Rng::with_seed(1));
    let junk =
        [200, 230, 170].map(|len| named("junk", &[&transcript[..300], &random_bases(random, len), &transcript[500..]]));
    let poor = named("poor", &[&mutated(&transcript, (900..1100).step_by(4))]);
    for flags in PRESETS {
        for read in &junk {
            let introns: Vec<_> =
                map(flags, &genome, std::slice::from_ref(read)).iter().flat_map(Record::introns).collect();
            assert_eq!(introns, gene.introns(), "{flags}");
        }
        let record = &map(flags, &genome, std::slice::from_ref(&poor))[0];
        assert_eq!((record.introns(), insertions(record)), (gene.introns(), vec![]), "{flags}");
    }
}

#[test]
fn each_lap_of_a_circular_rna_has_only_the_true_intron() {
    for intron in [300, 590, 2000] {
        let (genome, gene) = gene_of(&[150, intron, 145], false);
        let laps = gene.transcript(&genome).repeat(4);
        let read = Errors { rate: 0.03, ..LongReads::NOISY.errors }.apply(&mut Rng::with_seed(1), &laps);
        let records = map("-x splice", &genome, &[("read".into(), read)]);
        let introns: Vec<_> = records.iter().flat_map(Record::introns).collect();
        assert!(!introns.is_empty() && introns.iter().all(|it| it.len().abs_diff(intron) < 5), "{introns:?}");
    }
}

#[test]
fn a_short_intron_is_no_deletion_wherever_the_read_crosses_it() {
    for len in [22, 25, 31, 47] {
        let (genome, gene) = gene_of(&[200, len, 200], len % 2 == 0);
        let transcript = gene.transcript(&genome);
        let reads: Vec<_> = (115..=185).map(|at| named(&format!("r{at}"), &[&transcript[at..at + 100]])).collect();
        for flags in ["-x splice:sr", "-x splice:hq"] {
            assert!(map(flags, &genome, &reads).iter().all(|it| it.introns() == gene.introns()), "{flags} {len}");
        }
    }
}

#[test]
fn an_annotated_intron_counts_at_any_length_and_another_over_the_limit_splits() {
    let (genome, gene) = gene_of(&[200, 900, 200, 230_000, 200, 700, 200], false);
    let (mut small_genome, mut small) = gene_of(&[200, 500, 200], false);
    let introns = |genome: &[Sequence], gene: &Gene, flags: &str| {
        let folder = Folder::with(genome, &[named("read", &[&gene.transcript(genome)])]);
        folder.write("known.bed", bed(gene));
        let records = sam::parse(&folder.run(&format!("map -ax splice:hq {flags} ref.fa reads.fq")));
        assert!(records.iter().all(|it| it.total("DI") == 0), "{flags}");
        records.iter().map(|it| it.introns().len()).collect::<Vec<_>>()
    };
    assert_eq!([introns(&genome, &gene, ""), introns(&genome, &gene, "-j known.bed")], [vec![1, 1], vec![3]]);
    let limited = ["-G 400", "-G 400 -j known.bed"].map(|flags| introns(&small_genome, &small, flags));
    assert_eq!(limited, [vec![0, 0], vec![1]]);

    small_genome[0].1.drain(1205..1693);
    small.exons[1] = 1212..1412;
    assert_eq!(introns(&small_genome, &small, "-j known.bed"), [1]);
}

#[test]
fn a_read_keeps_to_one_copy_of_its_gene_and_the_other_is_reported() {
    let (genome, gene) = gene_of(&[400, 1500, 400, 900, 400], false);
    // Each copy is the better one for a part of the read.
    let first = mutated(&genome[0].1, gene.exons[2].clone().skip(30).step_by(80));
    let second = mutated(&genome[0].1, gene.exons[0].clone().skip(30).step_by(60));
    let (both, read) = ([named("chr1", &[&first, &second])], [named("read", &[&gene.transcript(&genome)])]);
    for flags in PRESETS {
        let records = map(flags, &both, &read);
        let found: Vec<_> = records.iter().map(|it| (it.reference(), it.is(SECONDARY))).collect();
        assert_eq!(found, [(1000..4600, false), (6600..10_200, true)], "{flags}");
    }
    // Where each is far better, the read does pass from one to the other.
    let first = mutated(&genome[0].1, gene.exons[2].clone().skip(10).step_by(20));
    let second = mutated(&genome[0].1, gene.exons[0].clone().skip(10).step_by(20));
    assert_eq!(map("-x splice:hq", &[named("chr1", &[&first, &second])], &read)[0].reference(), 1000..10_200);
}

#[test]
fn a_last_exon_may_hold_a_run_of_a_and_a_leader_needs_no_signal() {
    for is_reverse in [false, true] {
        let (mut genome, gene) = gene_of(&[200, 320, 28], false);
        genome[0].1[1524..1531].fill(b'A');
        let turned = |bases: Vec<u8>| if is_reverse { reverse_complement(&bases) } else { bases };
        let read = [("read".into(), turned(gene.transcript(&genome)))];
        assert_eq!(map("-x splice:hq", &genome, &read)[0].introns(), gene.introns());

        let (mut longer, gene) = gene_of(&[200, 320, 60], false);
        longer[0].1[1525..1555].fill(b'A');
        let read = [("read".into(), turned(gene.transcript(&longer)))];
        assert_eq!(map("-x splice:hq", &longer, &read)[0].introns(), gene.introns());

        let bases = &genome[0].1;
        let virus = [named(
            "virus",
            &[&bases[..20], b"CC", &random_bases(&mut Rng::with_seed(9), 25_000), b"CC", &bases[100..600]],
        )];
        let record =
            &map("-x splice:hq", &virus, &[("read".into(), turned([&bases[..20], &bases[100..600]].concat()))])[0];
        assert_eq!((record.total("M"), record.total("N")), (520, 25_004));
    }
}

#[test]
fn a_mate_uses_the_intron_that_its_partner_spans() {
    let (genome, gene) = gene_of(&[250, 3000, 250], false);
    let transcript = gene.transcript(&genome);
    // One mate ends a few bases past the intron, or starts a few before it.
    let fragments = (3..=12).flat_map(|by| [&transcript[150 + by..300 + by], &transcript[200 - by..350 - by]]);
    let mates = |(number, bases): (usize, &[u8])| {
        [bases[..100].to_vec(), reverse_complement(&bases[50..])].map(|mate| (format!("r{number}"), mate))
    };
    let reads: Vec<_> = fragments.enumerate().flat_map(mates).collect();
    let records = sam::parse(&Folder::with(&genome, &reads).run("map -ax splice:sr ref.fa reads.fq"));
    assert!(records.len() == 40 && records.iter().all(|it| it.introns() == gene.introns() && it.total("M") == 100));
}

#[test]
fn an_intron_across_an_origin_is_in_neither_record() {
    let (mut genome, gene) = gene_of(&[300, 900, 300], false);
    let read = [named("read", &[&gene.transcript(&genome)])];
    genome[0].1.rotate_left(1700);
    let mut records = map("-x splice:hq --circular all", &genome, &read);
    records.sort_by_key(|it| it.start);
    assert_eq!(records.iter().map(Record::reference).collect::<Vec<_>>(), [500..800, 2800..3100]);
}

#[test]
fn a_strand_turns_splicing_on_and_a_first_pass_counts_by_its_scores() {
    let (mut genome, gene) = gene_of(&[300, 500, 300], false);
    let whole = [named("read", &[&gene.transcript(&genome)])];
    assert_eq!(["-uf", "-ub", "-un"].map(|flags| map(flags, &genome, &whole)[0].total("N")), [500, 500, 0]);

    let folder = Folder::with(&genome, &[named("read", &[&whole[0].1[208..307]])]);
    for (score, skipped) in [(4, 0), (5, 500)] {
        folder.write("first.bed", format!("chr1\t1300\t1800\tr\t{score}\t+\n"));
        assert_eq!(
            sam::parse(&folder.run("map -ax splice:sr --pass1 first.bed ref.fa reads.fq"))[0].total("N"),
            skipped
        );
    }
    genome.push(named("copy", &[&genome[0].1.clone()]));
    assert_eq!(
        ["", "--secondary=yes"].map(|flags| map(&format!("-x splice:sr {flags}"), &genome, &whole).len()),
        [1, 2]
    );
}

#[test]
fn a_few_foreign_bases_in_an_accurate_read_move_no_junction() {
    let ((genome, gene), random) = (gene_of(&[200, 1500, 200], false), &mut Rng::with_seed(8));
    let [a, b] = [0, 1].map(|number| exon(&genome, &gene, number));
    let reads: Vec<_> = (30..90).map(|len| named(&format!("{len}"), &[a, &random_bases(random, len), b])).collect();
    for record in map("-x splice:hq", &genome, &reads) {
        assert_eq!(record.introns(), gene.introns(), "{}", record.cigar);
    }
}

#[test]
fn a_tail_behind_an_exon_that_ends_in_a_is_no_further_exon() {
    let (mut genome, gene) = gene_of(&[300, 500, 23, 3000, 30], false);
    genome[0].1[gene.exons[1].end - 7..gene.exons[1].end].fill(b'A');
    genome[0].1[gene.exons[2].clone()].fill(b'A');
    let read = named("read", &[exon(&genome, &gene, 0), exon(&genome, &gene, 1), &[b'A'; 30]]);
    for flags in PRESETS {
        assert_eq!(map(flags, &genome, std::slice::from_ref(&read))[0].cigar, "300M500N23M30S", "{flags}");
    }
}

#[test]
fn a_short_last_exon_with_a_run_of_a_near_its_end_is_found() {
    let (mut genome, gene) = gene_of(&[200, 1500, 23], false);
    genome[0].1[gene.exons[1].clone()].copy_from_slice(b"GTATACTCAAAAAAAAACACCTG");
    let read = named("read", &[exon(&genome, &gene, 0), exon(&genome, &gene, 1)]);
    assert_eq!(map("-x splice:hq", &genome, &[read])[0].cigar, "200M1500N23M");
}

#[test]
fn a_run_of_n_within_an_exon_is_no_insertion() {
    for (preset, len) in ["splice", "splice:hq"].into_iter().flat_map(|it| [(it, 40), (it, 55), (it, 100), (it, 300)]) {
        let mut genome = plain_genome(1, 10_000);
        let read = named("read", &[&genome[0].1[3000..4500]]);
        genome[0].1[3600..][..len].fill(b'N');
        let records = map(&format!("-x {preset}"), &genome, &[read]);
        assert_eq!((records.len(), records[0].number("NM") as usize), (1, len), "{preset}");
    }
}
