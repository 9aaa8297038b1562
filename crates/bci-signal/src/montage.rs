//! Where the electrodes of the 10-05 system are, and the surface Laplacian.

use ndarray::Axis;

use crate::{Channel, Error, Recording};

/// A head's radius in metres.
const RADIUS: f64 = 0.095;
/// A tenth of the way from nose to neck, or from ear to ear.
const STEP: f64 = std::f64::consts::PI / 10.0;
const NEIGHBOURS: usize = 4;

impl Channel {
    /// The stored position, or else the approximate one of a 10-05 name such as `C3`, `FCC3h` or `EEG Fpz.`.
    pub fn locate(&self) -> Option<[f64; 3]> {
        self.position.or_else(|| standard_position(&self.name))
    }
}

fn standard_position(name: &str) -> Option<[f64; 3]> {
    let name = name.to_uppercase();
    let name = name.trim_start_matches("EEG").trim_start_matches("RAW_").trim_start_matches('.');
    let name = name.trim().split(['.', '-']).next()?;
    let name =
        [("T3", "T7"), ("T4", "T8"), ("T5", "P7"), ("T6", "P8"), ("O9", "I1"), ("O10", "I2")]
            .iter()
            .find(|old| old.0 == name)
            .map_or(name, |old| old.1);
    let (letters, number) = name.split_at(name.find(|c: char| c == 'Z' || c.is_ascii_digit())?);
    let forward: f64 = match letters {
        "N" if number == "Z" => 5.0,
        "NFP" => 4.5,
        "FP" => 4.0,
        "AFP" => 3.5,
        "AF" => 3.0,
        "AFF" => 2.5,
        "F" => 2.0,
        "FFC" | "FFT" => 1.5,
        "FC" | "FT" => 1.0,
        "FCC" | "FTT" => 0.5,
        "C" | "T" => 0.0,
        "CCP" | "TTP" => -0.5,
        "CP" | "TP" => -1.0,
        "CPP" | "TPP" => -1.5,
        "P" => -2.0,
        "PPO" => -2.5,
        "PO" => -3.0,
        "POO" => -3.5,
        "O" => -4.0,
        "OI" => -4.5,
        "I" => -5.0,
        _ => return None,
    };
    // An `h` is half a step nearer the midline.
    let (number, half) = number.strip_suffix('H').map_or((number, 0.0), |number| (number, 0.5));
    let number: u8 =
        if number == "Z" { 0 } else { number.parse().ok().filter(|&number| number <= 10)? };
    let steps = (f64::from(number.div_ceil(2)) - half).max(0.0);
    let side = if number % 2 == 1 { -1.0 } else { 1.0 };
    if forward.abs() > 4.0 {
        // Below the ring through T7 and T8, a row is part of a ring itself.
        let (out, height) = (forward.abs() * STEP).sin_cos();
        let (across, along) = (steps * STEP).sin_cos();
        return Some(
            [side * out * across, forward.signum() * out * along, height].map(|x| RADIUS * x),
        );
    }
    // Each row runs from the midline to that ring, which the end rows lie on.
    let outwards = steps / if forward.abs() == 4.0 { 1.0 } else { 4.0 };
    let ((front, up), (ring, height)) = ((forward * STEP).sin_cos(), (4.0 * STEP).sin_cos());
    let middle = [0.0, front, up];
    let edge = [side * ring * up, ring * front, height];
    let point: [f64; 3] =
        std::array::from_fn(|axis| middle[axis] + outwards * (edge[axis] - middle[axis]));
    let length = distance(point, [0.0; 3]);
    Some(point.map(|coordinate| RADIUS * coordinate / length))
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

impl Recording {
    /// Hjorth's Laplacian: subtracts from each channel the mean of its four nearest neighbours,
    /// weighted by inverse distance. Every channel must be one that [`Channel::locate`] finds.
    ///
    /// # Errors
    /// If a channel has no position, or there are too few.
    pub fn laplacian(&mut self) -> Result<(), Error> {
        let locate = |channel: &Channel| {
            channel.locate().ok_or_else(|| Error::NoPosition { channel: channel.name.clone() })
        };
        let places = self.channels.iter().map(locate).collect::<Result<Vec<_>, _>>()?;
        let original = self.data.clone();
        for (index, mut row) in self.data.axis_iter_mut(Axis(0)).enumerate() {
            let others = (0..places.len()).filter(|&other| other != index);
            let mut weights: Vec<(usize, f64)> = others
                .map(|other| (other, distance(places[index], places[other]).max(1e-6).recip()))
                .collect();
            weights.sort_by(|a, b| b.1.total_cmp(&a.1));
            weights.truncate(NEIGHBOURS);
            let total: f64 = weights.iter().map(|pair| pair.1).sum();
            for (other, weight) in weights {
                row.scaled_add(-weight / total, &original.row(other));
            }
        }
        Ok(())
    }
}
