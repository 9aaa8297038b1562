//! One module a command.

mod epochs;
mod eval;
mod factorize;
mod fetch;
mod input;
mod inspect;
mod lasso;
mod report;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Cross-validate pipelines on files, a study or a built-in data set
    Eval(eval::Arguments),
    /// Merge the folders that `eval` wrote
    Report(report::Arguments),
    /// Download a data set into the cache that BCI_DATA names
    Fetch(fetch::Arguments),
    /// Write the trials that `eval` would use, one .npz a subject
    Epochs(epochs::Arguments),
    /// Minimise ½‖Ax − y‖² + λ‖x‖₁
    Lasso(lasso::Arguments),
    /// Find sparse spatial templates F and time courses G with F·G ≈ Y
    Factorize(factorize::Arguments),
    /// Describe a file's channels and events
    Info(inspect::Info),
    /// Write a file's signal as .npz
    Convert(inspect::Convert),
}

impl Command {
    pub fn run(self, seed: u64) -> Result<()> {
        match self {
            Self::Eval(arguments) => eval::run(arguments, seed),
            Self::Report(arguments) => report::run(&arguments),
            Self::Fetch(arguments) => fetch::run(&arguments),
            Self::Epochs(arguments) => epochs::run(arguments, seed),
            Self::Lasso(arguments) => lasso::run(&arguments),
            Self::Factorize(arguments) => factorize::run(&arguments),
            Self::Info(arguments) => inspect::info(arguments),
            Self::Convert(arguments) => inspect::convert(arguments),
        }
    }
}

fn nonnegative(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0)
        .ok_or("expected a number, zero or above".into())
}

fn positive(text: &str) -> Result<f64, String> {
    nonnegative(text).ok().filter(|&value| value > 0.0).ok_or("expected a number above zero".into())
}

pub fn read_matrix(path: &std::path::Path) -> Result<ndarray::Array2<f64>> {
    let array = bci_io::read_array(path)?;
    let shape = array.shape().to_vec();
    array.into_dimensionality().map_err(|_| {
        anyhow::anyhow!("{} must have two axes, not the shape {shape:?}", path.display())
    })
}
