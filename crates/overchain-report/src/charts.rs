//! The line charts of the comparison page, and what all drawings share.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::comparison::{Accuracy, IDENTITY_BINS, LENGTH_BINS_PER_DECADE, Side, Threshold};
use crate::tables::grouped;

/// Blue and vermilion from Okabe and Ito's palette, which readers with any common colour blindness tell apart.
pub(crate) const COLOURS: [RGBColor; 2] = [RGBColor(0x00, 0x72, 0xb2), RGBColor(0xd5, 0x5e, 0x00)];
pub(crate) const FONT: (&str, u32) = ("sans-serif", 16);

pub(crate) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// An SVG document.
pub(crate) fn svg(size: (u32, u32), draw: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Drawn) -> String {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    area.fill(&WHITE)
        .and_then(|()| draw(&area))
        .and_then(|()| area.present())
        .expect("drawing into a string cannot fail");
    drop(area);
    text
}

struct Axis<'a> {
    title: &'a str,
    range: Range<f64>,
    label: &'a dyn Fn(&f64) -> String,
}

/// A's line is drawn wider, so that it still shows where B's lies on top of it.
fn line_chart(lines: [Vec<(f64, f64)>; 2], x: &Axis<'_>, y: &Axis<'_>) -> String {
    svg((480, 320), |area| {
        let mut builder = ChartBuilder::on(area);
        builder.margin(10).margin_right(24).x_label_area_size(46).y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d(x.range.clone(), y.range.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).label_style(FONT).x_labels(6).y_labels(6);
        mesh.x_desc(x.title).y_desc(y.title).x_label_formatter(x.label).y_label_formatter(y.label).draw()?;
        for ((line, colour), width) in lines.into_iter().zip(COLOURS).zip([4, 2]) {
            chart.draw_series(LineSeries::new(line, colour.stroke_width(width)))?;
        }
        Ok(())
    })
}

/// The whole number at a tick. Ticks between them get no label.
fn whole(tick: f64) -> Option<u64> {
    ((tick - tick.round()).abs() < 1e-6).then(|| tick.round() as u64)
}

fn count_label(count: &f64) -> String {
    whole(*count).map(grouped).unwrap_or_default()
}

/// How many neighbouring bins to merge, so that n values fill about 2∛n of them (the Rice rule).
fn bins_to_merge(bins: [&[u64]; 2]) -> usize {
    let first = bins.iter().filter_map(|bins| bins.iter().position(|&count| count > 0)).min().unwrap_or(0);
    let (filled, values) = (bins[0].len().max(bins[1].len()) - first, bins.map(|bins| bins.iter().sum::<u64>()));
    let wanted = 2.0 * (values[0].max(values[1]).max(1) as f64).cbrt();
    // These divide the identity's bins, so that the last still ends at 100%.
    [20, 10, 8, 5, 4, 2].into_iter().find(|&merged| (filled / merged) as f64 >= wanted).unwrap_or(1)
}

/// The outlines of two histograms, whose bins are `1 / scale` wide.
fn histograms(bins: [&[u64]; 2], scale: f64, title: &str, label: &dyn Fn(&f64) -> String) -> Option<String> {
    let merged = bins_to_merge(bins);
    let coarse = bins.map(|bins| bins.chunks(merged).map(|bins| bins.iter().sum()).collect::<Vec<u64>>());
    let (bins, scale) = ([&coarse[0][..], &coarse[1][..]], scale / merged as f64);
    let first = bins.iter().filter_map(|bins| bins.iter().position(|&count| count > 0)).min()?;
    let (end, highest) = (bins[0].len().max(bins[1].len()), *bins.iter().copied().flatten().max()?);
    let shown = first.min(end.saturating_sub(8))..end.max(8);
    let outline = |bins: &[u64]| {
        let step = |bin: usize| {
            [bin, bin + 1].map(|edge| (edge as f64 / scale, bins.get(bin).map_or(0.0, |&count| count as f64)))
        };
        shown.clone().flat_map(step).chain([(shown.end as f64 / scale, 0.0)]).collect()
    };
    let x = Axis { title, range: shown.start as f64 / scale..shown.end as f64 / scale, label };
    Some(line_chart(
        bins.map(outline),
        &x,
        &Axis { title: "reads", range: 0.0..highest as f64 * 1.05, label: &count_label },
    ))
}

pub(crate) fn identity(sides: [&Side; 2]) -> Option<String> {
    histograms(sides.map(|side| &side.identities[..]), IDENTITY_BINS as f64 / 100.0, "identity (%)", &|percent| {
        format!("{percent:.1}")
    })
}

pub(crate) fn length(sides: [&Side; 2]) -> Option<String> {
    let label = |exponent: &f64| {
        let unit = 10u64.pow((*exponent as u32).saturating_sub(1));
        grouped((10f64.powf(*exponent) / unit as f64).round() as u64 * unit)
    };
    histograms(sides.map(|side| &side.lengths[..]), LENGTH_BINS_PER_DECADE, "aligned query bases (log scale)", &label)
}

pub(crate) fn accuracy(truth: &Accuracy) -> String {
    // The few confident errors matter most, so the scale is logarithmic, with no error one step before one error.
    let steps = |wrong: u64| if wrong == 0 { 0.0 } else { 1.0 + (wrong as f64).log10() };
    let label = |steps: &f64| whole(*steps).map(|steps| grouped(10u64.pow(steps as u32) / 10)).unwrap_or_default();
    let point = |it: &Threshold| (steps(it.wrong), 100.0 * it.right as f64 / truth.reads.max(1) as f64);
    let lines = [&truth.a, &truth.b].map(|thresholds| thresholds.iter().map(point).collect::<Vec<_>>());
    let (most_wrong, least_right) =
        lines.iter().flatten().fold((2.0, 99.9), |(x, y), point| (point.0.max(x), point.1.min(y)));
    let x =
        Axis { title: "reads placed wrongly (log scale)", range: -0.02 * most_wrong..1.02 * most_wrong, label: &label };
    let range = (least_right - 0.05 * (100.0 - least_right)).max(0.0)..100.0;
    line_chart(lines, &x, &Axis { title: "reads placed right (%)", range, label: &|percent| format!("{percent:.2}") })
}

#[cfg(test)]
mod tests {
    use super::bins_to_merge;

    #[test]
    fn fewer_reads_get_wider_bins() {
        assert_eq!([1, 100, 10_000].map(|count| bins_to_merge([&[count; 100], &[]])), [10, 2, 1]);
    }
}
