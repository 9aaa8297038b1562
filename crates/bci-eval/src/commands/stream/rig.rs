//! A live run on a headset, with its lines, its published streams and its status line.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bci_decode::internal::public;
use bci_live::internal::Publisher;
use bci_live::{Live, LiveOptions, Status, TimedOutput};
use bci_signal::Channel;

use super::arguments::Arguments;
use super::printer::Printer;
use super::writer::Writer;
use crate::commands::console;
use crate::commands::live::StatusLine;
use crate::{Model, Observer};

/// For listeners to take the last decisions, which liblsl discards when we leave.
const LINGER: Duration = Duration::from_millis(300);

struct Run<'a> {
    live: Live,
    observer: Arc<dyn Observer>,
    writer: Writer<'a>,
    /// `None` for a board without liblsl.
    publisher: Option<Publisher>,
    printer: Printer,
    has_dropped_lines: bool,
    status: StatusLine,
    decisions: u64,
    latest_choice: String,
}

pub fn decode(model: Option<&Model>, arguments: &Arguments) -> Result<()> {
    let status = StatusLine::new()?;
    let observer = status.observer()?;
    let live = open(model, arguments, &status, observer.clone())?;
    let classes = model.filter(|_| !arguments.speller.has_grid()).map(Model::class_names);
    let prefix = arguments.lsl.publish.as_deref().unwrap_or("bci-eval");
    let publisher = match Publisher::new(prefix, classes.as_deref()) {
        Err(bci_live::Error::LiblslNotFound { .. }) if arguments.lsl.publish.is_none() => None,
        opened => Some(opened?),
    };
    let mut run = Run {
        live,
        observer,
        writer: Writer::new(model, &arguments.speller),
        publisher,
        printer: Printer::new(&status.line)?,
        has_dropped_lines: false,
        status,
        decisions: 0,
        latest_choice: String::new(),
    };
    let followed = run.follow();
    let closed = run.close();
    followed.and(closed)
}

fn open(
    model: Option<&Model>,
    arguments: &Arguments,
    status: &StatusLine,
    observer: Arc<dyn Observer>,
) -> Result<Live> {
    let flags = &arguments.lsl;
    let mut source = arguments.board.source()?;
    if let Some(Some(name)) = &flags.lsl {
        source = source.signal(name);
    }
    if let Some(name) = &flags.markers {
        source = source.markers(name);
    }
    let mut options = LiveOptions::new().stream(arguments.options()).observer(observer);
    if let Some(unit) = &arguments.signal.unit {
        options = options.unit(unit)?;
    }
    if let Some(seconds) = flags.timeout {
        options = options.timeout(seconds);
    }
    let start = {
        let (model, arguments, line) = (model.cloned(), arguments.clone(), status.line.clone());
        move |options, offered: &[Channel], rate| {
            let start = || arguments.start(model.as_ref(), options, Some(offered), Some(rate));
            line.suspend(start).map_err(public)
        }
    };
    Ok(Live::starting_with(&source, model, &options, Box::new(start))?)
}

impl Run<'_> {
    fn follow(&mut self) -> Result<()> {
        while self.live.is_running() {
            let outputs = self.live.poll()?;
            self.write(outputs)?;
            self.status.show(|| status(self.live.status(), self.decisions, &self.latest_choice));
        }
        Ok(())
    }

    fn write(&mut self, outputs: Vec<TimedOutput>) -> Result<()> {
        let Some(stream) = self.live.stream() else { return Ok(()) };
        for TimedOutput { output, time, .. } in outputs {
            let mut line = self.writer.line(&output, stream)?;
            if let Some(time) = time {
                line["time"] = time.into();
            }
            let text = console::inert(&line);
            if let Some((choice, scores)) = self.writer.choice(&output) {
                if let Some(publisher) = &self.publisher {
                    publisher.publish(choice, scores, &text)?;
                }
                self.decisions += 1;
                self.latest_choice = choice.into();
            }
            if !self.printer.print(text)? && !self.has_dropped_lines {
                self.has_dropped_lines = true;
                self.observer.warning(
                    "standard output is not read fast enough, so lines are dropped; the LSL streams have every decision",
                );
            }
        }
        Ok(())
    }

    fn close(mut self) -> Result<()> {
        let finished = match self.live.finish() {
            Ok(outputs) => self.write(outputs),
            Err(error) => Err(error.into()),
        };
        let unprinted = self.printer.close();
        if let Ok(count @ 1..) = unprinted {
            self.observer.warning(&format!("{count} line(s) never reached standard output"));
        }
        if self.publisher.as_ref().is_some_and(Publisher::has_listeners) {
            std::thread::sleep(LINGER);
        }
        finished?;
        unprinted?;
        Ok(())
    }
}

fn status(status: Option<Status>, decisions: u64, latest_choice: &str) -> String {
    let Some(Status { signal, sample_rate, jitter, dropouts, markers, .. }) = status else {
        return "Waiting for the signal".into();
    };
    let latest = if decisions > 0 { format!(", last {latest_choice}") } else { String::new() };
    let markers = if markers > 0 { format!(" | {markers} markers") } else { String::new() };
    let jitter = 1000.0 * jitter;
    format!(
        "{decisions} decisions{latest}{markers} | {dropouts} dropouts | {sample_rate:.1} Hz, jitter {jitter:.1} ms | {signal}"
    )
}
