//! A comparison as tables, which the terminal and the page share; and as JSON and TSV.

use std::fmt;

use crate::comparison::{Band, Comparison, Counts, Disagreement, Outcome, Placed, Side};

pub(crate) struct Table {
    pub(crate) title: &'static str,
    pub(crate) note: String,
    /// The first row is the heading, and the first column the labels.
    pub(crate) rows: Vec<Vec<String>>,
}

/// With commas between thousands.
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "-".into() } else { format!("{:.2}%", 100.0 * part as f64 / whole as f64) }
}

fn row(label: impl Into<String>, cells: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    [label.into()].into_iter().chain(cells.into_iter().map(Into::into)).collect()
}

impl Band {
    pub(crate) fn label(&self) -> String {
        match (self.min_mapq, self.max_mapq) {
            (low, u8::MAX) => format!("{low}+"),
            (low, high) if low == high => low.to_string(),
            (low, high) => format!("{low}-{high}"),
        }
    }
}

impl Outcome {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Concordant => "concordant",
            Self::Discordant => "discordant",
            Self::OnlyA => "only_a",
            Self::OnlyB => "only_b",
            Self::SameParts => "same_parts",
        }
    }
}

impl Comparison {
    /// The figures as one JSON object.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data serialises") + "\n"
    }

    pub(crate) fn tables(&self) -> Vec<Table> {
        let always = [self.placement_table(), self.alignment_table(), self.query_table()];
        always
            .into_iter()
            .chain(self.junction_table())
            .chain(self.truth_table())
            .chain(self.most_different_table())
            .collect()
    }

    fn query_table(&self) -> Table {
        let sides = [&self.a, &self.b];
        let rows = vec![
            row("", ["A", "B"]),
            row("aligned", sides.map(|side| grouped(side.query_bases))),
            row("by this side alone", sides.map(|side| grouped(side.query_bases_alone))),
            row("twice", sides.map(|side| grouped(side.query_bases_twice))),
        ];
        Table { title: "Query bases", note: "Over primary and supplementary records.".into(), rows }
    }

    fn junction_table(&self) -> Option<Table> {
        let junctions = self.junctions?;
        let rows = vec![
            row("", ["shared", "only A", "only B"]),
            row("introns", [junctions.shared, junctions.only_a, junctions.only_b].map(grouped)),
        ];
        Some(Table { title: "Junctions", note: "An intron counts once for each read that has it.".into(), rows })
    }

    fn most_different_table(&self) -> Option<Table> {
        let mut rows = vec![row("read", ["length", "only A", "only B", "twice A", "twice B"])];
        for it in &self.most_different {
            let cells = [it.length.into(), it.alone[0], it.alone[1], it.twice[0], it.twice[1]];
            rows.push(row(it.read.replace(char::is_control, " "), cells.map(grouped)));
        }
        (rows.len() > 1).then(|| Table { title: "Reads that differ most", note: "In query bases.".into(), rows })
    }

    fn placement_table(&self) -> Table {
        let cells = |it: &Counts| [it.concordant, it.discordant, it.only_a, it.only_b, it.same_parts];
        let mut rows = vec![row("lower MAPQ", ["concordant", "discordant", "only A", "only B", "same parts"])];
        rows.extend(self.by_mapq.iter().rev().map(|band| row(band.label(), cells(&band.counts).map(grouped))));
        rows.push(row("all", cells(&self.counts).map(grouped)));
        rows.push(row("share", cells(&self.counts).map(|count| percent(count, self.reads))));
        let (reads, neither, overlap) =
            (grouped(self.reads), grouped(self.neither), (1e4 * self.min_overlap).round() / 100.0);
        let note = format!(
            "{reads} reads, {neither} mapped in neither. Concordant: same target and strand, sharing {overlap}% of their union. Same parts: only another of them is primary."
        );
        Table { title: "Placement", note, rows }
    }

    fn alignment_table(&self) -> Table {
        let (sides, bases) = ([&self.a, &self.b], &self.bases);
        let identity = |side: &Side| side.identity.map_or("-".into(), |identity| format!("{:.2}%", 100.0 * identity));
        let mut rows = vec![
            row("", ["A", "B"]),
            row("mapped reads", sides.map(|side| grouped(side.mapped))),
            row("aligned bases", sides.map(|side| grouped(side.aligned_bases))),
            row("identity", sides.map(identity)),
        ];
        if bases.reads == 0 {
            return Table { title: "Primary alignments", note: "No read has a CIGAR in both files.".into(), rows };
        }
        rows.push(row("whole reads scoring better", [bases.a_scores_better, bases.b_scores_better].map(grouped)));
        if sides.iter().any(|side| side.matches_offered_to_lcs.is_some()) {
            let recovered = |side: &Side| percent(bases.same_reference_base, side.matches_offered_to_lcs.unwrap_or(0));
            rows.push(row("matches that the LCS recovers", sides.map(recovered)));
        }
        let (same, equal) = (percent(bases.same_reference_base, bases.aligned_in_either), grouped(bases.equal_scores));
        let note = format!("{same} of aligned query bases meet the same reference base. {equal} reads score the same.");
        Table { title: "Primary alignments", note, rows }
    }

    fn truth_table(&self) -> Option<Table> {
        let truth = self.truth.as_ref()?;
        let mut rows = vec![row("MAPQ at least", ["A right", "A wrong", "B right", "B wrong"])];
        for (a, b) in [60, 30, 10, 1, 0].map(|mapq| (truth.a[mapq], truth.b[mapq])) {
            rows.push(row(a.mapq.to_string(), [a.right, a.wrong, b.right, b.wrong].map(grouped)));
        }
        Some(Table { title: "Accuracy", note: format!("{} reads have a known origin.", grouped(truth.reads)), rows })
    }
}

