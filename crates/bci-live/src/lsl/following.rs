//! Which streams to take, and which one a lost stream has come back as.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bci_io::internal::{Content, StreamHeader};

use super::network::{FORGET, Listed, Network};
use crate::arrival::Link;
use crate::error::{Error, Result};
use crate::notices::Notices;

/// All senders have answered within this time of the first, so twins are seen together.
const SETTLE: Duration = Duration::from_millis(1100);
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// After this long without a fitting stream, the others are named.
const PATIENCE: Duration = Duration::from_secs(3);

/// A stream is asked for by its name, its source id, or `NAME@HOST`.
pub enum Wanted {
    /// This one, or else the only brain signal.
    Signal(Option<String>),
    /// This one, or else all streams of markers.
    Markers(Option<String>),
    /// Each of these, or else all. Twins are taken too.
    Every(Vec<String>),
}

pub struct Following {
    wanted: Wanted,
    /// The number of channels and the rate of the signal that the model was fitted to.
    pub expected: Option<(usize, f64)>,
    /// The number of the first stream in `followed`.
    first_number: u32,
    followed: Vec<Followed>,
    /// The streams that are listed, by their uid.
    seen: BTreeMap<String, Seen>,
    began: Instant,
    looked_at: Option<Instant>,
}

struct Followed {
    header: StreamHeader,
    link: Link,
    connected_at: Instant,
    has_been_missed: bool,
}

struct Seen {
    since: Instant,
    /// It ran beside a followed stream of its name, so it is not that one come back.
    is_twin: bool,
}

pub fn answers_to(header: &StreamHeader, name: &str) -> bool {
    [&header.name, &header.source_id, &format!("{}@{}", header.name, header.hostname)]
        .iter()
        .any(|known| !known.is_empty() && *known == name)
}

fn described(header: &StreamHeader) -> String {
    let StreamHeader { name, kind, source_id, hostname, .. } = header;
    format!("`{name}` ({kind}, source id `{source_id}`, on {hostname})")
}

fn listing<'a>(headers: impl IntoIterator<Item = &'a StreamHeader>) -> String {
    headers.into_iter().map(described).collect::<Vec<_>>().join(", ")
}

/// A Muse's accelerometer has the name and the source id of its EEG, and only another type.
fn are_alike(one: &StreamHeader, other: &StreamHeader) -> bool {
    one.name == other.name && one.kind == other.kind
}

/// Whether a stream may be an earlier one, started again.
fn is_restart(earlier: &StreamHeader, later: &StreamHeader) -> bool {
    // pylsl makes up a long number in each run if the sender gives no id. Stimulus programs do the like.
    let is_made_up = |id: &str| id.is_empty() || id.len() >= 15 && id.parse::<i64>().is_ok();
    let is_same_device = earlier.source_id == later.source_id
        || is_made_up(&earlier.source_id) && is_made_up(&later.source_id)
        || !earlier.is_signal();
    are_alike(earlier, later) && earlier.hostname == later.hostname && is_same_device
}

impl Following {
    pub fn new(wanted: Wanted) -> Self {
        Self {
            // The signal is stream 0, so that both can share a network.
            first_number: u32::from(!matches!(wanted, Wanted::Signal(_))),
            wanted,
            expected: None,
            followed: Vec::new(),
            seen: BTreeMap::new(),
            began: Instant::now(),
            looked_at: None,
        }
    }

    /// The names that were asked for, and that no stream has answered to.
    pub fn missing(&self) -> Vec<&str> {
        let names = match &self.wanted {
            Wanted::Signal(name) | Wanted::Markers(name) => name.as_slice(),
            Wanted::Every(names) => names,
        };
        let is_followed =
            |name: &str| self.followed.iter().any(|one| answers_to(&one.header, name));
        names.iter().map(String::as_str).filter(|name| !is_followed(name)).collect()
    }

