//! Plots as SVG text.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GRID: RGBColor = RGBColor(228, 228, 228);
const FONT: (&str, u32) = ("sans-serif", 15);

fn svg(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Result<()>,
) -> Result<String> {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
        draw(&area)?;
        area.present()?;
    }
    Ok(text)
}

/// A row of dots for each name, with a bar at their mean. Values lie from 0 to 1.
pub fn dots(measure: &str, rows: &[(&str, Vec<f64>)]) -> Result<String> {
    let lowest =
        rows.iter().flat_map(|row| &row.1).fold(0.5, |lowest: f64, &value| lowest.min(value));
    let last = rows.len() as i32 - 1;
    svg((480, 70 + 30 * rows.len() as u32), |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(125)
            .build_cartesian_2d((lowest - 0.02).max(0.0)..1.0, -1..last + 1)?;
        let name = |y: &i32| rows.get((last - y) as usize).map_or("", |row| row.0).to_owned();
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(GRID)
            .label_style(FONT)
            .x_labels(7)
            .y_labels(rows.len() + 2);
        mesh.y_label_formatter(&name).x_desc(measure).draw()?;
        for (y, (_, values)) in (0..=last).rev().zip(rows).filter(|(_, row)| !row.1.is_empty()) {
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
