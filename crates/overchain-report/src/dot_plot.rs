//! Dot plots, as SVG. Strokes that fall on the same pixels are drawn once, so the file's size is bounded.

use std::collections::BTreeSet;
use std::ops::Range;

use overchain_io::{AlignmentReader, Error, OpKind, Rank, Strand};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::charts::{COLOURS, Drawn, FONT, svg};
use crate::tracks::{Region, Sequences, Track, shortened};

const SIZE: (u32, u32) = (900, 860);
/// The plotting area, in pixels.
const LEFT: f64 = 90.0;
const TOP: f64 = 70.0;
const SIDE: f64 = 720.0;
/// A layer with more strokes is drawn on a coarser grid. This many keep the file near a megabyte.
const MAX_STROKES: usize = 40_000;
/// An alignment's line is broken where it has drifted this far off its diagonal.
const MAX_DRIFT: u32 = 20;
const ANCHOR_GREY: RGBColor = RGBColor(0xb4, 0xb4, 0xb4);
const INTRON_GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);

/// A straight piece of an alignment. On the reverse strand the query runs down.
struct Segment {
    target: usize,
    query: usize,
    strand: Strand,
    is_intron: bool,
    on_target: Range<u32>,
    on_query: Range<u32>,
}

/// Alignments, and optionally the anchors that they were chosen from.
#[derive(Default)]
pub struct DotPlot {
    file: String,
    targets: Sequences,
    queries: Sequences,
    alignments: Vec<Segment>,
    anchors: Vec<Segment>,
}

impl DotPlot {
    /// Reads the alignments. Secondary ones are left out.
    pub fn read(alignments: AlignmentReader) -> Result<Self, Error> {
        let mut plot = Self { file: alignments.name().into(), ..Self::default() };
        plot.alignments = plot.read_segments(alignments)?;
        Ok(plot)
    }

    /// Reads anchors, to be drawn in grey underneath.
    pub fn read_anchors(&mut self, anchors: AlignmentReader) -> Result<(), Error> {
        self.anchors = self.read_segments(anchors)?;
        Ok(())
    }

    fn read_segments(&mut self, mut reader: AlignmentReader) -> Result<Vec<Segment>, Error> {
        let mut segments = Vec::new();
        while let Some(mut record) = reader.next_record()? {
            let Some(alignment) = record.alignment.filter(|it| it.rank != Rank::Secondary) else { continue };
            record.name.extend(["", "/1", "/2"][usize::from(record.mate)].bytes());
            let (target, query, strand) =
                (alignment.target, self.queries.number(&record.name, record.read_len), alignment.strand);
            let mut push = |from: (u32, u32), to: (u32, u32), is_intron: bool| {
                let segment = Segment {
                    target,
                    query,
                    strand,
                    is_intron,
                    on_target: from.0..to.0,
                    on_query: strand.flip(from.1..to.1, record.read_len),
                };
                segments.extend((from != to).then_some(segment));
            };
            let on_strand = alignment.query_on_strand(record.read_len);
            let (mut from, mut at) = ((alignment.ref_start, on_strand.start), (alignment.ref_start, on_strand.start));
            for op in alignment.cigar.ops() {
                let next = (at.0 + op.ref_len(), at.1 + op.query_len());
                if op.kind == OpKind::Skip {
                    push(at, next, true);
                }
                if op.kind == OpKind::Skip || (next.0 - from.0).abs_diff(next.1 - from.1) >= MAX_DRIFT {
                    push(from, at, false);
                    from = next;
                }
                at = next;
            }
            push(from, (alignment.ref_end, on_strand.end), false);
        }
        let numbers: Vec<_> = reader.targets().iter().map(|(name, len)| self.targets.number(name, *len)).collect();
        segments.iter_mut().for_each(|segment| segment.target = numbers[segment.target]);
        Ok(segments)
    }

    /// The plot: of everything, or of what lies in a region of the reference, of a query, or both.
    pub fn to_svg(&self, region: Option<&Region>, query_region: Option<&Region>) -> Result<String, Error> {
        let find =
            |sequences: &Sequences, region| sequences.find(region).map_err(|cause| Error::invalid(&self.file, cause));
        let x = match region {
            Some(region) => Track::zoomed(&self.targets, find(&self.targets, region)?),
            None => Track::end_to_end(&self.targets, (0..self.targets.named.len()).collect()),
        };
        let y = match query_region {
            Some(region) => Track::zoomed(&self.queries, find(&self.queries, region)?),
            None => self.query_track(&x, region.is_some()),
        };
        let mut text = svg(SIZE, |area| self.draw_frame(area, &x, &y));
        let on_strand = |strand: Strand| self.alignments.iter().filter(move |it| it.strand == strand && !it.is_intron);
        let layers = layer(self.anchors.iter(), [&x, &y], ANCHOR_GREY, 1.5)
            + &layer(self.alignments.iter().filter(|it| it.is_intron), [&x, &y], INTRON_GREEN, 1.0)
            + &layer(on_strand(Strand::Forward), [&x, &y], COLOURS[0], 2.5)
            + &layer(on_strand(Strand::Reverse), [&x, &y], COLOURS[1], 2.5);
        // Plotters writes an element for each line, where one path for them all is a sixth of the size.
        text.insert_str(text.rfind("</svg>").unwrap_or(text.len()), &layers);
        Ok(text)
    }

