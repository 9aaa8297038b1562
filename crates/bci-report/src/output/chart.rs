//! Lines, dots and bars on two axes.

use std::ops::Range;

use anyhow::Result;
use plotters::prelude::*;

use super::plot::{COLOURS, FONT, GRID, extent, shortened, shortened_to, svg, tick};
use super::raster;

/// Of the second and later lines, which then stay apart in grey too.
const DASHES: [&str; 3] = ["7 2", "2 2", "9 2 2 2"];

pub struct Series {
    /// For the legend, unless it is empty.
    name: String,
    pub points: Vec<(f64, f64)>,
    style: Style,
}

enum Style {
    /// With a band of this half width about each point, if there are any.
    Line(Vec<f64>),
    Dots,
    Bars,
    /// One of many, in grey.
    Faint,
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
            style: Style::Line(Vec::new()),
        }
    }

    /// Without a name, and with every point.
    pub fn exact(points: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { name: String::new(), points: points.collect(), style: Style::Line(Vec::new()) }
    }

    pub fn with_band(self, half_widths: impl Iterator<Item = f64>) -> Self {
        Self { style: Style::Line(half_widths.collect()), ..self }
    }

    pub fn dotted(self) -> Self {
        Self { style: Style::Dots, ..self }
    }

    pub fn faint(self) -> Self {
        Self { style: Style::Faint, ..self }
    }

    /// From zero, at 0, 1 and so on.
    pub fn bars(values: impl Iterator<Item = f64>) -> Self {
        let points = values.enumerate().map(|(index, value)| (index as f64, value));
        Self { style: Style::Bars, ..Self::exact(points) }
    }

    /// The outline of its band, or the corners that its bars reach.
    fn surround(&self) -> Vec<(f64, f64)> {
        match &self.style {
            Style::Line(half_widths) => {
                let edge = |side: f64| {
                    self.points
                        .iter()
                        .zip(half_widths)
                        .map(move |((x, y), half)| (*x, y + side * half))
                };
                edge(1.0).chain(edge(-1.0).rev()).collect()
            }
            Style::Bars => vec![(-0.6, 0.0), (self.points.len() as f64 - 0.4, 0.0)],
            _ => Vec::new(),
        }
    }
}

/// A plot of lines.
pub struct Chart<'a> {
    title: &'a str,
    axes: (&'a str, &'a str),
    size: (u32, u32),
    mark: Option<(f64, f64)>,
    /// Where upright lines stand.
    rules: &'a [f64],
    /// What stands at 0, 1 and so on of each axis, instead of numbers.
    names: [&'a [String]; 2],
}

impl<'a> Chart<'a> {
    pub fn new(title: &'a str, across: &'a str, up: &'a str, size: (u32, u32)) -> Self {
        Self { title, axes: (across, up), size, mark: None, rules: &[], names: [&[]; 2] }
    }

    /// Circles one point.
    pub fn mark(self, point: (f64, f64)) -> Self {
        Self { mark: Some(point), ..self }
    }

    pub fn rules(self, rules: &'a [f64]) -> Self {
        Self { rules, ..self }
    }

    pub fn named_across(self, names: &'a [String]) -> Self {
        Self { names: [names, self.names[1]], ..self }
    }

    pub fn named_up(self, names: &'a [String]) -> Self {
        Self { names: [self.names[0], names], ..self }
    }

    fn label(&self, axis: usize, value: &f64) -> String {
        let is_whole = (value - value.round()).abs() < 1e-6 && *value > -0.5;
        match self.names[axis] {
            [] => tick(value),
            names => names
                .get(value.round() as usize)
                .filter(|_| is_whole)
                .map_or(String::new(), |name| shortened_to(name, 10)),
        }
    }

