//! Values over channels and time, or frequency, as colours.

use anyhow::Result;
use bci_study::internal::Grid;
use ndarray::Array2;
use plotters::prelude::*;

use super::page::escape;
use super::plot::{FONT, shortened_to, svg, tick};
use super::raster::{image, limit, scale_bar};

/// More names than this would overlap.
const MOST_NAMES: usize = 22;

pub struct Heat<'a> {
    pub title: &'a str,
    pub axis: &'a str,
    pub unit: &'a str,
    pub grid: Grid,
    /// One for each row.
    pub names: &'a [String],
}

impl Heat<'_> {
    pub fn draw(&self, values: &Array2<f64>) -> Result<String> {
        let (rows, columns) = values.dim();
        let height = 80 + (14 * rows as u32).clamp(150, 280);
        let across =
            self.grid.first - self.grid.step / 2.0..self.grid.at(columns) - self.grid.step / 2.0;
        let mut frame = [0.0; 4];
        let axes = svg((440, height), |area| {
            let mut builder = ChartBuilder::on(area);
            builder.margin(8).margin_left(80).margin_right(72).x_label_area_size(38);
            let mut chart = builder
                .caption(shortened_to(self.title, 50), (FONT.0, 17))
                .build_cartesian_2d(across, 0..1)?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_mesh()
                .label_style(FONT)
                .x_labels(7)
                .x_label_formatter(&tick)
                .x_desc(self.axis)
                .draw()?;
            let (x, y) = chart.plotting_area().get_pixel_range();
            frame = [x.start, y.start, x.end - x.start, y.end - y.start].map(f64::from);
            Ok(())
        })?;
        let [left, top, width, height] = frame;
        let limit = limit(values);
        let mut drawn = image(&(values / limit), frame, false)?;
        drawn += "<g text-anchor=\"end\" font-size=\"11\">";
        for (row, name) in self.names.iter().enumerate().step_by(rows.div_ceil(MOST_NAMES)) {
            let baseline = top + (row as f64 + 0.5) * height / rows as f64 + 4.0;
            drawn += &format!(
                "<text x=\"{}\" y=\"{baseline:.0}\">{}</text>",
                left - 4.0,
                escape(&shortened_to(name, 9))
            );
        }
        drawn += &format!(
            "</g><text x=\"{}\" y=\"{}\" font-size=\"12\">{}</text>",
            left + width + 8.0,
            top + 10.0,
            escape(self.unit)
        );
        drawn += &scale_bar(limit, left + width + 10.0, top + 24.0, height - 30.0)?;
        Ok(axes.replace("</svg>", &(drawn + "</svg>")))
    }
}
