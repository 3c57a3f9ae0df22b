//! RNA reads.

use fastrand::Rng;
use overchain_bench::{Errors, Gene, GenomeModel, LongReads, Sequence, plant_genes, random_bases, reverse_complement};

use crate::support::sam::{self, PROPER_PAIR, Record, SECONDARY, SUPPLEMENTARY};
use crate::support::{Folder, gene_of, map, named, plain_genome, rows, text};

const PRESETS: [&str; 2] = ["-x splice", "-x splice:hq"];

fn map_transcript(flags: &str, genome: &[Sequence], gene: &Gene) -> Vec<Record> {
    map(flags, genome, &[named("read", &[&gene.transcript(genome), &[b'A'; 30]])])
}

#[test]
fn introns_are_spelt_out_and_left_out_of_the_counts() {
    for is_reverse in [false, true] {
        let (genome, gene) = gene_of(&[200, 5000, 300], is_reverse);
        let sense = gene.transcript(&genome);
        let reads = [named("sense", &[&sense]), named("antisense", &[&reverse_complement(&sense)])];
        let records = map("-x splice --cs --MD", &genome, &reads);
        for (record, ts) in records.iter().zip(["+", "-"]) {
            let cs = if is_reverse { ":200~ct5000ac:300" } else { ":200~gt5000ag:300" };
            assert_eq!(record.cigar, "200M5000N300M");
            assert_eq!(
                ["ts", "cs", "MD", "NM", "de", "AS"].map(|tag| record.tag(tag).unwrap()),
                [ts, cs, "500", "0", "0.0000", "500"]
            );
        }
        let folder = Folder::with(&genome, &[("rna".into(), text(&sense).replace('T', "U").into_bytes())]);
        assert_eq!(rows(&folder.run("map -x cdna ref.fa reads.fq"))[0][7..11], ["1000", "6500", "500", "500"]);
        let strand = if is_reverse { '-' } else { '+' };
        assert_eq!(
            folder.run("map -x splice --write-junc ref.fa reads.fq"),
            format!("chr1\t1200\t6200\trna\t6\t{strand}\n")
        );
    }
}

#[test]
fn small_exons_short_end_exons_and_short_introns_are_found() {
    let genes: [&[usize]; 6] = [
        &[200, 3000, 5, 2000, 200],
        &[200, 900, 12, 700, 9, 4000, 200],
        &[12, 20_000, 300, 9000, 13],
        &[14, 500, 16, 500, 300],
        &[150, 25, 150, 40, 150],
        &[300, 190_000, 18],
    ];
    for (lens, is_reverse) in genes.into_iter().flat_map(|lens| [(lens, false), (lens, true)]) {
        let (genome, gene) = gene_of(lens, is_reverse);
        for flags in PRESETS {
            assert_eq!(
                map_transcript(flags, &genome, &gene)[0].introns(),
                gene.introns(),
                "{flags} {lens:?} {is_reverse}"
            );
        }
    }
}

#[test]
fn minor_and_non_canonical_junctions_are_found_on_either_strand() {
    for (donor, acceptor) in [(&b"GCAAGT"[..], &b"CAG"[..]), (b"ATATCC", b"CAC"), (b"CCCCCC", b"TTTTTT")] {
        for is_reverse in [false, true] {
            let (mut genome, gene) = gene_of(&[200, 800, 200, 800, 200], is_reverse);
            let odd = gene.introns().remove(0);
            gene.write_signals(&mut genome, &odd, donor, acceptor);
            // These keep the junction from sliding.
            let (before, after) = (genome[0].1[odd.end - 1], genome[0].1[odd.start]);
            (genome[0].1[odd.start - 1], genome[0].1[odd.end]) =
                (if before == b'A' { b'T' } else { b'A' }, if after == b'A' { b'T' } else { b'A' });
            for flags in PRESETS {
                assert_eq!(
                    map_transcript(flags, &genome, &gene)[0].introns(),
                    gene.introns(),
                    "{flags} {}",
                    text(donor)
                );
            }
        }
    }
}

#[test]
fn one_junction_with_the_other_strands_signals_does_not_decide_the_strand() {
    for (is_reverse, odd) in [(false, 0), (true, 0), (false, 5), (true, 5)] {
        let (mut genome, gene) = gene_of(&[[200, 800].repeat(6), vec![200]].concat(), is_reverse);
        // The true junctions are minor ones, which settle nothing at a glance. The odd one has the best signals there are.
        for intron in gene.introns() {
            // The exons repeat the intron's ends, so only the right strand's signals can place the junction.
            gene.write_signals(&mut genome, &(intron.start - 3..intron.end + 3), b"CAGGCAAGT", b"CAGGCA");
        }
        let opposite = Gene { is_reverse: !is_reverse, exons: Vec::new(), ..gene };
        opposite.write_signals(&mut genome, &gene.introns()[odd], b"GTAAGT", b"TTTTTTTTTTTTTTTTCAG");
        for flags in PRESETS {
            let record = &map(flags, &genome, &[named("read", &[&gene.transcript(&genome)])])[0];
            let [found, expected] = [record.introns(), gene.introns()].map(|it| [&it[..odd], &it[odd + 1..]].concat());
            assert_eq!((record.tag("ts"), found), (Some("+"), expected), "{flags} {is_reverse} {odd}");
        }
    }
}

