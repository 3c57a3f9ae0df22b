//! The tags that reads bring with them.

use overchain_bench::{Sequence, reverse_complement};

use crate::support::bam::{self, unaligned};
use crate::support::sam::{self, Record};
use crate::support::{Folder, gene_of, plain_genome, text};

/// The records of one line of SAM. They must be the same whether it comes as SAM or BAM, and goes out as either.
fn mapped(genome: &[Sequence], line: &str) -> Vec<Record> {
    let (folder, sam) = (Folder::with(genome, &[]), format!("@HD\tVN:1.6\n@SQ\tSN:old\tLN:9000\n{line}"));
    folder.write("in.sam", &sam);
    folder.write("in.bam", bam::from_sam(&sam));
    let records = sam::parse(&folder.run("map -a ref.fa in.sam"));
    assert!(records == sam::parse(&folder.run("map -a ref.fa in.bam")));
    folder.run("map ref.fa in.bam -o out.bam");
    let own = |records: &[Record]| records.iter().map(|it| it.tags[7..].to_vec()).collect::<Vec<_>>();
    assert!(own(&records) == own(&sam::parse(&bam::to_sam(&folder.read("out.bam")))));
    folder.run("compare out.bam out.bam");
    records
}

fn letters(places: impl Iterator<Item = usize>) -> String {
    places.map(|at| char::from(b'!' + (at % 90) as u8)).collect()
}

fn numbers(places: impl Iterator<Item = usize>) -> String {
    places.fold("S".into(), |text, at| format!("{text},{at}"))
}

#[test]
fn an_empty_array_may_come_before_another_tag() {
    let genome = plain_genome(1, 1000);
    let tags = "MM:Z:C+m?;\tML:B:C\tMN:i:1000";
    assert!(mapped(&genome, &unaligned("read", 4, &genome[0].1, tags))[0].tags.join("\t").ends_with(tags));
}

#[test]
fn tags_with_a_value_for_each_base_follow_reversal_and_clipping() {
    let genome = plain_genome(2, 2000);
    let read = [&genome[0].1[..], &reverse_complement(&genome[1].1)[..1000]].concat();
    let tags = format!("OQ:Z:{}\tfi:B:{1}\tri:B:{1}", letters(0..3000), numbers(0..3000));
    let [whole, part] = &mapped(&genome, &unaligned("read", 4, &read, &tags))[..] else { panic!("two records") };
    assert!(whole.tags.join("\t").contains(&tags));
    assert_eq!(part.cigar, "1000M2000H");
    let expected = [letters((2000..3000).rev()), numbers(2000..3000), numbers(0..1000)];
    assert!(["OQ", "fi", "ri"].map(|tag| part.tag(tag).unwrap()) == expected);
}

#[test]
fn ultimas_tags_outrank_ours_and_run_along_seq() {
    let genome = plain_genome(2, 2000);
    let read = [&genome[0].1[..], &reverse_complement(&genome[1].1)[..1000]].concat();
    let tags = format!("tp:B:{}\tt0:Z:{}\tde:Z:own\ts1:f:0.5\tSM:Z:sample", numbers(0..3000), letters(0..3000));
    let folder = Folder::with(&genome, &[]);
    folder.write("in.sam", unaligned("read", 4, &read, &tags));
    let (output, log) = folder.run_logged("map -aY ref.fa in.sam");
    let [forward, reverse] = &sam::parse(&output)[..] else { panic!("two records") };
    let names: Vec<_> = forward.tags.iter().map(|tag| &tag[..2]).collect();
    assert_eq!(names, ["NM", "AS", "lc", "s2", "SA", "tp", "t0", "de", "s1", "SM"]);
    assert!(forward.tags.join("\t").ends_with(&tags) && !log.contains("warning"), "{log}");
    let own = |record: &Record| ["tp", "t0"].map(|tag| record.tag(tag).unwrap().to_owned());
    assert!(own(reverse) == [numbers((0..3000).rev()), letters((0..3000).rev())]);
    let clipped = &sam::parse(&folder.run("map -a ref.fa in.sam"))[1];
    assert!(own(clipped) == [numbers((2000..3000).rev()), letters((2000..3000).rev())]);

    folder.write("in.sam", unaligned("read", 16, &reverse_complement(&read), &reverse.tags[5..].join("\t")));
    assert!(own(&sam::parse(&folder.run("map -a ref.fa in.sam"))[0]) == own(forward));
}

