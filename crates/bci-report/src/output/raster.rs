//! Values as coloured pixels inside an SVG, and the scale that explains them.

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use ndarray::{Array2, ArrayRef2};

use super::plot::tick;

/// Steps from zero to either end.
const STEPS: i32 = 12;
/// Three stops of ColorBrewer's RdBu on each side of white. They stay apart for colour-blind readers.
const WHITE: [f64; 3] = [247.0; 3];
const REDS: [[f64; 3]; 3] = [[244.0, 165.0, 130.0], [214.0, 96.0, 77.0], [140.0, 10.0, 35.0]];
const BLUES: [[f64; 3]; 3] = [[146.0, 197.0, 222.0], [67.0, 147.0, 195.0], [15.0, 70.0, 130.0]];

/// Red at 1, white at 0 and blue at −1.
pub fn colour(value: f64) -> [u8; 3] {
    let [light, middle, dark] = if value > 0.0 { REDS } else { BLUES };
    let stops = [WHITE, light, middle, dark];
    let place = 3.0 * value.abs().min(1.0);
    let lower = (place as usize).min(2);
    let share = place - lower as f64;
    std::array::from_fn(|part| {
        (stops[lower][part] * (1.0 - share) + stops[lower + 1][part] * share) as u8
    })
}

/// The end of a scale for these values: their largest size, rounded up to two digits.
pub fn limit<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    let largest = values.into_iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let digit = 10f64.powf(largest.log10().floor() - 1.0);
    Some((largest / digit - 1e-9).ceil() * digit).filter(|limit| limit.is_normal()).unwrap_or(1.0)
}

/// An element that fills `[left, top, width, height]` with values from −1 to 1, the first row on top.
pub fn image(
    values: &ArrayRef2<f64>,
    [x, y, width, height]: [f64; 4],
    is_smooth: bool,
) -> Result<String> {
    let index =
        |value: &f64| ((value.clamp(-1.0, 1.0) * f64::from(STEPS)).round() as i32 + STEPS) as u8;
    let palette = (-STEPS..=STEPS).flat_map(|step| colour(f64::from(step) / f64::from(STEPS)));
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, values.ncols().try_into()?, values.nrows().try_into()?);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.collect::<Vec<_>>());
    encoder.set_filter(if is_smooth { png::Filter::Up } else { png::Filter::NoFilter });
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&values.iter().map(index).collect::<Vec<_>>())?;
    writer.finish()?;
    let style = if is_smooth { "" } else { " style=\"image-rendering:pixelated\"" };
    Ok(format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\"{style} \
         href=\"data:image/png;base64,{}\"/>",
        BASE64_STANDARD.encode(bytes)
    ))
}

/// An upright bar from `limit` down to its negative, with the numbers to its right.
pub fn scale_bar(limit: f64, x: f64, y: f64, height: f64) -> Result<String> {
    const WIDTH: f64 = 10.0;
    let steps = Array2::from_shape_fn((2 * STEPS as usize + 1, 1), |(row, _)| {
        1.0 - row as f64 / f64::from(STEPS)
    });
    let mut drawn = image(&steps, [x, y, WIDTH, height], false)?;
    for (share, value) in [(0.0, limit), (0.5, 0.0), (1.0, -limit)] {
        let baseline = y + share * height + 4.0;
        drawn += &format!(
            "<text x=\"{}\" y=\"{baseline}\" font-size=\"12\">{}</text>",
            x + WIDTH + 3.0,
            tick(&value)
        );
    }
    Ok(drawn)
}