#[test]
fn a_stray_match_in_an_intron_costs_no_exon() {
    for (is_reverse, exon, before) in [(false, 3, 100), (true, 3, 700), (false, 4, 1100), (true, 5, 1300)] {
        let (mut genome, gene) = gene_of(&[[400, 3000].repeat(5), vec![400]].concat(), is_reverse);
        // In line with one exon, the intron before it repeats a few bases of an earlier one.
        let read: Vec<u8> = gene.exons.iter().flat_map(|exon| genome[0].1[exon.clone()].to_vec()).collect();
        let (on_read, on_genome) = (400 * exon - before - 400, gene.exons[exon].start - before - 400);
        genome[0].1[on_genome..][..24].copy_from_slice(&read[on_read..][..24]);
        for flags in PRESETS {
            let record = &map(flags, &genome, &[named("read", &[&read])])[0];
            assert_eq!((record.introns(), record.number("NM")), (gene.introns(), 0), "{flags} {exon} {before}");
        }
    }
}

#[test]
fn flags_set_the_longest_intron_and_the_strand() {
    let (genome, gene) = gene_of(&[300, 400_000, 300], false);
    let introns =
        |flags: &str| map_transcript(flags, &genome, &gene).iter().map(|it| it.introns().len()).collect::<Vec<_>>();
    assert_eq!(
        [introns("-x splice"), introns("-x splice -G 500k"), introns("--splice -G 500k")],
        [vec![0, 0], vec![1], vec![1]]
    );

    let (genome, gene) = gene_of(&[300, 4000, 300], false);
    for (flag, ts) in [("f", Some("+")), ("b", Some("+")), ("r", Some("-")), ("n", None)] {
        let record = &map_transcript(&format!("-x splice -u{flag}"), &genome, &gene)[0];
        assert_eq!((record.tag("ts"), record.introns().len()), (ts, 1), "{flag}");
    }
}

#[test]
fn the_cost_of_a_non_canonical_junction_decides_against_a_gap() {
    let (genome, gene) = gene_of(&[200, 800, 200], false);
    let transcript = gene.transcript(&genome);
    let read = [named("read", &[&transcript[..200], &transcript[201..]])];
    let edits = |flags: &str| map(&format!("-x splice:hq {flags}"), &genome, &read)[0].number("NM");
    assert_eq!(["", "--splice-flank no", "-C 0"].map(edits), [1, 1, 0]);
}

#[test]
fn neither_a_tail_nor_an_adapter_becomes_an_exon() {
    let (mut genome, gene) = gene_of(&[300, 700, 300, 900, 60], false);
    genome[0].1[gene.exons[2].clone()].fill(b'A');
    let random = &mut Rng::with_seed(5);
    let mut read = |number: usize| {
        let (front, back) = (random_bases(random, 60), random_bases(random, 60 * (number % 2)));
        named(&format!("r{number}"), &[&front, &gene.transcript(&genome), &back])
    };
    let reads: Vec<_> = (0..100).map(&mut read).collect();
    for flags in PRESETS {
        let records = map(flags, &genome, &reads);
        assert!(records.len() == 100 && records.iter().all(|it| it.introns() == gene.introns()[..1]), "{flags}");
    }
}

#[test]
fn a_gene_beats_its_processed_pseudogene_unless_that_fits_better() {
    let (mut genome, gene) = gene_of(&[150, 30_000, 120, 900, 90, 8000, 500], false);
    let (transcript, flank) = (gene.transcript(&genome), &plain_genome(2, 500)[1].1);
    let changed = Errors::variants(0.02).apply(&mut Rng::with_seed(1), &transcript);
    for (copy, expected) in [(&transcript, "chr1"), (&changed, "copy")] {
        genome.truncate(1);
        genome.push(named("copy", &[flank, copy, &[b'A'; 12], flank]));
        for flags in PRESETS {
            assert_eq!(map(flags, &genome, &[named("read", &[copy])])[0].target, expected, "{flags}");
        }
    }
}