    /// Connects to what has appeared or returned. Fails if it is unclear which stream is meant.
    pub fn look(&mut self, network: &mut Network, notices: &mut Notices) -> Result<()> {
        if self.looked_at.is_some_and(|time| time.elapsed() < BETWEEN_LOOKS) {
            return Ok(());
        }
        self.looked_at = Some(Instant::now());
        let mut listed = network.listed();
        self.seen.retain(|uid, _| listed.iter().any(|stream| stream.header.uid == *uid));
        for stream in &listed {
            let fresh = Seen { since: Instant::now(), is_twin: false };
            self.seen.entry(stream.header.uid.clone()).or_insert(fresh);
        }
        self.name_the_others(&listed, notices);
        listed.retain(|stream| self.fits(&stream.header));
        for index in 0..self.followed.len() {
            self.keep_up(index, &mut listed, network, notices)?;
        }
        listed.retain(|stream| self.is_new(&stream.header));
        for stream in self.choose(listed)? {
            let number = self.first_number + self.followed.len() as u32;
            let header = stream.header.clone();
            if self.followed.iter().any(|followed| are_alike(&followed.header, &header)) {
                notices.warn(
                    "twins",
                    format!("two streams are named `{}`; both are taken", header.name),
                );
            }
            let assumption = header.assumption().map_or(String::new(), |text| format!(", {text}"));
            notices.note(format!("Found {}{assumption}", described(&header)));
            let link = network.connect(stream, number, self.is_signal(&header))?;
            self.followed.push(Followed {
                header,
                link,
                connected_at: Instant::now(),
                has_been_missed: false,
            });
        }
        Ok(())
    }

    fn is_signal(&self, header: &StreamHeader) -> bool {
        !matches!(self.wanted, Wanted::Markers(_)) && header.is_signal()
    }

    fn fits(&self, header: &StreamHeader) -> bool {
        match &self.wanted {
            Wanted::Signal(None) => {
                let is_expected = self.expected == Some((header.channel_count, header.sample_rate));
                let content = header.content();
                header.is_signal()
                    && (content == Content::Brain || content == Content::Unknown && is_expected)
            }
            Wanted::Signal(Some(name)) => header.is_signal() && answers_to(header, name),
            Wanted::Markers(None) => header.is_markers(),
            Wanted::Markers(Some(name)) => answers_to(header, name),
            Wanted::Every(names) => {
                names.is_empty() || names.iter().any(|name| answers_to(header, name))
            }
        }
    }

    fn is_new(&self, header: &StreamHeader) -> bool {
        let mut followed = self.followed.iter().map(|followed| &followed.header);
        match self.wanted {
            Wanted::Signal(_) => self.followed.is_empty(),
            Wanted::Markers(_) => followed.all(|earlier| earlier.name != header.name),
            Wanted::Every(_) => followed.all(|earlier| {
                earlier.uid != header.uid
                    && (self.seen[&header.uid].is_twin || !is_restart(earlier, header))
            }),
        }
    }

    fn name_the_others(&self, listed: &[Listed], notices: &mut Notices) {
        let missing = self.missing();
        let lacking = match &self.wanted {
            _ if self.began.elapsed() < PATIENCE => return,
            // A marker's name may be a channel's.
            Wanted::Markers(_) => return,
            Wanted::Signal(_) if listed.iter().any(|stream| self.fits(&stream.header)) => return,
            Wanted::Signal(Some(name)) if self.followed.is_empty() => format!("signal `{name}`"),
            Wanted::Signal(None) if self.followed.is_empty() => "signal of type EEG or MEG".into(),
            Wanted::Every(_) if !missing.is_empty() => format!("stream `{}`", missing.join("`, `")),
            _ => return,
        };
        let others = match listing(listed.iter().map(|stream| &stream.header)) {
            others if others.is_empty() => "no stream answers".into(),
            others => format!("there are only {others}"),
        };
        notices.warn_once("waiting", format!("there is no {lacking} yet; {others}"));
    }

