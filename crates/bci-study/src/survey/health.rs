//! Flat, noisy and bridged channels and mains hum, from pieces that are spread over a signal.

use bci_signal::{Channel, Epochs, Recording, Welch};
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};

use super::finding::{Finding, Kind, named, unpadded};

/// A piece gives frequencies 1 Hz apart.
const PIECE_SECONDS: f64 = 1.0;
/// A channel's amplitude is its RMS in these hertz.
const BRAIN_BAND: [f64; 2] = [1.0, 40.0];
/// Against the median channel of its kind. An electrode beside the reference may have a fifth.
const FLAT: f64 = 0.02;
const NOISY: f64 = 6.0;
/// A channel is flat if so many of its pieces are.
const FLAT_SHARE: f64 = 0.25;
/// Two channels are bridged if their difference has less than this share of their power, and of that of
/// the typical nearest pair. After Alschuler et al. 2014.
const BRIDGED: f64 = 1e-3;
const BRIDGED_AGAINST_TYPICAL: f64 = 0.02;
const MAINS: [f64; 2] = [50.0, 60.0];
/// Hum is a peak this many times above the spectrum beside it, and is told from this share of the amplitude.
const HUM_PEAK: f64 = 10.0;
const STRONG_HUM: f64 = 0.5;
/// Strong hum is told if half the channels have it, or if one has this share.
const OVERWHELMING_HUM: f64 = 2.0;
/// Spike counts take few values, and their channels differ by nature.
const MANY_VALUES: usize = 48;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Remark {
    /// In this share of the pieces.
    Flat(f64),
    /// So many times the typical amplitude.
    Noisy(f64),
    /// To this row.
    Bridged(usize),
}

#[derive(Debug, Clone, Default)]
pub struct Health {
    pub names: Vec<String>,
    /// `(channel, frequency)`, the mean over pieces.
    pub density: Array2<f64>,
    pub frequencies: Array1<f64>,
    /// The median over pieces.
    pub amplitudes: Vec<f64>,
    /// Whether it is a measured signal, of which remarks can be made.
    pub is_judged: bool,
    pub remarks: Vec<Option<Remark>>,
    /// The frequency of the mains, and each channel's RMS in its peak; if there is one.
    pub hum: Option<(f64, Vec<f64>)>,
}

/// At most so many of `count`, evenly spread: the middle of each of as many equal parts.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |index| (2 * index + 1) * count / (2 * taken))
}

impl Health {
    /// Of these rows, from at most so many pieces.
    pub fn of_recording(recording: &Recording, rows: &[usize], most_pieces: usize) -> Self {
        let segments = recording.segments();
        let longest = segments.iter().map(|segment| segment.len()).max().unwrap_or(0);
        let length =
            ((PIECE_SECONDS * recording.sample_rate()).round() as usize).min(longest).max(1);
        let starts = segments.iter().flat_map(|segment| {
            (segment.start..(segment.end + 1).saturating_sub(length)).step_by(length)
        });
        let starts: Vec<_> = starts.collect();
        let piece = |index: usize| {
            recording.data().slice_move(s![.., starts[index]..starts[index] + length])
        };
        let pieces: Vec<_> = spread(starts.len(), most_pieces).map(piece).collect();
        Self::of(&pieces, recording.channels(), rows, recording.sample_rate()).unwrap_or_default()
    }

    pub fn of_epochs(epochs: &Epochs, rows: &[usize], most_pieces: usize) -> Self {
        let length =
            ((PIECE_SECONDS * epochs.sample_rate()).round() as usize).min(epochs.data().dim().2);
        let piece = |trial: usize| epochs.data().slice_move(s![trial, .., ..length]);
        let pieces: Vec<_> = spread(epochs.len(), most_pieces).map(piece).collect();
        Self::of(&pieces, epochs.channels(), rows, epochs.sample_rate()).unwrap_or_default()
    }

