//! Results go to standard output; everything else goes to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The library is silent; only the program speaks.
static IS_PROGRAM: AtomicBool = AtomicBool::new(false);

pub fn speak() {
    IS_PROGRAM.store(true, Ordering::Relaxed);
}

/// Runs work whose progress would only be noise.
pub fn quietly<T>(work: impl FnOnce() -> T) -> T {
    let was_speaking = IS_PROGRAM.swap(false, Ordering::Relaxed);
    let outcome = work();
    IS_PROGRAM.store(was_speaking, Ordering::Relaxed);
    outcome
}

/// A reader that has left, such as `head`, is no error.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

pub fn note(text: impl Display) {
    if IS_PROGRAM.load(Ordering::Relaxed) {
        // There is nowhere left to report a failure.
        let _ = writeln!(std::io::stderr(), "{text}");
    }
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A bar on a terminal, and a line for each quarter of the work in a log.
pub struct Progress {
    bar: ProgressBar,
    /// The quarters logged so far.
    logged: Mutex<u64>,
}

impl Progress {
    pub fn of_steps(label: String, total: usize) -> Self {
        Self::new(label, total as u64, "{msg} [{bar:30}] {pos}/{len}, {eta} left")
    }

    pub fn of_bytes(label: String, total: u64) -> Self {
        Self::new(label, total, "{msg} [{bar:30}] {bytes}/{total_bytes}, {eta} left")
    }

    fn new(label: String, total: u64, template: &str) -> Self {
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            ProgressBar::new(total).with_style(style.progress_chars("=> ")).with_message(label);
        if !IS_PROGRAM.load(Ordering::Relaxed) {
            bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        }
        Self { bar: bar.with_finish(ProgressFinish::AndClear), logged: Mutex::new(0) }
    }

    pub fn advance(&self, amount: u64) {
        self.bar.inc(amount);
        let quarters = (4 * self.bar.position() / self.bar.length().unwrap_or(0).max(1)).min(4);
        let worth_logging = self.bar.is_hidden() && self.bar.elapsed().as_secs() >= 2;
        if let Ok(mut logged) = self.logged.lock()
            && worth_logging
            && quarters > *logged
        {
            *logged = quarters;
            note(format_args!("{}: {}%", self.bar.message(), 25 * quarters));
        }
    }

    pub fn expect_more(&self, amount: u64) {
        self.bar.inc_length(amount);
    }

    pub fn rewind(&self, amount: u64) {
        self.bar.dec(amount);
    }

    pub fn warn(&self, text: impl Display) {
        self.bar.suspend(|| warn(text));
    }
}
