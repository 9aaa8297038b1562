//! One value a channel, as a map of the head from above: the nose up, and left on the left.

use std::f64::consts::FRAC_PI_2;

use anyhow::Result;
use bci_signal::Channel;
use ndarray::{Array1, ArrayView1};

use super::chart::{Chart, Series};
use super::page::escape;
use super::plot::{shortened_to, wrapped};
use super::raster::{colour, image, limit, scale_bar};
use super::spline::Spline;

const SIZE: (u32, u32) = (290, 250);
const CENTRE: [f64; 2] = [112.0, 138.0];
/// Of the head, or of the outermost sensor if that lies below it.
const RADIUS: f64 = 98.0;
const PIXELS: usize = 56;
/// Between fewer sensors a surface would be made up, so each is a disc.
const FEWEST_INTERPOLATED: usize = 8;
/// The surface ends so far beyond the outermost sensor, in head radii.
const SKIRT: f64 = 0.25;

/// The channels of a set of maps.
pub struct Scalp {
    names: Vec<String>,
    /// The rows that are shown. Without `points` they are bars.
    rows: Vec<usize>,
    /// Each one's angle from the top of the head, as a distance that is 1 at the ears.
    points: Vec<[f64; 2]>,
    /// The distance that the picture, and the surface, reach.
    extent: f64,
    surface: Option<(Spline, f64)>,
    omitted: usize,
}

/// Azimuthal and equidistant, as in EEGLAB and MNE.
fn projected([x, y, z]: [f64; 3]) -> [f64; 2] {
    let stretch = x.hypot(y).atan2(z) / FRAC_PI_2 / x.hypot(y).max(1e-12);
    [x * stretch, y * stretch]
}

impl Scalp {
    /// Of the `mapped` rows, or of all if that is empty.
    pub fn new(channels: &[Channel], mapped: &[usize]) -> Result<Self> {
        let wanted: Vec<_> =
            (0..channels.len()).filter(|row| mapped.is_empty() || mapped.contains(row)).collect();
        let locate = |&row: &usize| Some((row, projected(channels[row].locate()?)));
        let is_finite = |(_, [x, y]): &(usize, [f64; 2])| (x + y).is_finite();
        let (mut rows, mut points): (Vec<usize>, Vec<[f64; 2]>) =
            wanted.iter().filter_map(locate).filter(is_finite).unzip();
        // A flat layout, such as a grid on the cortex, has all its sensors at the height of the ears.
        let is_flat = points.len() > 2
            && points.iter().all(|[x, y]| (x.hypot(*y) - 1.0).abs() < 1e-6 || x.hypot(*y) == 0.0);
        if 2 * rows.len() < wanted.len() || is_flat {
            rows = wanted;
            points.clear();
        }
        let outermost = points.iter().map(|[x, y]| x.hypot(*y)).fold(0.0, f64::max);
        let extent = (1.04 * outermost).max(1.0);
        let mut surface = None;
        if points.len() >= FEWEST_INTERPOLATED {
            let reach = (outermost + SKIRT).min(extent);
            let along = |pixel: usize| reach * ((2 * pixel + 1) as f64 / PIXELS as f64 - 1.0);
            let places: Vec<_> =
                (0..PIXELS * PIXELS).map(|at| [along(at % PIXELS), -along(at / PIXELS)]).collect();
            surface = Some((Spline::new(&points, &places)?, reach));
        }
        let names = channels.iter().map(|channel| channel.name.clone()).collect();
        Ok(Self { names, omitted: channels.len() - rows.len(), rows, points, extent, surface })
    }

