//! Parsers of the values that several commands take.

use bci_decode::internal::pipelines;
use bci_study::internal::BUILT_IN;
use clap::builder::PossibleValuesParser;

pub fn dataset_names() -> PossibleValuesParser {
    PossibleValuesParser::new(BUILT_IN.iter().map(|entry| entry.0))
}

pub fn pipeline_names() -> PossibleValuesParser {
    PossibleValuesParser::new(pipelines::names())
}

pub fn nonnegative(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0)
        .ok_or("expected a number, zero or above".into())
}

pub fn positive(text: &str) -> Result<f64, String> {
    nonnegative(text).ok().filter(|&value| value > 0.0).ok_or("expected a number above zero".into())
}

pub fn range(text: &str) -> Result<[f64; 2], String> {
    let parse =
        |(low, high): (&str, &str)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]);
    let pair = text.split_once(',').and_then(parse).filter(|[low, high]| low < high);
    pair.ok_or("expected two numbers with a comma between, the smaller first".into())
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a number")
}