    /// `None` if the pieces are too short for a spectrum.
    fn of(
        pieces: &[ArrayView2<f64>],
        all: &[Channel],
        rows: &[usize],
        sample_rate: f64,
    ) -> Option<Self> {
        let length = pieces.first().filter(|_| !rows.is_empty())?.ncols();
        let mut signal = Array3::zeros((rows.len(), pieces.len(), length));
        for (mut of_channel, &row) in signal.outer_iter_mut().zip(rows) {
            for (mut copy, piece) in of_channel.outer_iter_mut().zip(pieces) {
                copy.assign(&piece.row(row));
            }
        }
        for mut piece in signal.rows_mut() {
            if !piece.sum().is_finite() {
                piece.fill(0.0);
            }
        }
        let seconds = length as f64 / sample_rate;
        let stacked = signal.to_shape((rows.len() * pieces.len(), length)).ok()?;
        let spectra = Welch::new().segment(seconds).apply(&stacked, sample_rate).ok()?;
        let frequencies = spectra.frequencies;
        let density = spectra
            .power
            .into_shape_with_order((rows.len(), pieces.len(), frequencies.len()))
            .ok()?;
        let first = frequencies
            .iter()
            .position(|&frequency| frequency >= 0.99 * BRAIN_BAND[0])
            .unwrap_or(1);
        let end = frequencies
            .iter()
            .take_while(|&&frequency| frequency <= 1.01 * BRAIN_BAND[1])
            .count()
            .max(first + 1);
        // Parseval: RMS² = Σ density · Δf over the band, and Δf = 1 / seconds.
        let sizes = (density.slice(s![.., .., first..end]).sum_axis(Axis(2)) / seconds).sqrt();
        let channels: Vec<_> = rows.iter().map(|&row| &all[row]).collect();
        let mut health = Self {
            names: channels.iter().map(|channel| unpadded(&channel.name).into()).collect(),
            density: density.mean_axis(Axis(1))?,
            amplitudes: sizes.outer_iter().map(|sizes| median(sizes.to_vec())).collect(),
            remarks: vec![None; rows.len()],
            is_judged: is_measured(&signal),
            hum: None,
            frequencies,
        };
        if health.is_judged {
            health.remark_on_sizes(&channels, &sizes);
            health.remark_on_bridges(&signal);
            let hums = MAINS.into_iter().filter_map(|mains| health.hum_at(mains, &density));
            let typical = |sizes: &[f64]| median(sizes.iter().copied());
            health.hum = hums.max_by(|(_, a), (_, b)| typical(a).total_cmp(&typical(b)));
        }
        Some(health)
    }

    /// `sizes` is `(channel, piece)`.
    fn remark_on_sizes(&mut self, channels: &[&Channel], sizes: &Array2<f64>) {
        for (row, channel) in channels.iter().enumerate() {
            let is_peer = |other: &usize| {
                channels[*other].kind == channel.kind && channels[*other].unit == channel.unit
            };
            let peers: Vec<_> =
                (0..channels.len()).filter(is_peer).map(|other| self.amplitudes[other]).collect();
            let typical = median(peers.iter().copied());
            // A piece in which most channels are flat is a gap in the recording.
            let is_flat = |piece: &usize| {
                sizes[[row, *piece]] <= FLAT * typical
                    && median(sizes.column(*piece).to_vec()) > sizes[[row, *piece]]
            };
            let flat_share =
                (0..sizes.ncols()).filter(is_flat).count() as f64 / sizes.ncols() as f64;
            if flat_share >= FLAT_SHARE || sizes.row(row).sum() == 0.0 {
                self.remarks[row] =
                    Some(Remark::Flat(if flat_share > 0.0 { flat_share } else { 1.0 }));
            } else if peers.len() > 2 && typical > 0.0 && self.amplitudes[row] > NOISY * typical {
                self.remarks[row] = Some(Remark::Noisy(self.amplitudes[row] / typical));
            }
        }
    }

    /// On steps from sample to sample, in which each electrode's own noise outweighs what the head shares.
    fn remark_on_bridges(&mut self, signal: &Array3<f64>) {
        const STEPS: usize = 1500;
        let (count, pieces, length) = signal.dim();
        let places: Vec<_> = spread(pieces * (length - 1), STEPS)
            .map(|at| (at / (length - 1), at % (length - 1)))
            .collect();
        let steps = Array2::from_shape_fn((count, places.len()), |(row, step)| {
            let (piece, sample) = places[step];
            signal[[row, piece, sample + 1]] - signal[[row, piece, sample]]
        });
        let gram = linalg_core::gram(&steps.t());
        // ‖a − b‖² / (‖a‖² + ‖b‖²), which is 1 for channels that share nothing.
        let distance =
            |a: usize, b: usize| 1.0 - 2.0 * gram[[a, b]] / (gram[[a, a]] + gram[[b, b]]);
        let healthy: Vec<_> = (0..count).filter(|&row| self.remarks[row].is_none()).collect();
        let nearest = |&row: &usize| {
            let others = healthy.iter().filter(|&&other| other != row);
            others
                .map(|&other| (row, other, distance(row, other)))
                .min_by(|(.., a), (.., b)| a.total_cmp(b))
        };
        let pairs: Vec<_> = healthy.iter().filter_map(nearest).collect();
        let typical_distance = median(pairs.iter().map(|&(.., distance)| distance));
        let limit = BRIDGED.min(BRIDGED_AGAINST_TYPICAL * typical_distance).max(1e-12);
        for (row, other, _) in pairs.into_iter().filter(|&(.., distance)| distance <= limit) {
            self.remarks[row] = Some(Remark::Bridged(other));
        }
    }