/// The tables for a terminal.
impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "A: {}\nB: {}", self.a.file, self.b.file)?;
        for Table { title, note, rows } in self.tables() {
            writeln!(out, "\n{title}")?;
            let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
            for row in &rows {
                write!(out, "  {:<1$}", row[0], width(0))?;
                row.iter()
                    .enumerate()
                    .skip(1)
                    .try_for_each(|(column, cell)| write!(out, "{cell:>0$}", width(column) + 3))?;
                writeln!(out)?;
            }
            writeln!(out, "  {note}")?;
        }
        Ok(())
    }
}

/// A leading apostrophe keeps a spreadsheet from reading a name as a formula, or as the start of a quoted field.
fn as_text(name: &str) -> String {
    let name = name.replace(char::is_control, " ");
    if name.trim_start().starts_with(['=', '+', '-', '@', '"', '\'']) { format!("'{name}") } else { name }
}

impl Disagreement {
    /// The first line of a TSV file.
    pub const TSV_HEADER: &str = "read\tlength\toutcome\t\
        a_target\ta_start\ta_end\ta_strand\ta_mapq\ta_score\ta_truth\t\
        b_target\tb_start\tb_end\tb_strand\tb_mapq\tb_score\tb_truth\n";

    /// One line of it. Intervals are 0-based and half-open, and what does not apply is empty.
    pub fn to_tsv(&self) -> String {
        let columns = |Placed { target, start, end, is_reverse, mapq, score, is_right }: &Placed| {
            let (strand, score) =
                (if *is_reverse { "reverse" } else { "forward" }, score.map_or(String::new(), |it| it.to_string()));
            let truth = is_right.map_or("", |is_right| if is_right { "right" } else { "wrong" });
            format!("{}\t{start}\t{end}\t{strand}\t{mapq}\t{score}\t{truth}", as_text(target))
        };
        let [a, b] = self.sides.each_ref().map(|side| side.as_ref().map_or("\t".repeat(6), columns));
        format!("{}\t{}\t{}\t{a}\t{b}\n", as_text(&self.read), self.len, self.outcome.name())
    }
}
