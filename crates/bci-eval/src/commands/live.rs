//! What the commands that run until they are stopped share: Ctrl-C, and a status line.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;
use crate::Observer;

const REDRAW: Duration = Duration::from_millis(200);

/// It is drawn only on a terminal, below all that is printed.
pub struct StatusLine {
    pub line: ProgressBar,
    drawn_at: Instant,
}

impl StatusLine {
    pub fn new() -> Result<Self> {
        let style = ProgressStyle::with_template("{wide_msg}")?;
        let line = ProgressBar::no_length().with_style(style);
        Ok(Self { line, drawn_at: Instant::now() })
    }

    pub fn show(&mut self, text: impl FnOnce() -> String) {
        if !self.line.is_hidden() && self.drawn_at.elapsed() >= REDRAW {
            self.drawn_at = Instant::now();
            self.line.set_message(console::inert(text()).replace('\n', " "));
        }
    }

    /// An observer that prints above the line. The first Ctrl-C cancels through it, and a second
    /// ends the program at once.
    pub fn observer(&self) -> Result<Arc<dyn Observer>> {
        let is_interrupted = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 1, is_interrupted.clone())?;
            signal_hook::flag::register(signal, is_interrupted.clone())?;
        }
        Ok(Arc::new(AboveTheLine { line: self.line.clone(), is_interrupted }))
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.line.finish_and_clear();
    }
}

struct AboveTheLine {
    line: ProgressBar,
    is_interrupted: Arc<AtomicBool>,
}

impl Observer for AboveTheLine {
    fn note(&self, text: &str) {
        self.line.suspend(|| console::note(text));
    }

    fn warning(&self, text: &str) {
        self.line.suspend(|| console::warn(text));
    }

    fn is_cancelled(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }
}