    /// `density` is `(channel, piece, frequency)`. A Hann taper spreads a line over three bins.
    fn hum_at(&self, mains: f64, density: &Array3<f64>) -> Option<(f64, Vec<f64>)> {
        let step = *self.frequencies.get(1)?;
        let bin = Some((mains / step).round() as usize)
            .filter(|&bin| bin >= 5 && bin + 1 < self.frequencies.len())?;
        let size = |of_channel: ArrayView2<f64>| {
            let level = |bin: usize| median(of_channel.column(bin).to_vec());
            let beside = [bin - 4, bin - 3, bin + 3, bin + 4]
                .into_iter()
                .filter(|&bin| bin < of_channel.ncols());
            let floor = median(beside.map(level));
            // The line's RMS² is its three bins' density above the floor, times their width.
            let excess: f64 = (bin - 1..=bin + 1).map(|bin| level(bin) - floor).sum();
            if level(bin) > HUM_PEAK * floor { (excess.max(0.0) * step).sqrt() } else { 0.0 }
        };
        let sizes: Vec<_> = density.outer_iter().map(size).collect();
        sizes.iter().any(|&size| size > 0.0).then_some((mains, sizes))
    }

    /// The hum's size against the amplitude, for each channel.
    fn hum_shares(&self) -> Vec<f64> {
        let sizes = self.hum.iter().flat_map(|(_, sizes)| sizes);
        sizes
            .zip(&self.amplitudes)
            .map(|(hum, amplitude)| if *amplitude > 0.0 { hum / amplitude } else { 0.0 })
            .collect()
    }

    /// What is wrong in any of a person's files, which come with their names.
    pub fn findings(files: &[(String, Self)]) -> Vec<Finding> {
        let affected = |describe: &dyn Fn(&Self, usize) -> Option<String>| {
            let mut channels = Vec::<String>::new();
            let mut in_files = Vec::new();
            for (file, health) in files {
                let found: Vec<_> =
                    (0..health.names.len()).filter_map(|row| describe(health, row)).collect();
                if !found.is_empty() {
                    in_files.push(file);
                }
                for name in found {
                    if !channels.contains(&name) {
                        channels.push(name);
                    }
                }
            }
            let place = if in_files.len() < files.len() {
                format!(" (in {})", named(&in_files))
            } else {
                String::new()
            };
            (!channels.is_empty()).then(|| format!("{}{place}", named(&channels)))
        };
        let flat = affected(&|health, row| match health.remarks[row]? {
            Remark::Flat(0.9..) => Some(health.names[row].clone()),
            Remark::Flat(_) => Some(format!("{} for a part of the time", health.names[row])),
            _ => None,
        });
        let noisy = affected(&|health, row| {
            matches!(health.remarks[row]?, Remark::Noisy(_)).then(|| health.names[row].clone())
        });
        let bridged = affected(&|health, row| match health.remarks[row]? {
            Remark::Bridged(other) => Some(format!(
                "{} with {}",
                health.names[row.min(other)],
                health.names[row.max(other)]
            )),
            _ => None,
        });
        let texts = [
            (Kind::FlatChannel, flat.map(|names| format!("A dead, flat channel: {names}. Check the electrode and its lead."))),
            (Kind::NoisyChannel, noisy.map(|names| format!("A noisy channel, over {NOISY} times the others' size: {names}. --channels can leave it out."))),
            (Kind::BridgedChannels, bridged.map(|names| format!("Bridged channels, which carry one signal: {names}. Gel may have joined them."))),
            (Kind::Hum, hum_text(files)),
        ];
        texts.into_iter().filter_map(|(kind, text)| Some(Finding { kind, text: text? })).collect()
    }
}

/// Of the file in which most channels hum.
fn hum_text(files: &[(String, Health)]) -> Option<String> {
    let strong = |health: &Health| {
        health.hum_shares().into_iter().filter(|&share| share >= STRONG_HUM).collect::<Vec<_>>()
    };
    let (file, health) = files.iter().max_by_key(|(_, health)| strong(health).len())?;
    let shares = strong(health);
    let place = if files.len() > 1 { format!(" of {file}") } else { String::new() };
    let is_reported = 2 * shares.len() >= health.names.len()
        || shares.iter().any(|&share| share >= OVERWHELMING_HUM);
    let (mains, _) = health.hum.as_ref().filter(|_| is_reported)?;
    Some(format!(
        "Mains hum at {mains} Hz in {} of {} channels{place}, typically {:.1} times the size of their signal from 1 to 40 Hz. \
         A band-pass or a notch removes it, but it often means poor contact.",
        shares.len(),
        health.names.len(),
        median(shares)
    ))
}

fn is_measured(signal: &Array3<f64>) -> bool {
    let mut seen = Vec::new();
    signal.iter().any(|value| {
        if !seen.contains(&value.to_bits()) {
            seen.push(value.to_bits());
        }
        seen.len() >= MANY_VALUES
    })
}