#[test]
fn a_clash_that_loses_something_gets_a_warning() {
    let (genome, gene) = gene_of(&[300, 500, 300], false);
    let folder = Folder::with(&genome, &[]);
    folder.write("in.sam", unaligned("read", 4, &gene.transcript(&genome), "ts:i:2000\tds:B:C,1\tNM:Z:odd"));
    for (flags, strand, lost) in
        [("", "2000", "NM:Z:odd"), ("--ds", "2000", "ds:B:C,1"), ("-x splice", "+", "ts:i:2000")]
    {
        let (output, log) = folder.run_logged(&format!("map -a {flags} ref.fa in.sam"));
        let record = &sam::parse(&output)[0];
        assert_eq!(["ts", "ds", "NM"].map(|tag| record.tags.iter().filter(|it| it.starts_with(tag)).count()), [1; 3]);
        assert_eq!([record.tag("ts"), record.tag("ds")], [Some(strand), Some("C,1")]);
        assert!(log.contains(lost) && log.matches("warning").count() == 1 + usize::from(!flags.is_empty()), "{log}");
    }
}

#[test]
fn pacbios_query_interval_follows_a_hard_clip() {
    let genome = plain_genome(2, 2000);
    let read = [&reverse_complement(&genome[1].1)[..1000], &genome[0].1[..]].concat();
    let intervals = |tags: &str| -> Vec<_> {
        mapped(&genome, &unaligned("read", 4, &read, tags))
            .iter()
            .map(|it| [it.number("qs"), it.number("qe")])
            .collect()
    };
    assert_eq!(intervals("qs:i:10\tqe:i:3010"), [[10, 3010], [10, 1010]]);
    assert_eq!(intervals("qs:i:10\tqe:i:20"), [[10, 20]; 2]);
}

#[test]
fn an_old_alignment_leaves_nothing_behind() {
    let genome = plain_genome(1, 1000);
    let stale = "ll:i:9\tms:i:1\tzd:i:1\tds:Z::9\tts:A:+\tHI:i:1\tIH:i:1\tCC:Z:=\tCP:i:5\tAM:i:3\tSM:i:3\tPQ:i:3\tmg:f:99\t\
                 HP:i:1\tPS:i:7\tMM:Z:C+m,0;\tML:B:C,9";
    let (bases, qualities) = (text(&reverse_complement(&genome[0].1)), letters((0..1000).rev()));
    let line = format!("read\t16\told\t1\t60\t50H1000M\t*\t0\t0\t{bases}\t*\t{stale}\tOQ:Z:{qualities}\tnp:i:8\n");
    let record = &mapped(&genome, &line)[0];
    assert_eq!((record.flag, &record.tags[7..]), (0, &[format!("OQ:Z:{}", letters(0..1000)), "np:i:8".into()][..]));
}

#[test]
fn a_tag_that_cannot_be_written_gets_a_warning() {
    let genome = plain_genome(1, 1000);
    let folder = Folder::with(&genome, &[("read xa:i:1.5\tBC:Z:AC".into(), genome[0].1.clone())]);
    let (output, log) = folder.run_logged("map -ay ref.fa reads.fq");
    assert!(output.ends_with("s1:i:1000\tBC:Z:AC\n") && log.contains("\"xa:i:1.5\" of read"), "{log}");
}

#[test]
fn tags_of_a_read_that_came_clipped_go_with_a_warning_and_two_libraries_share_no_group() {
    let genome = crate::support::plain_genome(1, 5000);
    let (folder, bases) = (Folder::with(&genome, &[]), crate::support::text(&genome[0].1[..500]));
    for library in ["one", "two"] {
        let record = format!("r\t0\tchr1\t1\t60\t100H500M\t*\t0\t0\t{bases}\t*\tqs:i:0\tqe:i:600\tMM:Z:C+m,1;\tzz:i:1");
        folder.write(&format!("{library}.sam"), format!("@RG\tID:a\tSM:x\tLB:{library}\n{record}\n"));
    }
    let (output, log) = folder.run_logged("map -a ref.fa one.sam");
    assert!(
        output.contains("zz:i:1") && !output.contains("qs:i") && !output.contains("MM:Z") && log.contains("clipped")
    );
    folder.fails("map -a ref.fa one.sam two.sam", 1, &["two.sam", "library"]);
}

#[test]
fn iso_seqs_xa_and_a_nameless_read_are_kept_and_htslibs_note_is_not() {
    let folder = Folder::with(&plain_genome(1, 1000), &[]);
    folder.write("in.sam", "@HD\tVN:1.6\n*\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\t*\tXA:Z:XM-CB\tcF:i:3\n");
    let record = &sam::parse(&folder.run("map -a ref.fa in.sam"))[0];
    assert_eq!((&*record.name, &record.tags[..]), ("*", &["XA:Z:XM-CB".to_owned()][..]));
}