    /// The queries that show within `x`, ordered by where their longest segment lies, so that a draft forms a diagonal.
    fn query_track(&self, x: &Track<'_>, is_zoomed: bool) -> Track<'_> {
        let (mut longest, mut extent) = (vec![None; self.queries.named.len()], (u32::MAX, 0));
        for (is_alignment, segments) in [(true, &self.alignments), (false, &self.anchors)] {
            for (segment, [from, to]) in segments
                .iter()
                .filter_map(|it| Some((it, it.clipped(x.offsets[it.target]?, 0.0, &x.range, &(0.0..f64::MAX))?)))
            {
                longest[segment.query] =
                    longest[segment.query].max(Some((is_alignment, segment.on_query.len(), from.0 as u64)));
                if is_alignment {
                    extent = (extent.0.min(from.1.min(to.1) as u32), extent.1.max(from.1.max(to.1).ceil() as u32));
                }
            }
        }
        let mut order: Vec<_> = (0..longest.len()).filter(|&query| longest[query].is_some()).collect();
        order.sort_by_key(|&query| longest[query].map(|(_, _, position)| position));
        match order[..] {
            [only] if is_zoomed && extent.0 < extent.1 => Track::zoomed(&self.queries, (only, extent.0..extent.1)),
            _ => Track::end_to_end(&self.queries, order),
        }
    }

    fn draw_frame(&self, area: &DrawingArea<SVGBackend<'_>, Shift>, x: &Track<'_>, y: &Track<'_>) -> Drawn {
        let (left, top, right, bottom) = (LEFT as i32, TOP as i32, (LEFT + SIDE) as i32, (TOP + SIDE) as i32);
        let mut builder = ChartBuilder::on(area);
        builder.margin_top(top).margin_right(SIZE.0 as i32 - right).margin_left(10).margin_bottom(10);
        builder.y_label_area_size(left - 10).x_label_area_size(SIZE.1 as i32 - bottom - 10);
        let (mut chart, x_label, y_label) = (
            builder.build_cartesian_2d(x.range.clone(), y.range.clone())?,
            |at: &f64| x.label(*at),
            |at: &f64| y.label(*at),
        );
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .label_style(FONT)
            .axis_desc_style((FONT.0, 18))
            .x_desc(x.title("reference"))
            .y_desc(y.title("query"));
        mesh.x_labels(10).y_labels(10).x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;

        let faint = BLACK.mix(0.15);
        area.draw(&Rectangle::new([(left, top), (right, bottom)], faint))?;
        let small = |side: HPos| TextStyle::from((FONT.0, 14)).pos(Pos::new(side, VPos::Center));
        for (name, span) in boundaries(x) {
            area.draw(&PathElement::new([(left + span.end, top), (left + span.end, bottom)], faint))?;
            if let room @ 4.. = span.len() / 7 {
                area.draw_text(
                    &shortened(name, room),
                    &small(HPos::Center),
                    (left + span.start.midpoint(span.end), top - 10),
                )?;
            }
        }
        for (name, span) in boundaries(y) {
            area.draw(&PathElement::new([(left, bottom - span.end), (right, bottom - span.end)], faint))?;
            if span.len() >= 13 {
                area.draw_text(
                    &shortened(name, 12),
                    &small(HPos::Left),
                    (right + 5, bottom - span.start.midpoint(span.end)),
                )?;
            }
        }

        let anchors = (!self.anchors.is_empty()).then_some(("anchors", ANCHOR_GREY));
        let introns = self.alignments.iter().any(|it| it.is_intron).then_some(("introns", INTRON_GREEN));
        for (at, (meaning, colour)) in (0..).zip(
            [("forward strand", COLOURS[0]), ("reverse strand", COLOURS[1])].into_iter().chain(introns).chain(anchors),
        ) {
            let start = left + 160 * at;
            area.draw(&PathElement::new([(start, 26), (start + 26, 26)], colour.stroke_width(3)))?;
            area.draw_text(meaning, &TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center)), (start + 34, 26))?;
        }
        if self.alignments.is_empty() && self.anchors.is_empty() {
            area.draw_text("no alignments", &small(HPos::Center), (left.midpoint(right), top.midpoint(bottom)))?;
        }
        Ok(())
    }
}

/// In pixels from the axis's start.
fn pixel(track: &Track<'_>, at: f64) -> f64 {
    (at - track.range.start) / (track.range.end - track.range.start) * SIDE
}

/// The sequences of an axis that has several, in pixels. Those too narrow to tell apart get no boundary.
fn boundaries<'a>(track: &'a Track<'_>) -> impl Iterator<Item = (&'a str, Range<i32>)> {
    let in_pixels =
        |(name, span): (&'a str, Range<f64>)| (name, pixel(track, span.start) as i32..pixel(track, span.end) as i32);
    track.spans().map(in_pixels).filter(|(_, span)| track.order.len() > 1 && span.len() >= 5)
}

impl Segment {
    /// Its two ends on the axes, cut to their ranges; `None` if it lies outside.
    fn clipped(&self, x_offset: f64, y_offset: f64, x: &Range<f64>, y: &Range<f64>) -> Option<[(f64, f64); 2]> {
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
fn layer<'a>(
    segments: impl Iterator<Item = &'a Segment>,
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
