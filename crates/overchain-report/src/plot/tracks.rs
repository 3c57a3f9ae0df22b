//! The axes of a dot plot: sequences laid end to end.

use std::collections::HashMap;
use std::ops::Range;

/// A sequence, or a part of one, to zoom to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region(String);

impl From<&str> for Region {
    /// `NAME`, or `NAME:START-END` counted from 1 with both ends included. Numbers may hold commas, or end in k or M.
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

fn position(text: &str) -> Option<u32> {
    let text = text.replace(',', "").to_ascii_lowercase();
    let scaled =
        |suffix: char, scale: f64| Some(text.trim_end_matches('b').strip_suffix(suffix)?.parse::<f64>().ok()? * scale);
    text.parse()
        .ok()
        .or_else(|| scaled('k', 1e3).or(scaled('m', 1e6)).filter(|&it| it >= 0.0).map(|it| it.round() as u32))
}

/// The sequences that one axis may show.
#[derive(Default)]
pub(crate) struct Sequences {
    pub(crate) named: Vec<(String, u32)>,
    numbers: HashMap<Vec<u8>, usize>,
}

impl Sequences {
    /// Adds the name if it is new, and lengthens the sequence to `len`.
    pub(crate) fn number(&mut self, name: &[u8], len: u32) -> usize {
        let number = self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.to_vec(), self.named.len());
            // XML cannot hold these characters in any form.
            let shown = String::from_utf8_lossy(name)
                .replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ");
            self.named.push((shown, 0));
            self.named.len() - 1
        });
        self.named[number].1 = self.named[number].1.max(len);
        number
    }

    /// A whole name comes first, since names may hold colons.
    pub(crate) fn find(&self, Region(text): &Region) -> Result<(usize, Range<u32>), String> {
        if let Some(&number) = self.numbers.get(text.as_bytes()) {
            return Ok((number, 0..self.named[number].1));
        }
        let (name, span) = text.rsplit_once(':').unwrap_or((text, ""));
        let &number = self.numbers.get(name.as_bytes()).ok_or_else(|| format!("no sequence is named {name:?}"))?;
        let (span, len) =
            (span.split_once('-').and_then(|(start, end)| position(start).zip(position(end))), self.named[number].1);
        let (start, end) = span.ok_or_else(|| format!("the region {text:?} is not NAME or NAME:START-END"))?;
        let span = start.saturating_sub(1)..end.min(len);
        if span.is_empty() {
            Err(format!("the region {text:?} is empty: {name} has {len} bases"))
        } else {
            Ok((number, span))
        }
    }
}

/// Where the shown sequences lie along an axis.
pub(crate) struct Track<'a> {
    pub(crate) sequences: &'a Sequences,
    /// By sequence number; `None` if it is not shown.
    pub(crate) offsets: Vec<Option<f64>>,
    pub(crate) order: Vec<usize>,
    /// By sequence number, whether its reverse complement is shown.
    pub(crate) turned: Vec<bool>,
    pub(crate) range: Range<f64>,
}

impl<'a> Track<'a> {
    pub(crate) fn end_to_end(sequences: &'a Sequences, order: Vec<usize>) -> Self {
        let (mut offsets, mut end) = (vec![None; sequences.named.len()], 0.0);
        for &number in &order {
            offsets[number] = Some(end);
            end += f64::from(sequences.named[number].1);
        }
        Self { sequences, turned: vec![false; offsets.len()], offsets, order, range: 0.0..end.max(1.0) }
    }

    pub(crate) fn zoomed(sequences: &'a Sequences, (number, span): (usize, Range<u32>)) -> Self {
        Self { range: span.start.into()..span.end.max(1).into(), ..Self::end_to_end(sequences, vec![number]) }
    }

    /// Each shown sequence's name and stretch of the axis.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (String, Range<f64>)> {
        self.order.iter().filter_map(|&number| {
            let ((name, len), start) = (&self.sequences.named[number], self.offsets[number]?);
            Some((format!("{}{name}", if self.turned[number] { "−" } else { "" }), start..start + f64::from(*len)))
        })
    }

    /// The unit that keeps the labels short, and its size.
    pub(crate) fn unit(&self) -> (&'static str, f64) {
        match self.range.end {
            ..2e3 => ("bases", 1.0),
            ..2e6 => ("kb", 1e3),
            _ => ("Mb", 1e6),
        }
    }

    pub(crate) fn label(&self, at: f64) -> String {
        format!("{:.6}", at / self.unit().1).trim_end_matches('0').trim_end_matches('.').into()
    }

    pub(crate) fn title(&self, role: &str) -> String {
        match self.order[..] {
            [only] => {
                let strand = if self.turned[only] { ", reverse complement" } else { "" };
                format!("{role}: {}{strand} ({})", shortened(&self.sequences.named[only].0, 60), self.unit().0)
            }
            [] => role.into(),
            _ => format!("{role}: {} sequences, end to end ({})", self.order.len(), self.unit().0),
        }
    }
}

pub(crate) fn shortened(name: &str, most: usize) -> String {
    if name.chars().count() <= most {
        name.into()
    } else {
        name.chars().take(most.saturating_sub(1)).chain(['…']).collect()
    }
}
