//! A comparison as one page that needs no other file and no script.

use crate::charts;
use crate::comparison::{Comparison, Disagreement, Placed};
use crate::tables::{Table, grouped};

const STYLE: &str = "
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 1060px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: .3em } h2 { font-size: 1.1em; margin: 1.2em 0 .4em }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(480px, 100%), 1fr)); gap: 0 3em }
section { overflow-x: auto } .wide { grid-column: 1 / -1 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .25em .6em; text-align: right; border-bottom: 1px solid #e2e2e2 }
th:first-child, td:first-child, .wide th, .wide td { text-align: left }
.wide td { font-size: .9em; overflow-wrap: anywhere } .wide td:nth-child(2) { white-space: nowrap }
.heat { table-layout: fixed } .heat td, .heat th { text-align: center; border: 2px solid #fff; padding: .25em .2em }
.heat td { height: 2.8em; line-height: 1.2 } small { display: block; font-size: .75em }
p { margin: .3em 0; overflow-wrap: anywhere } .note { color: #555; font-size: .9em }
.warning { background: #fff3cd; padding: .6em } .a { color: #0072b2 } .b { color: #d55e00 }
";

const KEY: &str = r#"<b class="a">━ A</b> &nbsp; <b class="b">━ B</b> &nbsp; "#;

fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;").replace(char::is_control, " ")
}

/// `body` and `note` are HTML.
fn section(class: &str, title: &str, body: &str, note: &str) -> String {
    format!("<section class=\"{class}\"><h2>{title}</h2>\n{body}\n<p class=\"note\">{note}</p></section>\n")
}

fn table(rows: &[Vec<String>]) -> String {
    let line = |(at, row): (usize, &Vec<String>)| {
        let tag = if at == 0 { "th" } else { "td" };
        format!("<tr>{}</tr>\n", row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect::<String>())
    };
    format!("<table>\n{}</table>", rows.iter().enumerate().map(line).collect::<String>())
}

fn describe(Placed { target, start, end, is_reverse, mapq, score, is_right }: &Placed) -> String {
    let (start, end, strand) =
        (grouped(u64::from(*start) + 1), grouped((*end).into()), if *is_reverse { '−' } else { '+' });
    let score = score.map_or(String::new(), |score| format!(", score {score}"));
    let truth = is_right.map_or("", |is_right| if is_right { ", right" } else { ", wrong" });
    format!("{target}:{start}–{end} ({strand}), MAPQ {mapq}{score}{truth}")
}

impl Comparison {
    /// A self-contained HTML page.
    pub fn to_html(&self) -> String {
        let [a, b] = [&self.a.file, &self.b.file].map(|file| escaped(file));
        let warnings: String =
            self.warnings.iter().map(|it| format!("<p class=\"warning\">Warning: {}</p>\n", escaped(it))).collect();
        let mut sections: String = self
            .tables()
            .iter()
            .map(|Table { title, note, rows }| section("", title, &table(rows), &escaped(note)))
            .collect();
        if let Some(truth) = &self.truth {
            let note = format!("{KEY}Each line runs from MAPQ 60 down to 0. Up and to the left is better.");
            sections += &section("", "Accuracy curve", &charts::accuracy(truth), &note);
        }
        for (title, chart) in
            [("Identity", charts::identity([&self.a, &self.b])), ("Aligned length", charts::length([&self.a, &self.b]))]
        {
            sections.extend(chart.map(|chart| section("", title, &chart, &format!("{KEY}Primary alignments."))));
        }
        sections += &self.heat_map();
        sections += &self.worst_list();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{a} against {b}</title><style>{STYLE}</style></head>\n<body><h1>Alignment comparison</h1>\n\
             <p><b class=\"a\">A</b> {a}</p><p><b class=\"b\">B</b> {b}</p>\n{warnings}<main>\n{sections}</main></body></html>\n"
        )
    }

    fn heat_map(&self) -> String {
        let most = self.grid.iter().flatten().map(|cell| cell.0).max().unwrap_or(0);
        let cell = |&(reads, discordant): &(u64, u64)| {
            let depth = (reads as f64).ln_1p() / (most as f64).ln_1p().max(1.0);
            let apart =
                if discordant > 0 { format!("<small>{} apart</small>", grouped(discordant)) } else { String::new() };
            format!(
                "<td style=\"background: rgba(0, 158, 115, {:.2})\">{}{apart}</td>",
                0.03 + 0.6 * depth,
                grouped(reads)
            )
        };
        let heading: String = self.by_mapq.iter().map(|band| format!("<th>B {}</th>", band.label())).collect();
        let rows = self.by_mapq.iter().zip(&self.grid).rev();
        let rows: String = rows
            .map(|(band, row)| {
                format!("<tr><th>A {}</th>{}</tr>\n", band.label(), row.iter().map(cell).collect::<String>())
            })
            .collect();
        let note = "Reads mapped in both files, and how many of them are placed apart. At MAPQ 0 that is a tie between repeat copies; at the top right it is a confident disagreement.";
        section(
            "",
            "MAPQ against MAPQ",
            &format!("<table class=\"heat\">\n{rows}<tr><th></th>{heading}</tr></table>"),
            note,
        )
    }

    fn worst_list(&self) -> String {
        if self.worst.is_empty() {
            return section("wide", "Worst disagreements", "<p>There are none.</p>", "");
        }
        let row = |Disagreement { read, len, sides, .. }: &Disagreement| {
            let [a, b] = sides.each_ref().map(|side| side.as_ref().map_or("unmapped".into(), describe));
            vec![read.clone(), grouped((*len).into()), a, b]
        };
        let rows: Vec<_> = [["read", "length", "A", "B"].map(String::from).into()]
            .into_iter()
            .chain(self.worst.iter().map(row))
            .collect();
        let all = grouped(self.counts.discordant + self.counts.only_a + self.counts.only_b);
        let note = format!(
            "{} of {all}, the most confident first. Scores are of the whole read: +2 a match, −4 a mismatch, −min(4 + 2n, 24 + n, 60) a gap of n bases, and −60 a further record.",
            self.worst.len()
        );
        section("wide", "Worst disagreements", &table(&rows), &note)
    }
}
