//! Dot plots, as SVG or PNG.

mod png;
mod strokes;
mod tracks;

use std::ops::Range;

use overchain_io::{AlignmentReader, Error, OpKind, Rank, ReadAlignment, Strand};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use self::strokes::{Segment, layer};
pub use self::tracks::Region;
use self::tracks::{Sequences, Track, shortened};
use crate::charts::{COLOURS, Drawn, FONT, svg};

const SIZE: (u32, u32) = (900, 860);
/// The plotting area, in pixels.
const LEFT: f64 = 90.0;
const TOP: f64 = 70.0;
const SIDE: f64 = 720.0;
/// An alignment's line is broken where it has drifted this far off its diagonal.
const MAX_DRIFT: u32 = 20;
const ANCHOR_GREY: RGBColor = RGBColor(0xb4, 0xb4, 0xb4);
const INTRON_GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);
/// The least identity of each colour, in per cent, and its name in the legend. The colours are from viridis.
const IDENTITY_BANDS: [(u8, &str, RGBColor); 6] = [
    (0, "< 70%", RGBColor(0xbd, 0xdf, 0x26)),
    (70, "70%", RGBColor(0x5e, 0xc9, 0x62)),
    (80, "80%", RGBColor(0x21, 0x91, 0x8c)),
    (90, "90%", RGBColor(0x31, 0x68, 0x8e)),
    (95, "95%", RGBColor(0x44, 0x39, 0x83)),
    (99, "≥ 99%", RGBColor(0x44, 0x01, 0x54)),
];

/// Alignments, and optionally the anchors that they were chosen from.
#[derive(Default)]
pub struct DotPlot {
    file: String,
    targets: Sequences,
    queries: Sequences,
    alignments: Vec<Segment>,
    anchors: Vec<Segment>,
    shows_identity: bool,
    keeps_strands: bool,
}

/// In per cent. Where there is a CIGAR, each gap counts once.
fn identity_of(record: &ReadAlignment) -> Option<u8> {
    let (matches, gaps) = (u64::from(record.matches?), record.alignment.as_ref()?.cigar.counts());
    let columns = u64::from(record.columns).saturating_sub(gaps.gap_bases) + gaps.gaps;
    Some((100 * matches / columns.max(matches).max(1)) as u8)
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

    /// Colours the alignments by their identity, in place of their strand. Fails if a record does not tell its own.
    pub fn colour_by_identity(&mut self) -> Result<(), Error> {
        if self.alignments.iter().any(|it| it.identity.is_none()) {
            return Err(Error::invalid(&self.file, "a record has no NM tag, so its identity is not known"));
        }
        self.shows_identity = true;
        Ok(())
    }

    /// Shows every query as it is. Otherwise one that aligns mostly in reverse is turned round, unless the plot is zoomed to it.
    pub fn keep_strands(&mut self) {
        self.keeps_strands = true;
    }

    fn read_segments(&mut self, mut reader: AlignmentReader) -> Result<Vec<Segment>, Error> {
        let mut segments = Vec::new();
        while let Some(mut record) = reader.next_record()? {
            let identity = identity_of(&record);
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
                    identity,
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
        let shown = || self.alignments.iter().map(|it| it.on(&y));
        let mut layers = layer(self.anchors.iter().map(|it| it.on(&y)), [&x, &y], ANCHOR_GREY, 1.5)
            + &layer(shown().filter(|it| it.is_intron), [&x, &y], INTRON_GREEN, 1.0);
        for (number, (_, colour)) in self.colours().into_iter().enumerate() {
            layers += &layer(shown().filter(|it| !it.is_intron && self.colour_of(it) == number), [&x, &y], colour, 2.5);
        }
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
            _ => Track { turned: self.turned(), ..Track::end_to_end(&self.queries, order) },
        }
    }

    /// For each query, whether most of its aligned bases are on the reverse strand.
    fn turned(&self) -> Vec<bool> {
        let mut leads = vec![0; self.queries.named.len()];
        for it in self.alignments.iter().filter(|_| !self.keeps_strands) {
            leads[it.query] += it.on_query.len() as i64 * if it.strand == Strand::Reverse { 1 } else { -1 };
        }
        leads.into_iter().map(|lead| lead > 0).collect()
    }

    /// The same plot as PNG, with two pixels for each of the SVG's.
    pub fn to_png(&self, region: Option<&Region>, query_region: Option<&Region>) -> Result<Vec<u8>, Error> {
        self.to_svg(region, query_region).map(|svg| png::rendered(&svg))
    }

    /// What the alignments' colours mean.
    fn colours(&self) -> Vec<(&'static str, RGBColor)> {
        match self.shows_identity {
            true => IDENTITY_BANDS.map(|(_, meaning, colour)| (meaning, colour)).into(),
            false => vec![("forward strand", COLOURS[0]), ("reverse strand", COLOURS[1])],
        }
    }

    /// A segment's place among those.
    fn colour_of(&self, segment: &Segment) -> usize {
        match self.shows_identity {
            true => IDENTITY_BANDS.iter().rposition(|band| Some(band.0) <= segment.identity).unwrap_or(0),
            false => usize::from(segment.strand == Strand::Reverse),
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
                    &shortened(&name, room),
                    &small(HPos::Center),
                    (left + span.start.midpoint(span.end), top - 10),
                )?;
            }
        }
        for (name, span) in boundaries(y) {
            area.draw(&PathElement::new([(left, bottom - span.end), (right, bottom - span.end)], faint))?;
            if span.len() >= 13 {
                area.draw_text(
                    &shortened(&name, 12),
                    &small(HPos::Left),
                    (right + 5, bottom - span.start.midpoint(span.end)),
                )?;
            }
        }

        let anchors = (!self.anchors.is_empty()).then_some(("anchors", ANCHOR_GREY));
        let introns = self.alignments.iter().any(|it| it.is_intron).then_some(("introns", INTRON_GREEN));
        let spacing = if self.shows_identity { 100 } else { 160 };
        for (at, (meaning, colour)) in (0..).zip(self.colours().into_iter().chain(introns).chain(anchors)) {
            let start = left + spacing * at;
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
fn boundaries(track: &Track<'_>) -> impl Iterator<Item = (String, Range<i32>)> {
    let in_pixels =
        |(name, span): (String, Range<f64>)| (name, pixel(track, span.start) as i32..pixel(track, span.end) as i32);
    track.spans().map(in_pixels).filter(|(_, span)| track.order.len() > 1 && span.len() >= 5)
}
