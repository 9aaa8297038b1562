//! Plots as SVG text.

use std::ops::Range;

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
    Ok(text)
}

/// A row of dots for each name, with a bar at their mean. The axis covers at least `covered`,
/// and a line marks the start of that.
pub fn dots(measure: &str, covered: [f64; 2], rows: &[(String, Vec<f64>)]) -> Result<String> {
    let across = extent(rows.iter().flat_map(|row| row.1.iter().copied()).chain(covered), 0.04);
    let rows: Vec<(String, &Vec<f64>)> =
        rows.iter().map(|row| (shortened(&row.0), &row.1)).collect();
    let last = rows.len() as i32 - 1;
    svg((480, 70 + 30 * rows.len() as u32), |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(
                30 + 8 * rows.iter().map(|row| row.0.chars().count() as u32).max().unwrap_or(0),
            )
            .build_cartesian_2d(across, -1..last + 1)?;
        let name =
            |y: &i32| rows.get((last - y) as usize).map_or(String::new(), |row| row.0.clone());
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
fn shortened(name: &str) -> String {
    const LONGEST: usize = 28;
    match name.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

pub struct Series {
    /// For the legend, unless it is empty.
    name: String,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    /// A long series keeps the extremes of each short stretch, which draws the same picture.
    pub fn new(name: &str, points: impl Iterator<Item = (f64, f64)>) -> Self {
        let all: Vec<(f64, f64)> = points.collect();
        let extremes = |stretch: &[(f64, f64)]| {
            let by_height = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
            let mut pair: Vec<_> = stretch
                .iter()
                .min_by(by_height)
                .into_iter()
                .chain(stretch.iter().max_by(by_height))
                .copied()
                .collect();
            pair.sort_by(|a, b| a.0.total_cmp(&b.0));
            pair.dedup();
            pair
        };
        Self {
            name: shortened(name),
            points: all.chunks(all.len().div_ceil(800).max(1)).flat_map(extremes).collect(),
        }
    }
}

/// A plot of lines.
pub struct Chart<'a> {
    title: &'a str,
    axes: (&'a str, &'a str),
    size: (u32, u32),
    mark: Option<(f64, f64)>,
}

impl<'a> Chart<'a> {
    pub fn new(title: &'a str, across: &'a str, up: &'a str, size: (u32, u32)) -> Self {
        Self { title, axes: (across, up), size, mark: None }
    }

    /// Circles one point.
    pub fn mark(self, point: (f64, f64)) -> Self {
        Self { mark: Some(point), ..self }
    }

    pub fn draw(&self, series: &[Series]) -> Result<String> {
        let points = || series.iter().flat_map(|series| &series.points).chain(&self.mark);
        let across = extent(points().map(|point| point.0), 0.01);
        let up = extent(points().map(|point| point.1), 0.06);
        let corner = emptiest_corner(points(), &across, &up);
        svg(self.size, |area| {
            let mut builder = ChartBuilder::on(area);
            builder
                .margin(10)
                .caption(self.title, (FONT.0, 17))
                .x_label_area_size(38)
                .y_label_area_size(64);
            let mut chart = builder.build_cartesian_2d(across, up)?;
            let mut mesh = chart.configure_mesh();
            mesh.max_light_lines(0)
                .bold_line_style(GRID)
                .label_style(FONT)
                .x_labels(8)
                .y_labels(self.size.1 as usize / 45);
            mesh.x_label_formatter(&tick)
                .y_label_formatter(&tick)
                .x_desc(self.axes.0)
                .y_desc(self.axes.1)
                .draw()?;
            for (series, &colour) in series
                .iter()
                .zip(COLOURS.iter().cycle())
                .filter(|(series, _)| !series.points.is_empty())
            {
                let style = colour.stroke_width(if series.points.len() > 200 { 1 } else { 2 });
                let drawn =
                    chart.draw_series(LineSeries::new(series.points.iter().copied(), style))?;
                if !series.name.is_empty() {
                    drawn.label(&series.name).legend(move |(x, y)| {
                        PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
                    });
                }
            }
            chart
                .draw_series(self.mark.map(|point| Circle::new(point, 5, BLACK.stroke_width(2))))?;
            if series.iter().any(|series| !series.name.is_empty()) {
                let mut legend = chart.configure_series_labels();
                legend
                    .position(corner)
                    .background_style(WHITE.mix(0.85))
                    .label_font(FONT)
                    .draw()?;
            }
            Ok(())
        })
    }
}

fn emptiest_corner<'a>(
    points: impl Iterator<Item = &'a (f64, f64)>,
    across: &Range<f64>,
    up: &Range<f64>,
) -> SeriesLabelPosition {
    use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperRight};
    let mut corners = [(0, UpperLeft), (0, UpperRight), (0, LowerLeft), (0, LowerRight)];
    for &(x, y) in points {
        corners[usize::from(x > across.start.midpoint(across.end))
            + 2 * usize::from(y < up.start.midpoint(up.end))]
        .0 += 1;
    }
    corners.into_iter().min_by_key(|corner| corner.0).map_or(UpperLeft, |corner| corner.1)
}

/// The values' range with a margin, and never empty.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let padding = (margin * (high - low)).max(1e-3 * high.abs());
    if low <= high && padding > 0.0 { low - padding..high + padding } else { 0.0..1.0 }
}

/// Short, and right for tesla too.
fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