#[test]
fn a_fusion_gives_a_primary_and_a_supplementary_record() {
    let (random, mut genome) = (&mut Rng::with_seed(1), plain_genome(2, 30_000));
    let genes = plant_genes(random, &mut genome, 2000);
    let partners = [&genes[0], genes.last().unwrap()];
    let read = [("fusion".into(), partners.map(|gene| gene.transcript(&genome)).concat())];
    let mut records = map("-x splice:hq", &genome, &read);
    assert!(records.len() == 2 && records[1].is(SUPPLEMENTARY));
    records.sort_by_key(|record| record.target.clone());
    assert_eq!([records[0].introns(), records[1].introns()], partners.map(Gene::introns));
}

/// The introns of the records that are planted ones, and the others.
fn judged(records: &[Record], genome: &[Sequence], genes: &[Gene]) -> [usize; 2] {
    let introns = records
        .iter()
        .filter(|it| !it.is(SECONDARY))
        .flat_map(|it| it.introns().into_iter().map(|intron| (&it.target, intron)));
    let is_planted = |(target, intron): &(&String, _)| {
        genes.iter().any(|gene| genome[gene.contig].0 == **target && gene.introns().contains(intron))
    };
    let (right, wrong): (Vec<_>, Vec<_>) = introns.partition(is_planted);
    [right.len(), wrong.len()]
}

#[test]
fn noisy_reads_of_a_repetitive_genome_get_their_introns_with_any_scores() {
    let (random, mut genome) = (&mut Rng::with_seed(1), GenomeModel::HUMAN_LIKE.generate(1, 2, 1_000_000));
    let genes = plant_genes(random, &mut genome, 10_000);
    let all: usize = genes.iter().map(|gene| gene.introns().len()).sum();
    let mut reads = |rate: f64| -> Vec<_> {
        let errors = Errors { rate, ..LongReads::NOISY.errors };
        genes
            .iter()
            .enumerate()
            .map(|(at, gene)| (format!("r{at}"), errors.apply(random, &gene.transcript(&genome))))
            .collect()
    };
    for (flags, rate, percent) in [("-x splice:hq", 0.003, 99), ("-x splice", 0.06, 97), ("-x splice -k14", 0.15, 80)] {
        let [right, wrong] = judged(&map(flags, &genome, &reads(rate)), &genome, &genes);
        assert!(
            100 * right >= percent * all && 100 * wrong <= (100 - percent) * all,
            "{flags}: {right} and {wrong} of {all}"
        );
    }
    // Every record is replayed, whatever its introns.
    for flags in [
        "-A 127 -B 127",
        "-B 127 -O 127 -E 127",
        "-B 1 -O 0 -C 0",
        "-C 255",
        "-un -G 30",
        "--circular all",
        "--lcs",
        "--anchors kmer",
        "-P",
    ] {
        let output = Folder::with(&genome, &reads(0.1)[..30]).run(&format!("map -ax splice {flags} ref.fa reads.fq"));
        assert!(sam::parse(&output).len() >= 30, "{flags}");
    }
}

#[test]
fn short_pairs_are_spliced_and_proper_across_introns() {
    let (random, mut genome) = (&mut Rng::with_seed(1), plain_genome(1, 300_000));
    let genes = plant_genes(random, &mut genome, 10_000);
    let both = (0..2000)
        .map(|at| genes[at % genes.len()].pair(random, &genome, 100).map(|bases| (format!("r{at}"), bases)).into());
    let (first, second): (Vec<_>, Vec<_>) = both.unzip();
    let folder = Folder::with(&genome, &first);
    folder.fastq("second.fq", &second);
    let records =
        sam::replayed(&folder.run("map -ax splice:sr ref.fa reads.fq second.fq"), &genome, &[&first, &second]);
    let [right, wrong] = judged(&records, &genome, &genes);
    assert!(right > 1400 && wrong < 10, "{right} and {wrong}");
    assert!(records.iter().filter(|it| it.is(PROPER_PAIR)).count() >= 3990);
}

#[test]
fn the_sample_maps_alike_from_a_saved_index_and_compare_counts_its_junctions() {
    let folder = Folder::with_rna_sample();
    folder.run("index -x splice ref.fa -o ref.ovi");
    folder.run("map ref.ovi reads.fq -o out.cram");
    folder.run("map ref.ovi out.cram --sort -o out.bam");
    folder.run("map -ax splice ref.fa reads.fq -o out.sam");
    let introns: usize = sam::parse(&text(&folder.read("out.sam"))).iter().map(|it| it.introns().len()).sum();
    let report: serde_json::Value = serde_json::from_str(&folder.run("compare --json out.bam out.sam")).unwrap();
    assert!(introns > 100 && report["junctions"]["shared"] == introns, "{report}");
}
