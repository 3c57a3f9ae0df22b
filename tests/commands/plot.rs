//! `plot`.

use fastrand::Rng;

use crate::support::{Folder, text};

const FORWARD: &str = "#0072b2";
const REVERSE: &str = "#d55e00";
const ANCHORS: &str = "#b4b4b4";

fn plot(folder: &Folder, arguments: &str) -> String {
    folder.run(&format!("plot {arguments} -o out.svg"));
    text(&folder.read("out.svg"))
}

/// The path data of the layer in `colour`. The plotting area runs from (90, 790) to (810, 70).
fn strokes<'a>(svg: &'a str, colour: &str) -> &'a str {
    let layer = svg.lines().find(|line| line.starts_with("<path") && line.contains(colour));
    layer.map_or("", |line| line.split(" d=\"").nth(1).unwrap().trim_end_matches("\"/>"))
}

fn two_blocks() -> Folder {
    let folder = Folder::new();
    folder.write(
        "in.paf",
        "q<b>\t8000\t0\t4000\t+\tone&\t4000\t0\t4000\t4000\t4000\t60\n\
         q<b>\t8000\t4000\t8000\t-\ttwo\t4000\t0\t4000\t4000\t4000\t60\n",
    );
    folder
}

#[test]
fn strands_have_their_colours_and_names_stay_text() {
    let svg = plot(&two_blocks(), "in.paf");
    assert_eq!([strokes(&svg, FORWARD), strokes(&svg, REVERSE)], ["M90 790l360 -360", "M450 70l360 360"]);
    assert!(svg.contains("query: q&lt;b&gt; (kb)") && svg.contains("one&amp;") && !svg.contains("<b>"));
}

#[test]
fn a_region_fills_the_plot() {
    let folder = two_blocks();
    let svg = plot(&folder, "--region two:1,001-2k in.paf");
    assert_eq!([strokes(&svg, FORWARD), strokes(&svg, REVERSE)], ["", "M90 70l720 720"]);
    folder.fails("plot --region three in.paf -o out.svg", 1, &["in.paf", "no sequence is named \"three\""]);
    folder.fails("plot --region two:9k-10k in.paf -o out.svg", 1, &["is empty"]);
}

#[test]
fn a_reversed_contig_is_turned_round_and_identity_has_its_colours() {
    let folder = Folder::new();
    let lines = [
        "a\t4000\t0\t4000\t+\tt\t8000\t0\t4000\t4000\t4000\t60\n",
        "b\t4000\t0\t4000\t-\tt\t8000\t4000\t8000\t3000\t4000\t60\n",
    ];
    folder.write("in.paf", lines.concat());
    let svg = plot(&folder, "in.paf");
    assert_eq!([strokes(&svg, FORWARD), strokes(&svg, REVERSE)], ["M90 790l360 -360M450 430l360 -360", ""]);
    assert!(svg.contains("−b") && !svg.contains("−a"));
    assert_eq!(strokes(&plot(&folder, "--keep-strands in.paf"), REVERSE), "M450 70l360 360");
    let svg = plot(&folder, "--identity in.paf");
    assert_eq!([strokes(&svg, "#440154"), strokes(&svg, "#5ec962")], ["M90 790l360 -360", "M450 430l360 -360"]);
    folder.write("in.sam", "@SQ\tSN:t\tLN:720\nq\t0\tt\t1\t60\t100M\t*\t0\t0\t*\t*\n");
    folder.fails("plot --identity in.sam -o out.svg", 1, &["in.sam", "NM"]);
}

#[test]
fn a_cigar_breaks_the_line_at_a_long_gap() {
    let folder = Folder::new();
    folder.write("in.sam", "@SQ\tSN:t\tLN:720\nq\t0\tt\t1\t60\t100M200D420M200S\t*\t0\t0\t*\t*\n");
    assert_eq!(strokes(&plot(&folder, "in.sam"), FORWARD), "M90 790l100 -100M390 690l420 -420");
}

#[test]
fn a_chain_is_drawn_over_its_anchors_and_the_file_stays_small() {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(1));
    let line = |_| {
        let [query, target] = [(); 2].map(|()| random.u32(..4_000_000));
        format!("q\t5000000\t{query}\t{}\t+\tt\t5000000\t{target}\t{}\t20\t20\t255\n", query + 20, target + 20)
    };
    folder.write("anchors.paf", (0..200_000).map(line).collect::<String>());
    folder.run("chain anchors.paf -o chain.paf");
    let svg = plot(&folder, "--anchors anchors.paf chain.paf");
    assert!(strokes(&svg, ANCHORS).len() > strokes(&svg, FORWARD).len() && !strokes(&svg, FORWARD).is_empty());
    assert!(svg.rfind(ANCHORS) < svg.rfind(FORWARD) && svg.contains("(Mb)") && svg.len() < 1 << 20);
}