    /// Notes a followed stream's twins, and takes it again if it has returned.
    fn keep_up(
        &mut self,
        index: usize,
        listed: &mut Vec<Listed>,
        network: &mut Network,
        notices: &mut Notices,
    ) -> Result<()> {
        let Followed { header, link, connected_at, .. } = &self.followed[index];
        let is_listed = self.seen.contains_key(&header.uid);
        let is_followed = |uid: &String| self.followed.iter().any(|other| other.header.uid == *uid);
        let is_other = |other: &StreamHeader| are_alike(other, header) && !is_followed(&other.uid);
        if let Some(heard_at) = network.heard_at(*link) {
            let mut is_replaced = false;
            for other in listed.iter().map(|stream| &stream.header).filter(|other| is_other(other))
            {
                let Some(seen) = self.seen.get_mut(&other.uid).filter(|seen| !seen.is_twin) else {
                    continue;
                };
                // A dead stream stays listed for a while, so that alone does not show ours to live.
                seen.is_twin = heard_at > seen.since + SETTLE
                    || is_listed && seen.since.elapsed() > FORGET + SETTLE;
                if seen.is_twin && !matches!(self.wanted, Wanted::Every(_)) {
                    notices.warn(
                        "twins",
                        format!("a second stream of one name is ignored: {}", described(other)),
                    );
                }
                is_replaced |= !seen.is_twin && is_restart(header, other);
            }
            // After a pulled cable or a power cut, nothing closes the connection.
            if is_replaced && !is_listed && heard_at.elapsed() > FORGET {
                network.disconnect(*link);
            }
            return Ok(());
        }
        let has_returned = |other: &StreamHeader| {
            is_other(other) && is_restart(header, other) && !self.seen[&other.uid].is_twin
        };
        // The connection alone may have broken, and then the same stream still answers.
        let lives_on =
            |other: &StreamHeader| other.uid == header.uid && connected_at.elapsed() > SETTLE;
        let position = (listed.iter().position(|stream| has_returned(&stream.header)))
            .or_else(|| listed.iter().position(|stream| lives_on(&stream.header)));
        let stranger = listed.iter().find(|stream| is_other(&stream.header));
        let followed = &mut self.followed[index];
        if let Some(position) = position {
            let stream = listed.swap_remove(position);
            followed.header = stream.header.clone();
            followed.link =
                network.connect(stream, followed.link.stream, followed.link.is_signal)?;
            followed.connected_at = Instant::now();
            followed.has_been_missed = false;
        } else if let Some(stranger) = stranger
            && !matches!(self.wanted, Wanted::Every(_))
            && !std::mem::replace(&mut followed.has_been_missed, true)
        {
            let stranger = described(&stranger.header);
            notices.warn(
                "twins",
                format!("{stranger} is another source than the lost one, and is not taken"),
            );
        }
        Ok(())
    }

    /// Of the new streams that fit, those to connect to now.
    fn choose(&self, mut new: Vec<Listed>) -> Result<Vec<Listed>> {
        if matches!(self.wanted, Wanted::Signal(_)) {
            let rank = |stream: &Listed| (stream.header.content(), stream.header.sample_rate > 0.0);
            let likeliest = new.iter().map(rank).max();
            new.retain(|stream| Some(rank(stream)) == likeliest);
        }
        let headers = || new.iter().map(|stream| &stream.header);
        let has_settled = headers().any(|header| self.seen[&header.uid].since.elapsed() >= SETTLE);
        let is_doubled =
            |one: &&StreamHeader| headers().filter(|other| other.name == one.name).count() > 1;
        let (rivals, flag) = match self.wanted {
            Wanted::Signal(_) if !has_settled => return Ok(Vec::new()),
            Wanted::Signal(_) => (headers().collect::<Vec<_>>(), "--lsl"),
            // Once the run is under way, a stimulus program's first markers must not be missed.
            Wanted::Markers(_) if self.began.elapsed() < SETTLE => return Ok(Vec::new()),
            Wanted::Markers(_) => (headers().filter(is_doubled).collect::<Vec<_>>(), "--markers"),
            Wanted::Every(_) => return Ok(new),
        };
        if rivals.len() > 1 {
            return Err(Error::SeveralStreams {
                streams: rivals.into_iter().map(described).collect(),
                flag,
            });
        }
        Ok(new)
    }
}
