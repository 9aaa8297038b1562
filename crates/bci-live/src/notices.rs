//! What there is to tell the user of a live run, without flooding them.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bci_decode::Observer;

/// Of each topic, so many are told at once, and then one in each interval.
const AT_ONCE: usize = 5;
const INTERVAL: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, PartialEq)]
pub enum Notice {
    Note(String),
    Warning(String),
}

#[derive(Default)]
pub struct Notices {
    untold: Vec<Notice>,
    topics: BTreeMap<&'static str, Topic>,
}

struct Topic {
    told: usize,
    told_at: Instant,
    withheld: usize,
}

impl Notices {
    pub fn note(&mut self, text: String) {
        self.untold.push(Notice::Note(text));
    }

    pub fn warn(&mut self, topic: &'static str, mut text: String) {
        let fresh = Topic { told: 0, told_at: Instant::now(), withheld: 0 };
        let topic = self.topics.entry(topic).or_insert(fresh);
        if topic.told >= AT_ONCE && topic.told_at.elapsed() < INTERVAL {
            topic.withheld += 1;
            return;
        } else if topic.withheld > 0 {
            text += &format!(" ({} more like it were not shown)", topic.withheld);
        }
        *topic = Topic { told: topic.told + 1, told_at: Instant::now(), withheld: 0 };
        self.untold.push(Notice::Warning(text));
    }

    /// As [`warn`](Self::warn), for what would only repeat itself.
    pub fn warn_once(&mut self, topic: &'static str, text: String) {
        if !self.topics.contains_key(topic) {
            self.warn(topic, text);
        }
    }

    /// Says that a stream's stamps are Unix time, which only one machine can be trusted to share.
    pub fn tell_of_unix_time(&mut self, name: &str, is_remote: bool) {
        if is_remote {
            let text = format!(
                "`{name}` is stamped with another machine's Unix time, so markers are misplaced by as much as \
                 the two machines' clocks differ; let it use LSL's clock, as `muselsl stream --lsltime` does"
            );
            self.warn("clocks", text);
        } else {
            self.note(format!("`{name}` is stamped with Unix time, which is put on LSL's clock"));
        }
    }

    /// Counts the warnings that were never shown.
    pub fn close(&mut self) {
        for (name, topic) in std::mem::take(&mut self.topics) {
            if topic.withheld > 0 {
                let text =
                    format!("{} more warning(s) about {name} were not shown", topic.withheld);
                self.untold.push(Notice::Warning(text));
            }
        }
    }

    /// Tells the observer what it has not yet heard.
    pub fn tell(&mut self, observer: &dyn Observer) {
        for notice in self.take() {
            match notice {
                Notice::Note(text) => observer.note(&text),
                Notice::Warning(text) => observer.warning(&text),
            }
        }
    }

    pub fn take(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.untold)
    }
}
