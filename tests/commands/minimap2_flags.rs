//! The command lines that other tools pass to minimap2, and the rest of its manual.

use overchain_bench::reverse_complement;

use crate::support::sam::{self, PROPER_PAIR, SECONDARY, UNMAPPED};
use crate::support::{Folder, map, mutated, named, plain_genome, rows, text};

#[test]
fn the_command_lines_of_quast_liftoff_and_purge_dups_run() {
    let mut genome = plain_genome(1, 8000);
    genome.push(("haplotig".into(), mutated(&genome[0].1[2000..6000], [1000])));
    let folder = Folder::with(&genome, &[named("gene", &[&genome[0].1[2500..3500]])]);
    let quast = "-c -x asm5 -B5 -O4,16 -E 1,0 --no-long-join -r 200 -N 50 -s 65 -z 200 --mask-level 0.9 --min-occ 200 \
                 -g 2500 --score-N 2 --cs";
    let paf = folder.run(&format!("map {quast} ref.fa reads.fq"));
    let [best, other] = &rows(&paf)[..] else { panic!("{paf}") };
    assert!(
        best.ends_with(&["s2:i:994", "s1:i:1000", "cg:Z:1000M", "cs:Z::1000"]) && other.contains(&"AS:i:994"),
        "{paf}"
    );

    let liftoff = sam::parse(&folder.run("map -a --end-bonus 5 --eqx -N 50 -p 0.5 ref.fa reads.fq"));
    assert_eq!(liftoff.iter().map(|it| it.cigar.as_str()).collect::<Vec<_>>(), ["1000=", "500=1X499="]);

    let paf = folder.run("map -x asm5 -DP ref.fa ref.fa");
    let found: Vec<_> = rows(&paf).iter().map(|row| [row[0], row[2], row[3], row[5]].join(" ")).collect();
    assert_eq!(found, ["chr1 2000 6000 haplotig", "haplotig 0 4000 chr1"]);
}

#[test]
fn presets_go_by_all_their_names() {
    let folder = Folder::with_sample();
    let paf = |preset: &str| folder.run(&format!("map -c -x {preset} ref.fa reads.fq"));
    for (alias, preset) in [("lr", "map-ont"), ("map10k", "map-pb"), ("map-ccs", "map-hifi"), ("short", "sr")] {
        assert!(paf(alias) == paf(preset), "{alias}");
    }
    let genome = plain_genome(1, 3000);
    let mut read = genome[0].1.clone();
    // A transition, and a transversion.
    for (at, to) in [(1000, b"GTAC"), (2000, b"CATG")] {
        read[at] = to[b"ACGT".iter().position(|&base| base == read[at]).unwrap()];
    }
    let score = |flags| map(flags, &genome, &[named("read", &[&read])])[0].number("AS");
    assert_eq!(["-x lr:hqae", "-x map-iclr", "-b 1"].map(score), [5996 - 4 - 4, 5996 - 4 - 6, 5996 - 1 - 4]);
}

#[test]
fn an_option_that_only_tunes_minimap2_gets_one_line() {
    let folder = Folder::with_sample();
    for flags in ["-H", "--max-chain-skip 9", "--rmq=no", "--heap-sort=yes", "--cap-sw-mem 1G", "-I 4G"] {
        let (output, log) = folder.run_logged(&format!("map {flags} ref.fa reads.fq"));
        let note = format!("{} tunes minimap2's own", flags.split([' ', '=']).next().unwrap());
        assert!(log.matches(&note).count() == 1 && output == folder.run("map ref.fa reads.fq"), "{log}");
    }
}

#[test]
fn an_alt_contig_yields_to_the_primary_assembly() {
    let mut genome = plain_genome(1, 3000);
    genome.push(("alt".into(), mutated(&genome[0].1, [1500])));
    let folder = Folder::with(&genome, &genome[1..]);
    folder.write("alts", "alt\n");
    for (flags, expected) in [("", "alt"), ("--alt alts", "chr1"), ("--alt alts --alt-drop 0", "alt")] {
        let records = sam::parse(&folder.run(&format!("map -a {flags} ref.fa reads.fq")));
        assert!(records[0].target == expected && records[1].is(SECONDARY), "{flags}");
    }
    assert!(map("--max-qlen 2k", &genome, &genome[1..])[0].is(UNMAPPED));
}

#[test]
fn ds_marks_the_part_of_an_indel_that_could_lie_elsewhere() {
    let flanks = plain_genome(2, 300);
    let with = |name, middle: &[u8]| named(name, &[&flanks[0].1, middle, &flanks[1].1]);
    let record = &map("--ds", &[with("chr", b"GCACACAT")], &[with("read", b"GCACAT")])[0];
    assert_eq!(record.tag("ds"), Some(":301-[ca]:305"));
}

#[test]
fn strand_and_pairing_flags_apply_to_the_fragment() {
    let genome = plain_genome(1, 3000);
    let (left, right) = (text(&genome[0].1[100..200]), text(&reverse_complement(&genome[0].1[400..500])));
    let folder = Folder::with(&genome, &[]);
    folder.write("pairs.fa", format!(">SRR1.1.1\n{left}\n>SRR1.1.2\n{right}\n>SRR1.2.1\n{right}\n>SRR1.2.2\n{left}\n"));
    let records = |flags: &str| sam::parse(&folder.run(&format!("map -ax sr {flags} ref.fa pairs.fa")));
    let flags = |flags: &str| records(flags).iter().map(|it| it.flag).collect::<Vec<_>>();
    assert_eq!(
        records("").iter().map(|it| it.name.as_str()).collect::<Vec<_>>(),
        ["SRR1.1", "SRR1.1", "SRR1.2", "SRR1.2"]
    );
    assert_eq!(flags(""), [99, 147, 83, 163]);
    assert_eq!(flags("--for-only"), [99, 147, 77, 141]);
    assert_eq!(flags("--rev-only"), [77, 141, 83, 163]);
    assert_eq!(flags("--frag=no"), [0, 16, 16, 0]);
    assert_eq!(
        ["-F 400", "-F 399", "--pairing no"].map(|flags| records(flags)[0].is(PROPER_PAIR)),
        [true, false, false]
    );
}

#[test]
fn a_read_group_takes_an_escaped_backslash() {
    let folder = Folder::with_sample();
    assert!(folder.run(r"map -a -R @RG\tID:one\tDS:a\\tb ref.fa reads.fq").contains("@RG\tID:one\tDS:a\\tb\n"));
}
