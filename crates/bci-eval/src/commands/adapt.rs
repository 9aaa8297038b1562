use anyhow::Result;
use bci_report::internal::{Table, decimal, mean};

use super::console;
use super::input::Input;
use crate::Pipeline;
use crate::adapt::drifting::{self, Detector};
use crate::adapt::protocol;

#[derive(clap::Args)]
pub struct Arguments {
    /// Instead of data, simulate the protocol of Llera's paper, with this pipeline as the detector
    #[arg(long, value_name = "PIPELINE", value_parser = super::values::pipeline_names(), hide_possible_values = true, group = "Source")]
    simulate: Option<String>,
    /// How many people to simulate
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1000))]
    people: u64,
    /// Shares of errors that the simulated detector notices
    #[arg(long, value_name = "P,P", value_delimiter = ',', value_parser = share, default_value = "0.3,0.4,0.5,0.6,0.7,0.8,0.9,1")]
    hit_rates: Vec<f64>,
    /// Shares of right decisions that it takes for errors
    #[arg(long, value_name = "P,P", value_delimiter = ',', value_parser = share, default_value = "0,0.1,0.2,0.3,0.4,0.5")]
    false_alarm_rates: Vec<f64>,
    #[command(flatten)]
    input: Input,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}

pub fn run(arguments: Arguments, seed: u64) -> Result<()> {
    match &arguments.simulate {
        Some(name) => simulate(&Pipeline::built_in(name)?, arguments.people, seed),
        None => on_recordings(arguments, seed),
    }
}

fn simulate(detector: &Pipeline, count: u64, seed: u64) -> Result<()> {
    let person = |number: u64| {
        let outcome = protocol::run(detector, seed.rotate_left(16) ^ number)?;
        Ok([outcome.frozen, outcome.adaptive, outcome.hit_rate, outcome.false_alarm_rate])
    };
    let people: Vec<[f64; 4]> = (1..=count).map(person).collect::<Result<_>>()?;
    let means = [0, 1, 2, 3]
        .map(|at| mean(&people.iter().map(|shares| shares[at]).collect::<Vec<_>>()).unwrap_or(0.0));
    let names = (1..=count).map(|number| format!("simulated{number}")).chain(["mean".into()]);
    let cells = |(name, shares): (String, &[f64; 4])| {
        std::iter::once(name).chain(shares.map(Some).map(decimal)).collect()
    };
    let rows = names.zip(people.iter().chain([&means])).map(cells);
    console::print(format_args!(
        "SIMULATED signals and error potentials, detected by {}",
        detector.name()
    ))?;
    console::print(Table::new(&["person", "frozen", "adaptive", "hits", "false alarms"], 1, rows))
}

fn on_recordings(arguments: Arguments, seed: u64) -> Result<()> {
    let hit_rates = &arguments.hit_rates;
    let false_alarm_rates = &arguments.false_alarm_rates;
    let of_hit_rate = |&hit_rate: &f64| {
        false_alarm_rates
            .iter()
            .map(move |&false_alarm_rate| Detector { hit_rate, false_alarm_rate })
    };
    let detectors: Vec<Detector> = hit_rates.iter().flat_map(of_hit_rate).collect();
    let study = arguments.input.open(&[])?;
    let mut warnings = Vec::new();
    let mut outcomes = Vec::new();
    for unit in study.fetch(&mut warnings)? {
        let subject = study.load(&unit, seed, &mut warnings);
        warnings.drain(..).for_each(console::warn);
        let subject = subject?;
        let of_folds = drifting::run(&study, &subject, &detectors, seed, &mut warnings)?;
        outcomes.extend(of_folds.into_iter().map(|outcome| (unit.name(), outcome)));
    }
    warnings.iter().for_each(console::warn);

    let kind = if study.is_simulated() { "SIMULATED" } else { "recorded" };
    console::print(format_args!(
        "{}: {kind} features, with a SIMULATED detector of errors",
        study.manifest.name
    ))?;
    let distance = |at: &usize| {
        (detectors[*at].hit_rate - 0.8).abs() + (detectors[*at].false_alarm_rate - 0.1).abs()
    };
    let shown =
        (0..detectors.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
    let Detector { hit_rate, false_alarm_rate } = detectors[shown];
    let cells = |(subject, outcome): &(String, drifting::Outcome)| {
        vec![
            subject.clone(),
            outcome.fold.clone(),
            decimal(Some(outcome.frozen)),
            decimal(Some(outcome.adaptive[shown])),
        ]
    };
    console::print(format_args!(
        "\nAccuracy with hits {hit_rate} and false alarms {false_alarm_rate}"
    ))?;
    console::print(Table::new(
        &["subject", "tested on", "frozen", "adaptive"],
        2,
        outcomes.iter().map(cells),
    ))?;

    let gain = |at: usize| {
        mean(
            &outcomes
                .iter()
                .map(|(_, outcome)| outcome.adaptive[at] - outcome.frozen)
                .collect::<Vec<_>>(),
        )
    };
    let row = |(index, hit_rate): (usize, &f64)| {
        let gains = (0..false_alarm_rates.len())
            .filter_map(|at| gain(index * false_alarm_rates.len() + at));
        std::iter::once(hit_rate.to_string())
            .chain(gains.map(|gain| format!("{gain:+.3}")))
            .collect()
    };
    let headings = std::iter::once("hits \\ false alarms".into())
        .chain(false_alarm_rates.iter().map(f64::to_string));
    console::print("Mean gain in accuracy over the frozen decoder")?;
    console::print(Table {
        headings: headings.collect(),
        names: 1,
        rows: hit_rates.iter().enumerate().map(row).collect(),
    })
}
