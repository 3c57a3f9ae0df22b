//! The lines of a dot plot. Those that fall on the same pixels are drawn once, so the file's size is bounded.

use std::collections::BTreeSet;
use std::ops::Range;

use overchain_io::Strand;
use plotters::style::RGBColor;

use super::tracks::Track;
use super::{LEFT, SIDE, TOP, pixel};

/// A layer with more strokes is drawn on a coarser grid. This many keep the file near a megabyte.
const MAX_STROKES: usize = 40_000;

/// A straight piece of an alignment. On the reverse strand the query runs down.
#[derive(Clone)]
pub(super) struct Segment {
    pub(super) target: usize,
    pub(super) query: usize,
    pub(super) strand: Strand,
    pub(super) is_intron: bool,
    /// That of its record, in per cent, if that tells.
    pub(super) identity: Option<u8>,
    pub(super) on_target: Range<u32>,
    pub(super) on_query: Range<u32>,
}

impl Segment {
    /// As it shows on this `axis` of queries.
    pub(super) fn on(&self, axis: &Track<'_>) -> Self {
        if !axis.turned[self.query] {
            return self.clone();
        }
        let on_query = Strand::Reverse.flip(self.on_query.clone(), axis.sequences.named[self.query].1);
        Self { strand: self.strand.opposite(), on_query, ..self.clone() }
    }

    /// Its two ends on the axes, cut to their ranges; `None` if it lies outside.
    pub(super) fn clipped(
        &self,
        x_offset: f64,
        y_offset: f64,
        x: &Range<f64>,
        y: &Range<f64>,
    ) -> Option<[(f64, f64); 2]> {
        let xs = [self.on_target.start, self.on_target.end].map(|at| x_offset + f64::from(at));
        let mut ys = [self.on_query.start, self.on_query.end].map(|at| y_offset + f64::from(at));
        if self.strand == Strand::Reverse {
            ys.reverse();
        }
        let (mut enters, mut leaves) = (0f64, 1f64);
        for ([from, to], range) in [(xs, x), (ys, y)] {
            if from.max(to) < range.start || from.min(to) > range.end {
                return None;
            }
            if from != to {
                let [one, other] = [range.start, range.end].map(|edge| (edge - from) / (to - from));
                (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
            }
        }
        (enters < leaves)
            .then(|| [enters, leaves].map(|share| (xs[0] + share * (xs[1] - xs[0]), ys[0] + share * (ys[1] - ys[0]))))
    }
}

/// One SVG path with all of `segments`.
pub(super) fn layer(
    segments: impl Iterator<Item = Segment>,
    [x, y]: [&Track<'_>; 2],
    RGBColor(red, green, blue): RGBColor,
    width: f64,
) -> String {
    let (mut strokes, mut grid) = (BTreeSet::new(), 1);
    let snapped = |stroke: [i32; 4], grid: i32| stroke.map(|at| at / grid * grid + grid / 2);
    for [from, to] in
        segments.filter_map(|it| it.clipped(x.offsets[it.target]?, y.offsets[it.query]?, &x.range, &y.range))
    {
        let stroke = [
            LEFT + pixel(x, from.0),
            TOP + SIDE - pixel(y, from.1),
            LEFT + pixel(x, to.0),
            TOP + SIDE - pixel(y, to.1),
        ];
        strokes.insert(snapped(stroke.map(|at| at.round() as i32), grid));
        while strokes.len() > MAX_STROKES {
            grid *= 2;
            strokes = strokes.into_iter().map(|stroke| snapped(stroke, grid)).collect();
        }
    }
    let data: String = strokes.iter().map(|[x0, y0, x1, y1]| format!("M{x0} {y0}l{} {}", x1 - x0, y1 - y0)).collect();
    let style = format!(
        "fill=\"none\" stroke=\"#{red:02x}{green:02x}{blue:02x}\" stroke-width=\"{width}\" stroke-linecap=\"round\""
    );
    if data.is_empty() { data } else { format!("<path {style} d=\"{data}\"/>\n") }
}
