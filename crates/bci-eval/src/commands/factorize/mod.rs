mod arguments;
mod report;
mod signal;

use std::io::Write;
use std::time::Instant;

use anyhow::{Context, Result};
pub use arguments::Arguments;
use arguments::Budget;
use ndarray::Array1;
use signal::{Columns, Signal};

use crate::commands::console;

pub fn run(arguments: &Arguments) -> Result<()> {
    let signal = signal::load(arguments)?;
    let start = Instant::now();
    let fit = arguments.options().fit(&signal.scaled).with_context(|| signal.name.clone())?;
    let courses = fit.transform(&signal.scaled)?;
    let seconds = start.elapsed().as_secs_f64();

    let basis = &fit.basis() * &signal.units;
    let y = &signal.scaled * &signal.units;
    let relative_error =
        (linalg_core::matmul(&basis, &courses)? - &y).pow2().sum() / y.pow2().sum();
    let Signal { rows, columns, .. } = &signal;
    let rows = Array1::from_iter(rows.iter().map(|&row| row as i64)).into_dyn();
    let mut arrays = vec![("F", basis.view().into_dyn()), ("G", courses.view().into_dyn())];
    if let Columns::Spectra { frequencies, times } = columns {
        arrays.extend([
            ("Y", y.view().into_dyn()),
            ("frequencies", frequencies.view().into_dyn()),
            ("times", times.view().into_dyn()),
        ]);
    }
    bci_io::write_npz(&arguments.out, &arrays, &[("channels", rows.view())])?;
    if let Some(path) = &arguments.report {
        let page = report::page(&signal, &fit, &courses, arguments.method)?;
        bci_io::write_atomically(path, |file| file.write_all(page.as_bytes()))?;
    }

    let rank = fit.rank();
    let zeros = fit.zeros();
    if fit.stopped_short() {
        console::warn(format_args!(
            "stopped short at {zeros} zeros: one more would make the templates dependent"
        ));
    } else if matches!(arguments.zeros, Budget::Count(asked) if zeros > asked) {
        console::warn(format_args!(
            "F has {zeros} zeros, more than asked for: flat channels or --lambda force them"
        ));
    }
    if arguments.json {
        return console::print(serde_json::json!({
            "rank": rank, "zeros": zeros, "relative_error": relative_error, "seconds": seconds,
            "scaled_error": fit.relative_error(), "stopped_short": fit.stopped_short(), "lambda": fit.lambda(),
        }));
    }
    console::print(format_args!(
        "{rank} templates of {} channels, {zeros} zeros, relative error {relative_error:.4} \
         ({:.4} with sensor kinds on one scale), {seconds:.3} s",
        basis.nrows(),
        fit.relative_error()
    ))
}
