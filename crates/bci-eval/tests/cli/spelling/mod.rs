//! `spell`, and the speller in `stream`, on simulated people.

mod live;
mod offline;

use ndarray::{Array2, Axis};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::*;

pub const GRID: &str = "--grid ABCD,EFGH,IJKL";
const SYMBOLS: &str = "ABCDEFGHIJKL";
const LINES: [&str; 7] = ["ABCD", "EFGH", "IJKL", "AEI", "BFJ", "CGK", "DHL"];
pub const TEXT: &str = "BLACKHEDGEFI";
const RATE: f64 = 50.0;
const CHANNELS: [&str; 4] = ["Fz", "Cz", "Pz", "Oz"];
const SAMPLES: usize = 40;

/// A person at a speller. People differ a little in the latency and the pattern of their response.
#[derive(Clone)]
pub struct Session {
    /// `(channel, sample)`.
    pub signal: Array2<f64>,
    pub flashes: Vec<Flash>,
}

#[derive(Clone, Copy)]
pub struct Flash {
    sample: usize,
    code: usize,
    pub selection: usize,
    pub is_target: bool,
}

impl Session {
    pub fn new(person: u64, text: &str, size: f64) -> Self {
        Self::with_groups(person, text, size, &LINES)
    }

    fn with_groups(person: u64, text: &str, size: f64, groups: &[&str]) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(person);
        let latency = rng.random_range(0.28..0.34);
        let pattern = [-0.5, 0.3, 1.0, 0.2].map(|weight| weight + rng.random_range(-0.2..0.2));
        let mut flashes = Vec::new();
        let mut sample = 0;
        for (selection, symbol) in text.chars().enumerate() {
            sample += 150;
            for _ in 0..6 {
                let mut order: Vec<_> = (0..groups.len()).collect();
                order.shuffle(&mut rng);
                for group in order {
                    sample += 10;
                    flashes.push(Flash {
                        sample,
                        code: group + 1,
                        selection,
                        is_target: groups[group].contains(symbol),
                    });
                }
            }
        }
        let mut signal =
            Array2::from_shape_simple_fn((4, sample + 150), || rng.random_range(-2.0..2.0));
        signal.accumulate_axis_inplace(Axis(1), |&before, now| *now += 0.5 * before);
        signal.accumulate_axis_inplace(Axis(0), |&before, now| *now += 0.5 * before);
        for flash in flashes.iter().filter(|flash| flash.is_target) {
            for (channel, after) in ndarray::indices((4, SAMPLES)) {
                let wave = (-0.5 * ((after as f64 / RATE - latency) / 0.05).powi(2)).exp();
                signal[[channel, flash.sample + after]] += 1.8 * size * pattern[channel] * wave;
            }
        }
        Self { signal, flashes }
    }

    pub fn trials(&self) -> Array3<f64> {
        let shape = (self.flashes.len(), self.signal.nrows(), SAMPLES);
        Array3::from_shape_fn(shape, |(flash, channel, after)| {
            self.signal[[channel, self.flashes[flash].sample + after]]
        })
    }

    pub fn write_epochs(&self, desk: &Desk, name: &str) {
        let column = |value: fn(&Flash) -> usize| {
            Array1::from_iter(self.flashes.iter().map(|flash| value(flash) as i64)).into_dyn()
        };
        let labels = column(|flash| flash.is_target.into());
        let codes = column(|flash| flash.code);
        let selections = column(|flash| flash.selection);
        let integers =
            [("y", labels.view()), ("code", codes.view()), ("selection", selections.view())];
        let reals = [("X", self.trials().into_dyn()), ("sample_rate", arr0(RATE).into_dyn())];
        bci_io::write_npz(
            desk.path(name),
            &reals.each_ref().map(|(name, values)| (*name, values.view())),
            &integers,
        )
        .unwrap();
    }

    /// A table whose markers are `label`'s.
    fn table(&self, label: impl Fn(&Flash) -> String) -> String {
        let markers: HashMap<usize, String> =
            self.flashes.iter().map(|flash| (flash.sample, label(flash))).collect();
        let line = |(sample, values): (usize, ndarray::ArrayView1<f64>)| {
            let cells =
                values.iter().map(|value| format!("{value:.4}")).collect::<Vec<_>>().join(",");
            format!(
                "{:.2},{cells},{}\n",
                sample as f64 / RATE,
                markers.get(&sample).map_or("", String::as_str)
            )
        };
        let lines: String = self.signal.columns().into_iter().enumerate().map(line).collect();
        format!("time,{},Marker\n{lines}", CHANNELS.join(","))
    }

    pub fn table_of_codes(&self) -> String {
        self.table(|flash| flash.code.to_string())
    }

    pub fn table_of_targets(&self) -> String {
        self.table(|flash| if flash.is_target { "target" } else { "other" }.into())
    }
}

/// With `prior`, of three people's epochs, and a new person's `me.npz`.
pub fn desk_with_prior(size: f64) -> Desk {
    let desk = Desk::new();
    for person in 1..=3 {
        Session::new(person, TEXT, size).write_epochs(&desk, &format!("{person}.npz"));
    }
    desk.succeed("fit 1.npz 2.npz 3.npz --pool --pipeline erp --out prior");
    Session::new(0, TEXT, size).write_epochs(&desk, "me.npz");
    desk
}

/// With the causal `prior` of three people's tables, and a new person's codes in `me.csv`.
pub fn desk_with_live_prior() -> Desk {
    let desk = Desk::new();
    for person in 1..=3 {
        desk.write(&format!("{person}.csv"), Session::new(person, TEXT, 2.2).table_of_targets());
    }
    desk.succeed("fit 1.csv 2.csv 3.csv --pool --pipeline erp --causal --out prior");
    desk.write("me.csv", Session::new(0, TEXT, 2.2).table_of_codes());
    desk
}

#[derive(Debug, Clone, PartialEq, serde::Deserialize)]
pub struct Spelled {
    selection: usize,
    symbol: String,
    probability: f64,
    flashes: usize,
}

impl Desk {
    #[track_caller]
    pub fn spell(&self, arguments: &str) -> Vec<Spelled> {
        self.succeed(&format!("spell {arguments} {GRID} --out text.csv"));
        csv::Reader::from_path(self.path("text.csv"))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }
}

pub fn text(spelled: &[Spelled]) -> String {
    spelled.iter().map(|row| &*row.symbol).collect()
}

fn right(spelled: &[Spelled], wanted: &str) -> usize {
    text(spelled).chars().zip(wanted.chars()).filter(|(found, wanted)| found == wanted).count()
}
