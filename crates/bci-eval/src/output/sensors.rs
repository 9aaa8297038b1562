//! One value a channel, drawn where the sensors are.

use anyhow::Result;
use bci_signal::Channel;
use ndarray::ArrayView1;
use plotters::prelude::*;

use super::plot::{FONT, svg};

const SIZE: (u32, u32) = (220, 200);
const RADIUS: f64 = 88.0;
const ZERO: RGBColor = RGBColor(170, 170, 170);

/// White at zero, full red at 1 and full blue at −1.
fn colour(value: f64) -> RGBColor {
    let full = if value > 0.0 { [178.0, 24.0, 43.0] } else { [33.0, 102.0, 172.0] };
    let [red, green, blue] =
        full.map(|end: f64| (240.0 + (end - 240.0) * value.abs().powf(0.7)) as u8);
    RGBColor(red, green, blue)
}

/// A map if most channels have a position. The others then form a row beneath it.
pub fn map_or_bars(channels: &[Channel], values: ArrayView1<f64>) -> Result<String> {
    let values =
        &values / values.fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    let placed: Vec<[f64; 3]> = channels.iter().filter_map(Channel::locate).collect();
    if placed.len() < 3 || 2 * placed.len() < channels.len() {
        return bars(values.view());
    }
    // Distance from the centre is the angle from the top of the head.
    let middle = [0, 1]
        .map(|axis| placed.iter().map(|place| place[axis]).sum::<f64>() / placed.len() as f64);
    let floor = placed.iter().map(|place| place[2]).fold(f64::MAX, f64::min);
    let project = |[x, y, z]: [f64; 3]| {
        let x = x - middle[0];
        let y = y - middle[1];
        let stretch = x.hypot(y).atan2(z - floor + 1e-3) / x.hypot(y).max(1e-9);
        (x * stretch, y * stretch)
    };
    let reach =
        placed.iter().map(|&place| project(place)).map(|(x, y)| x.hypot(y)).fold(1e-9, f64::max);
    let dot = (0.75 * RADIUS / (placed.len() as f64).sqrt()).clamp(3.0, 9.0).round() as i32;
    let spacing = (200 / (channels.len() - placed.len()).max(1) as i32).min(2 * dot + 2);
    svg(SIZE, |area| {
        let mut unplaced = 0;
        for (channel, &value) in channels.iter().zip(&values) {
            let centre = match channel.locate().map(project) {
                Some((x, y)) => {
                    (110 + (RADIUS * x / reach) as i32, 97 - (RADIUS * y / reach) as i32)
                }
                None => {
                    unplaced += 1;
                    (unplaced * spacing, 194)
                }
            };
            let (radius, fill) = if value == 0.0 { (1, ZERO) } else { (dot, colour(value)) };
            area.draw(&Circle::new(centre, radius, fill.filled()))?;
        }
        Ok(())
    })
}

fn bars(values: ArrayView1<f64>) -> Result<String> {
    svg(SIZE, |area| {
        let across = -0.5..values.len() as f64 - 0.5;
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .x_label_area_size(36)
            .build_cartesian_2d(across, -1.0..1.0)?;
        let whole = |x: &f64| if x.fract() == 0.0 { format!("{}", x.abs()) } else { String::new() };
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style(FONT)
            .x_labels(5)
            .x_label_formatter(&whole)
            .x_desc("channel")
            .draw()?;
        let bar = |(index, &value): (usize, &f64)| {
            Rectangle::new(
                [(index as f64 - 0.4, 0.0), (index as f64 + 0.4, value)],
                colour(value.signum()).filled(),
            )
        };
        chart
            .draw_series(values.iter().enumerate().filter(|(_, value)| **value != 0.0).map(bar))?;
        Ok(())
    })
}
