//! What pipelines rely on: the shim, bwa's habits, reads out, statistics, names of files, folders and idle pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use fastrand::Rng;
use overchain_bench::{Sequence, random_bases, reverse_complement};
use serde_json::Value;

use crate::support::sam::{self, PROPER_PAIR, SECONDARY, SUPPLEMENTARY};
use crate::support::{Folder, map, mutated, named, pairs, plain_genome, rows, text};

fn interleaved([first, second]: [Vec<Sequence>; 2]) -> Vec<Sequence> {
    first.into_iter().zip(second).flat_map(<[_; 2]>::from).collect()
}

fn names_in(fastq: &str) -> Vec<&str> {
    fastq.lines().step_by(4).collect()
}

#[test]
fn the_shim_is_map_and_says_what_it_is() {
    let folder = Folder::with_sample();
    folder.run("shim it's");
    let shimmed = |arguments: &str| folder.shell(&format!(r#"PATH="$PWD/it's:$PATH" minimap2 {arguments}"#));
    assert!(shimmed("--version").starts_with("2.31-overchain-"));
    assert_eq!(shimmed("-c ref.fa reads.fq"), folder.run("map -c ref.fa reads.fq"));
    let header = shimmed("-a ref.fa reads.fq");
    assert!(header.contains("@PG\tID:minimap2\tPN:overchain\tVN:2.31-overchain-") && header.contains("CL:minimap2 -a"));

    folder.run("shim it's");
    folder.write("it's/minimap2", "the real one");
    folder.fails("shim it's", 1, &["minimap2", "no shim"]);
    assert_eq!(folder.read("it's/minimap2"), b"the real one");
}

#[test]
fn minimap2s_other_spellings_mean_the_same() {
    let folder = Folder::with_rna_sample();
    for (theirs, usual) in [
        ("-S", "--cs=long"),
        ("-t 0 -I 100GB --seed -1", ""),
        ("-x splice -u forward -G 0", "-x splice -uf"),
        (r"-R @RG\tID:one\t", r"-R @RG\tID:one"),
    ] {
        let [one, other] = [theirs, usual].map(|flags| folder.run(&format!("map -a {flags} ref.fa reads.fq")));
        assert!(rows(&one) == rows(&other), "{theirs}");
    }
}

#[test]
fn bwas_flags_get_advice() {
    let folder = Folder::with_sample();
    for (flags, advice) in [
        ("-5SP", "--hic"),
        ("-SP", "--hic"),
        ("-M", "-M is not"),
        ("-p", "interleaved"),
        ("-C", "-y"),
        ("-I 300,30", "--insert-size"),
    ] {
        folder.fails(&format!("map -x sr {flags} ref.fa reads.fq"), 2, &[advice]);
    }
    folder.fails("mem ref.fa reads.fq", 2, &["-ax sr"]);
}

#[test]
fn tags_tell_of_the_other_places() {
    let mut genome = plain_genome(1, 20_000);
    let unit = genome[0].1[1000..1300].to_vec();
    genome[0].1[5000..5300].copy_from_slice(&reverse_complement(&mutated(&unit, [75])));
    genome[0].1[9000..9300].copy_from_slice(&unit);
    let reads = [named("copy", &[&unit[..150]]), named("unique", &[&genome[0].1[15_000..15_150]])];
    let tags = |it: &sam::Record| ["XS", "NH", "HI"].map(|name| it.number(name));

    let [copy, unique] = &map("-x sr --tags", &genome, &reads)[..] else { panic!("a secondary record") };
    assert_eq!((tags(copy), tags(unique), unique.tag("XA")), ([300, 2, 1], [0, 1, 1], None));
    let (name, other) = (&genome[0].0, 10_001 - copy.start);
    assert_eq!(copy.tag("XA"), Some(&*format!("{name},+{other},150M,0;{name},-5151,150M,1;")));

    let all = map("-x sr --secondary=yes --tags NH,HI", &genome, &reads[..1]);
    assert_eq!(all.iter().map(|it| [it.number("NH"), it.number("HI")]).collect::<Vec<_>>(), [[3, 1], [3, 2], [3, 3]]);
    assert_eq!(all[0].tag("XS"), None);
}

#[test]
fn for_rna_xs_is_the_strand_of_the_gene() {
    for is_reverse in [false, true] {
        let (genome, gene) = crate::support::gene_of(&[200, 300, 200], is_reverse);
        let transcript = gene.transcript(&genome);
        for record in map(
            "-x splice --tags XS",
            &genome,
            &[named("a", &[&transcript]), named("b", &[&reverse_complement(&transcript)])],
        ) {
            assert_eq!(record.tag("XS"), Some(if is_reverse { "-" } else { "+" }));
        }
    }
}

#[test]
fn under_hic_the_five_prime_part_is_primary() {
    let genome = plain_genome(1, 50_000);
    let bases = &genome[0].1;
    let reads = [
        named("r", &[&bases[1000..1050], &bases[30_000..30_100]]),
        named("r", &[&reverse_complement(&bases[30_200..30_350])]),
    ];
    let folder = Folder::with(&genome, &reads);
    let records = sam::parse(&folder.run("map -a --hic ref.fa reads.fq"));
    assert!(records[0].start == 1000 && records[0].is_primary() && records[1].is(SUPPLEMENTARY));
    assert!(records.iter().all(|it| it.mapq == 60 && !it.is(SECONDARY)) && records[1].reference().end == 30_100);
}

#[test]
fn an_alt_file_beside_the_reference_is_picked_up() {
    let mut genome = plain_genome(1, 20_000);
    genome.push(named("alt", &[&genome[0].1[4000..6000]]));
    let folder = Folder::with(&genome, &[named("read", &[&genome[0].1[5000..5150]])]);
    folder.write("ref.fa.alt", format!("@HD\tVN:1.6\nalt\t0\t{}\t4001\t60\t2000M\t*\t0\t0\t*\t*\n", genome[0].0));
    let (output, log) = folder.run_logged("map -ax sr ref.fa reads.fq");
    let record = &sam::parse(&output)[0];
    assert!(log.contains("ref.fa.alt") && output.contains("SN:alt\tLN:2000\tAH:*\n"), "{log}");
    assert_eq!((&record.target, record.mapq), (&genome[0].0, 60));
    assert!(sam::parse(&folder.run("map -ax sr --no-alt ref.fa reads.fq"))[0].mapq < 4);
}

#[test]
fn mates_that_face_outward_are_proper_and_place_each_other() {
    let mut genome = plain_genome(1, 200_000);
    genome[0].1.copy_within(1000..1200, 150_000);
    let bases = &genome[0].1;
    let pair = |number: usize| {
        let (start, name) = (1050 + 300 * number, format!("r{number}"));
        let end = start + 2900 + number * 37 % 200;
        [named(&name, &[&reverse_complement(&bases[start..start + 100])]), named(&name, &[&bases[end - 100..end]])]
    };
    let folder = Folder::with(&genome, &(0..400).flat_map(pair).collect::<Vec<_>>());
    for flags in ["", "--insert-size 3000,60 --outward"] {
        let records = sam::parse(&folder.run(&format!("map -ax sr {flags} ref.fa reads.fq")));
        assert!(records.iter().all(|it| it.is(PROPER_PAIR)));
        assert_eq!((records[0].start, records[0].mate.2, records[0].mapq > 30), (1050, 2900, true));
    }
}

#[test]
fn reads_are_sorted_out_with_their_mates_and_tags() {
    let genome = plain_genome(1, 20_000);
    let (own, foreign) = (&genome[0].1[1000..1150], random_bases(&mut Rng::with_seed(7), 150));
    let (poor, half) = (mutated(own, (60..150).step_by(15)), [&own[..70], &foreign[..80]].concat());
    let mates = [("host", own), ("none", &foreign), ("poor", &poor), ("half", &half)]
        .map(|(name, first)| [named(&format!("{name}/1 BC:Z:AC"), &[first]), named(&format!("{name}/2"), &[&foreign])]);
    let folder = Folder::with(&genome, mates.as_flattened());
    let file = |name: &str| text(&folder.read(name));

    folder.run("map -x sr --unmapped-out clean.fq --mapped-out host_%.fq ref.fa reads.fq");
    assert_eq!(file("clean.fq").lines().collect::<Vec<_>>(), file("reads.fq").lines().collect::<Vec<_>>()[8..16]);
    assert_eq!(names_in(&file("host_2.fq")), ["@host/2", "@poor/2", "@half/2"]);
    assert!(!folder.path("host_0.fq").exists());
    for (flags, second) in [("--min-identity 0.98", "half"), ("--min-aligned 0.8", "poor")] {
        folder.run(&format!("map -x sr {flags} --mapped-out host_%.fq.gz ref.fa reads.fq"));
        assert_eq!(
            names_in(&folder.shell("gzip -dc host_1.fq.gz")),
            ["@host/1 BC:Z:AC".into(), format!("@{second}/1 BC:Z:AC")]
        );
    }

    folder.run("map -y -x sr ref.fa reads.fq -o all.bam");
    folder.run("map -x sr --unmapped-out again.fq ref.fa all.bam");
    assert!(file("again.fq").starts_with("@none\tBC:Z:AC\n"), "{}", file("again.fq"));

    folder.fails("map --unmapped-out reads.fq ref.fa reads.fq", 1, &["reads.fq"]);
    folder.fails("map --unmapped-out x.fq --mapped-out ./x.fq ref.fa reads.fq", 2, &["x.fq", "two outputs"]);
    folder.write("cut.fq", [&folder.read("reads.fq")[..], b"@cut\nACGT\n+\nII\n"].concat());
    folder.fails("map --unmapped-out lost.fq --stats lost.json ref.fa cut.fq", 1, &["cut.fq", "cut"]);
    assert!(folder.list().iter().all(|name| !name.contains("lost") && !name.contains("partial")));
}

#[test]
fn mates_go_into_two_pipes_that_are_read_in_step_and_a_closed_pipe_is_no_success() {
    let genome = plain_genome(1, 30_000);
    let folder = Folder::with(&genome, &interleaved(pairs(&genome, 3000, 150)));
    let script = "mkfifo 1.fq 2.fq; overchain map -x sr ref.fa reads.fq -o /dev/null --mapped-out %.fq & paste 2.fq 1.fq | wc -l; wait $!";
    assert_eq!(folder.shell(script), "12000\n");
    let script = "overchain map -ax sr ref.fa reads.fq --stats x.json 2> log | head -1 > /dev/null || cat log";
    assert!(folder.shell(script).contains("have not been written") && !folder.path("x.json").exists());
}

#[test]
fn no_output_takes_anothers_name_or_a_wrong_one() {
    let folder = Folder::with_sample();
    for (flags, cause) in [
        ("--sort -o x.bam --stats x.bam.bai", "two outputs"),
        ("--unmapped-out /dev/stdout", "two outputs"),
        ("--unmapped-out x.bam", "format"),
        ("-o x.bam.gz", "format"),
        ("--write-junc -o x.sam", "format"),
        ("-P --stats x.json", "primary"),
    ] {
        folder.fails(&format!("map {flags} ref.fa reads.fq"), 2, &[cause]);
    }
    assert_eq!(folder.list(), ["reads.fq", "ref.fa"]);
}

#[test]
fn the_statistics_are_those_of_the_records() {
    let genome = plain_genome(2, 30_000);
    let folder = Folder::with(&genome, &interleaved(pairs(&genome, 500, 100)));
    let records = sam::parse(&folder.run("map -ax sr --stats run_mqc.json ref.fa reads.fq"));
    let stats: Value = serde_json::from_slice(&folder.read("run_mqc.json")).unwrap();
    let (row, total) = (&stats["data"]["run"], |key: &str| {
        stats[key].as_object().unwrap().values().flat_map(Value::as_u64).sum::<u64>()
    });
    let lens: Vec<_> =
        records.iter().filter(|it| it.is(PROPER_PAIR) && it.mate.2 > 0).map(|it| it.mate.2 as f64).collect();
    assert_eq!([&row["reads"], &row["mapped"], &row["proper_pairs"]], [1000, 1000, lens.len()]);
    assert_eq!(["mapq", "identity", "fragment_lengths"].map(total), [1000, 1000, lens.len() as u64]);
    assert!((row["fragment_mean"].as_f64().unwrap() - lens.iter().sum::<f64>() / lens.len() as f64).abs() < 1e-6);
    for (name, _) in &genome {
        let bases: usize = records.iter().filter(|it| it.target == *name).map(|it| it.total("M")).sum();
        assert!((stats["mean_depth"][name].as_f64().unwrap() - bases as f64 / 30_000.0).abs() < 1e-9);
    }
}

#[test]
fn the_name_of_the_output_gives_its_format_and_compression() {
    let folder = Folder::with_sample();
    let [paf, sam] = ["", "-a"].map(|flags| folder.run(&format!("map {flags} ref.fa reads.fq")));
    folder.run("map ref.fa reads.fq -o out.SAM");
    assert!(rows(&text(&folder.read("out.SAM"))) == rows(&sam));
    for (name, expected) in [("out.sam.gz", &sam), ("out.paf.gz", &paf)] {
        folder.run(&format!("map -K 20k ref.fa reads.fq -o {name}"));
        assert!(rows(&folder.shell(&format!("gzip -dc {name}"))) == rows(expected), "{name}");
    }
    folder.run("seeds ref.fa reads.fq -o seeds.paf.gz");
    assert!(folder.shell("gzip -dc seeds.paf.gz") == folder.run("seeds ref.fa reads.fq"));
}

#[test]
fn a_folder_is_read_in_the_order_of_its_names() {
    let folder = Folder::with_sample();
    folder.shell(
        "mkdir -p pass/b empty; head -40 reads.fq > pass/a.fastq; sed -n 41,80p reads.fq | gzip > pass/b/x.fq.gz
        tail -n +81 reads.fq > pass/c.fq; echo report > pass/report.txt; echo junk > pass/.a.fq; ln -s .. pass/b/up",
    );
    assert_eq!(folder.run("map ref.fa pass/"), folder.run("map ref.fa reads.fq"));
    folder.fails("map ref.fa empty", 1, &["empty", "no file"]);
    folder.fails("map ref.fa pass --mapped-out pass/c.fq", 1, &["c.fq"]);
}

/// If a read were kept waiting for the next, this would never end.
#[test]
fn a_read_on_an_idle_pipe_is_answered_before_the_next_comes() {
    let folder = Folder::with_sample();
    let mut run =
        folder.command("map --paf-no-hit ref.fa -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (run.stdin.take().unwrap(), BufReader::new(run.stdout.take().unwrap()));
    let reads = text(&folder.read("reads.fq"));
    for record in reads.split_inclusive('\n').collect::<Vec<_>>().chunks(4).take(10) {
        let mut line = String::new();
        input.write_all(record.concat().as_bytes()).unwrap();
        output.read_line(&mut line).unwrap();
        assert_eq!(line.split('\t').next(), record[0][1..].split_whitespace().next());
    }
    drop(input);
    assert!(output.read_to_end(&mut Vec::new()).unwrap() == 0 && run.wait().unwrap().success());
}

#[test]
fn an_alt_sequence_that_fits_better_casts_no_doubt_on_the_primary_assembly() {
    let mut genome = plain_genome(1, 20_000);
    genome.push(named("alt", &[&mutated(&genome[0].1[4000..6000], [1020, 1050, 1080, 1110])]));
    let folder = Folder::with(&genome, &[named("read", &[&genome[1].1[1000..1150]])]);
    folder.write("ref.fa.alt", "alt\n");
    let record = &sam::parse(&folder.run("map -ax sr --tags XS ref.fa reads.fq"))[0];
    assert_eq!((&record.target, record.mapq, record.number("XS")), (&genome[0].0, 60, 0));

    genome[1].1 = mutated(&genome[1].1, [1130]);
    let folder = Folder::with(&genome, &[named("read", &[&genome[1].1[1000..1150]])]);
    folder.write("ref.fa.alt", "alt\n");
    assert_eq!(sam::parse(&folder.run("map -ax sr ref.fa reads.fq"))[0].target, "alt", "five mismatches decide");
}

#[test]
fn a_clipped_tie_has_its_own_score_as_the_next_best() {
    let mut genome = plain_genome(1, 20_000);
    genome[0].1.copy_within(1000..2000, 9000);
    let flank = mutated(&genome[0].1[1600..1650], 0..50);
    let record = &map("-x sr --tags XS", &genome, &[named("read", &[&genome[0].1[1500..1600], &flank])])[0];
    assert_eq!((&*record.cigar, record.number("XS")), ("100M50S", 200));
}

#[test]
fn no_output_is_replaced_unless_all_are_and_none_keeps_a_stale_index() {
    let folder = Folder::with_sample();
    ["out.sam", "mapped.fa", "mapped.fa.fai"].iter().for_each(|name| folder.write(name, "earlier"));
    folder.shell("head -n 4 reads.fq > one.fq");
    folder.fails("map -o out.sam --unmapped-out mapped.fa --mapped-out /dev/full ref.fa one.fq", 1, &["/dev/full"]);
    assert!(["out.sam", "mapped.fa", "mapped.fa.fai"].iter().all(|name| folder.read(name) == b"earlier"));
    folder.run("map -o out.sam --mapped-out mapped.fa ref.fa one.fq");
    assert!(!folder.path("mapped.fa.fai").exists());
}
