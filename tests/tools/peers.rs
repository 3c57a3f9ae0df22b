//! MUMmer and minimap2.

use std::collections::BTreeSet;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, reverse_complement};

use crate::support::{Folder, long_reads, rows};

#[test]
fn the_mems_are_mummers() {
    let mut genome = GenomeModel::HUMAN_LIKE.generate(1, 3, 40_000);
    genome[0].1[700..720].fill(b'N');
    let vary = |bases: &[u8]| Errors::variants(0.03).apply(&mut Rng::with_seed(1), bases);
    let queries = [("one".into(), vary(&genome[0].1)), ("two".into(), reverse_complement(&vary(&genome[2].1)))];
    let folder = Folder::with(&genome, &[]);
    folder.fasta("query.fa", &queries);
    // The shorter length takes the suffix array, and the longer one the sampled path.
    for len in [8, 20] {
        let paf = folder.run(&format!("seeds -l {len} ref.fa query.fa"));
        let as_mummer_has_it = |row: &Vec<&str>| {
            let number = |column: usize| row[column].parse::<u32>().unwrap();
            let (title, start) = if row[4] == "+" { ("", number(2)) } else { (" Reverse", number(1) - number(3)) };
            format!("{}{title}: {} {} {} {}", row[0], row[5], number(7) + 1, start + 1, row[9])
        };
        let ours: BTreeSet<_> = rows(&paf).iter().map(as_mummer_has_it).collect();

        let (mut theirs, mut title) = (BTreeSet::new(), "");
        let listing = folder.shell(&format!("mummer -maxmatch -n -b -F -l {len} ref.fa query.fa"));
        for line in listing.lines() {
            match line.strip_prefix("> ") {
                Some(next) => title = next,
                None => {
                    _ = theirs.insert(format!("{title}: {}", line.split_whitespace().collect::<Vec<_>>().join(" ")))
                }
            }
        }
        assert!(ours.len() > 1000 && ours.len() == rows(&paf).len());
        assert_eq!(ours.symmetric_difference(&theirs).next(), None);
    }
}

#[test]
fn minimap2_agrees_on_the_sample() {
    let folder = Folder::with_sample();
    folder.shell("overchain map ref.fa reads.fq -o ours.bam; minimap2 -a ref.fa reads.fq > theirs.sam");
    folder.shell("minimap2 -c ref.fa reads.fq > theirs.paf");
    for theirs in ["theirs.sam", "theirs.paf"] {
        let report: serde_json::Value =
            serde_json::from_str(&folder.run(&format!("compare --json --truth ours.bam {theirs}"))).unwrap();
        assert_eq!([&report["concordant"], &report["truth"]["a"][60]["right"]], [80, 80]);
        let [same, all] =
            ["same_reference_base", "aligned_in_either"].map(|key| report["bases"][key].as_f64().unwrap());
        assert!(same / all > 0.99, "{same} of {all}");
    }
}

#[test]
fn an_index_of_minimap2s_serves_as_the_reference() {
    let mut genome = GenomeModel::HUMAN_LIKE.generate(1, 5, 30_001);
    genome[1].1[700..720].fill(b'N');
    let folder = Folder::with(&genome, &long_reads(LongReads::NOISY, &genome, 30));
    let expected = folder.run("map -c --cs ref.fa reads.fq");
    for flags in ["", "-x map-pb", "-x sr -I 50k"] {
        folder.shell(&format!("minimap2 {flags} -d ref.mmi ref.fa"));
        assert!(folder.run("map -c --cs ref.mmi reads.fq") == expected, "{flags}");
    }
    folder.shell("minimap2 --idx-no-seq -d bare.mmi ref.fa; head -c -9 ref.mmi > cut.mmi");
    folder.fails("map bare.mmi reads.fq", 1, &["bare.mmi", "no bases"]);
    folder.fails("map cut.mmi reads.fq", 1, &["cut.mmi", "cut short"]);
}
