//! Plots as SVG text.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
pub const GRID: RGBColor = RGBColor(228, 228, 228);
pub const FONT: (&str, u32) = ("sans-serif", 15);

pub fn svg(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Result<()>,
) -> Result<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
        draw(&area)?;
        area.present()?;
    }
    // plotters repeats these on every element, and they are the defaults or stand once in the root.
    let repeated = [
        "\n",
        " opacity=\"1\"",
        " stroke-width=\"1\"",
        " fill=\"#000000\"",
        " font-family=\"sans-serif\"",
    ];
    let inner =
        text.split_once('>').map_or("", |(_, inner)| inner).trim_end().trim_end_matches("</svg>");
    Ok(wrapped(
        size,
        &repeated.iter().fold(inner.into(), |text: String, part| text.replace(part, "")),
    ))
}

/// A whole SVG file of these elements.
pub fn wrapped((width, height): (u32, u32), elements: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\">{elements}</svg>"
    )
}

/// A row of dots for each name, with a bar at their mean. The axis covers at least `covered`,
/// and a line marks the start of that.
pub fn dots(measure: &str, covered: [f64; 2], rows: &[(String, Vec<f64>)]) -> Result<String> {
    let across =
        extent(rows.iter().flat_map(|(_, values)| values.iter().copied()).chain(covered), 0.04);
    let rows: Vec<(String, &Vec<f64>)> =
        rows.iter().map(|(name, values)| (shortened(name), values)).collect();
    let last = rows.len() as i32 - 1;
    svg((480, 70 + 30 * rows.len() as u32), |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(
                30 + 8 * rows
                    .iter()
                    .map(|(name, _)| name.chars().count() as u32)
                    .max()
                    .unwrap_or(0),
            )
            .build_cartesian_2d(across, -1..last + 1)?;
        let name =
            |y: &i32| rows.get((last - y) as usize).map_or(String::new(), |(name, _)| name.clone());
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(GRID)
            .label_style(FONT)
            .x_labels(6)
            .x_label_formatter(&tick)
            .y_labels(rows.len() + 2);
        mesh.y_label_formatter(&name).x_desc(measure).draw()?;
        chart.draw_series([PathElement::new(
            [(covered[0], -1), (covered[0], last + 1)],
            BLACK.mix(0.5),
        )])?;
        for (y, (_, values)) in (0..=last).rev().zip(&rows).filter(|(_, row)| !row.1.is_empty()) {
            chart.draw_series(
                values.iter().map(|&x| Circle::new((x, y), 4, COLOURS[0].mix(0.55).filled())),
            )?;
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let bar = PathElement::new([(0, -9), (0, 9)], COLOURS[1].stroke_width(3));
            chart.draw_series([EmptyElement::at((mean, y)) + bar])?;
        }
        Ok(())
    })
}

/// A name that leaves room for the plot. The tables have it whole.
pub fn shortened(name: &str) -> String {
    shortened_to(name, 28)
}

pub fn shortened_to(name: &str, letters: usize) -> String {
    match name.char_indices().nth(letters) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

/// The values' range with a margin, and never empty.
pub fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let padding = (margin * (high - low)).max(1e-3 * high.abs());
    if low <= high && padding > 0.0 { low - padding..high + padding } else { 0.0..1.0 }
}

/// Short, and right for tesla too.
pub fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