    pub fn draw(&self, series: &[Series]) -> Result<String> {
        let surrounds: Vec<_> = series.iter().map(Series::surround).collect();
        let points = || {
            series
                .iter()
                .flat_map(|series| &series.points)
                .chain(&self.mark)
                .chain(surrounds.iter().flatten())
        };
        let across = extent(points().map(|(x, _)| *x), 0.01);
        let mut up = match self.names[1].len() {
            0 => extent(points().map(|(_, y)| *y), 0.06),
            count => -0.9..count as f64 - 0.1,
        };
        // Dots fill every corner, so their legend gets room above them.
        if series
            .iter()
            .any(|series| matches!(series.style, Style::Dots) && !series.name.is_empty())
        {
            up.end += 0.4 * (up.end - up.start);
        }
        let corner = emptiest_corner(points(), &across, &up);
        let drawn = svg(self.size, |area| {
            let mut builder = ChartBuilder::on(area);
            builder
                .margin(10)
                .caption(shortened_to(self.title, self.size.0 as usize / 8), (FONT.0, 17))
                .x_label_area_size(38)
                .y_label_area_size(if self.names[1].is_empty() { 64 } else { 84 });
            let mut chart = builder.build_cartesian_2d(across.clone(), up.clone())?;
            let labels = [0, 1].map(|axis| move |value: &f64| self.label(axis, value));
            chart
                .configure_mesh()
                .max_light_lines(0)
                .bold_line_style(GRID)
                .label_style(FONT)
                .x_labels(8)
                .y_labels(if self.names[1].is_empty() {
                    self.size.1 as usize / 45
                } else {
                    self.names[1].len() + 2
                })
                .x_label_formatter(&labels[0])
                .y_label_formatter(&labels[1])
                .x_desc(self.axes.0)
                .y_desc(self.axes.1)
                .draw()?;
            let rule = |&x: &f64| PathElement::new([(x, up.start), (x, up.end)], BLACK.mix(0.6));
            chart.draw_series(self.rules.iter().filter(|x| across.contains(x)).map(rule))?;
            let mut colours = COLOURS.into_iter().cycle();
            for (series, surround) in series.iter().zip(&surrounds) {
                let points = series.points.iter().copied();
                let colour = if matches!(series.style, Style::Faint) {
                    BLACK
                } else {
                    colours.next().unwrap_or(BLACK)
                };
                let drawn = match &series.style {
                    _ if series.points.is_empty() => continue,
                    Style::Line(_) => {
                        chart.draw_series(
                            (!surround.is_empty())
                                .then(|| Polygon::new(surround.clone(), colour.mix(0.2))),
                        )?;
                        chart.draw_series(LineSeries::new(
                            points,
                            colour.stroke_width(if series.points.len() > 200 { 1 } else { 2 }),
                        ))?
                    }
                    Style::Faint => chart.draw_series(LineSeries::new(
                        points,
                        colour.mix(if self.names[1].is_empty() { 0.25 } else { 0.8 }),
                    ))?,
                    Style::Dots => chart.draw_series(
                        points.map(|point| Circle::new(point, 3, dot_style(colour))),
                    )?,
                    Style::Bars => {
                        chart.draw_series(points.filter(|(_, y)| *y != 0.0).map(|(x, y)| {
                            let [red, green, blue] = raster::colour(0.75 * y.signum());
                            Rectangle::new(
                                [(x - 0.4, 0.0), (x + 0.4, y)],
                                RGBColor(red, green, blue).filled(),
                            )
                        }))?
                    }
                };
                match series.style {
                    _ if series.name.is_empty() => {}
                    Style::Dots => {
                        _ = drawn
                            .label(&series.name)
                            .legend(move |(x, y)| Circle::new((x + 9, y), 3, dot_style(colour)))
                    }
                    _ => {
                        _ = drawn.label(&series.name).legend(move |(x, y)| {
                            PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2))
                        })
                    }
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
        })?;
        Ok(DASHES.iter().zip(&COLOURS[1..]).fold(drawn, |drawn, (dashes, RGBColor(red, green, blue))| {
            let line = format!("<polyline fill=\"none\" stroke=\"#{red:02X}{green:02X}{blue:02X}\" stroke-width=\"2\"");
            drawn.replace(&line, &format!("{line} stroke-dasharray=\"{dashes}\""))
        }))
    }
}

/// The first series is open and the others filled, so that two stay apart in grey.
fn dot_style(colour: RGBColor) -> ShapeStyle {
    if colour == COLOURS[0] { colour.stroke_width(2) } else { colour.filled() }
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
    corners.into_iter().min_by_key(|&(covered, _)| covered).map_or(UpperLeft, |(_, corner)| corner)
}