    /// Without a unit the values are relative. Exact zeros, as in a sparse template, get no dot.
    pub fn draw(&self, title: &str, unit: &str, values: ArrayView1<f64>) -> Result<String> {
        let unit = if unit.is_empty() { "relative" } else { unit };
        if values.len() != self.names.len() {
            return Chart::new(title, "feature", unit, (360, 250))
                .draw(&[Series::bars(values.iter().copied())]);
        }
        let values = Array1::from_iter(self.rows.iter().map(|&row| values[row]));
        if self.points.is_empty() {
            let names: Vec<_> = self.rows.iter().map(|&row| self.names[row].clone()).collect();
            return Chart::new(title, "channel", unit, (360, 250))
                .named_across(&names)
                .draw(&[Series::bars(values.iter().copied())]);
        }
        let limit = limit(&values);
        let values = values / limit;
        let [x, y] = CENTRE;
        let head = RADIUS / self.extent;
        let mut drawn = String::new();
        if let Some((spline, reach)) = &self.surface {
            let pixels = spline.at_places(&values)?.into_shape_with_order((PIXELS, PIXELS))?;
            let radius = (reach * head).round();
            drawn += &image(&pixels, [x - radius, y - radius, 2.0 * radius, 2.0 * radius], true)?;
            // White over the corners, which every SVG program can draw.
            drawn += &format!(
                "<path fill=\"#fff\" fill-rule=\"evenodd\" d=\"M0 0H{}V{}H0zM{} {y}a{radius} {radius} 0 1 0 0-.01z\"/>",
                SIZE.0,
                SIZE.1,
                x - radius
            );
        }
        drawn += &outline(head);
        drawn += &self.sensors(head, &values);
        drawn += &scale_bar(limit, 236.0, 78.0, 120.0)?;
        let omitted = match self.omitted {
            0 => String::new(),
            count => format!(
                "<text x=\"288\" y=\"247\" text-anchor=\"end\" font-size=\"11\">without {count} of another kind or no position</text>"
            ),
        };
        drawn += &format!(
            "<text x=\"145\" y=\"17\" text-anchor=\"middle\" font-size=\"13.7\">{}</text>\
             <text x=\"250\" y=\"64\" text-anchor=\"middle\" font-size=\"12\">{}</text>{omitted}",
            escape(&shortened_to(title, 40)),
            escape(unit)
        );
        Ok(wrapped(SIZE, &drawn))
    }

    fn sensors(&self, head: f64, values: &Array1<f64>) -> String {
        let place = |[x, y]: &[f64; 2]| (CENTRE[0] + head * x, CENTRE[1] - head * y);
        if self.surface.is_some() {
            let shown = self.points.iter().zip(values).filter(|(_, value)| **value != 0.0);
            let dots: String = shown
                .map(|(point, _)| place(point))
                .map(|(x, y)| format!("M{x:.0} {y:.0}h0"))
                .collect();
            return format!(
                "<path d=\"{dots}\" stroke=\"#000\" stroke-width=\"2.2\" stroke-linecap=\"round\"/>"
            );
        }
        let disc = |((point, value), row): ((&[f64; 2], &f64), &usize)| {
            let (x, y) = place(point);
            let [red, green, blue] = colour(*value);
            format!(
                "<circle cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"11\" fill=\"rgb({red},{green},{blue})\" stroke=\"#000\"/>\
                 <text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"middle\" font-size=\"11\" \
                 stroke=\"#fff\" stroke-width=\"4\" paint-order=\"stroke\">{}</text>",
                y + 23.0,
                escape(&shortened_to(&self.names[*row], 10))
            )
        };
        self.points.iter().zip(values).zip(&self.rows).map(disc).collect()
    }
}

/// The head, with its nose and ears.
fn outline(radius: f64) -> String {
    let [x, y] = CENTRE;
    format!(
        "<g fill=\"none\" stroke=\"#000\" stroke-width=\"1.5\"><circle cx=\"{x}\" cy=\"{y}\" r=\"{radius:.1}\"/>\
         <path d=\"M{} {:.1}l12-13 12 13M{:.1} {}c-11-8-11 34 0 26M{:.1} {3}c11-8 11 34 0 26\"/></g>",
        x - 12.0,
        y - radius + 0.8,
        x - radius + 0.9,
        y - 13.0,
        x + radius - 0.9,
    )
}
