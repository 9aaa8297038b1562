//! From what arrives to an XDF file that is whole at every moment, but for its footers.
//!
//! It grows in place, and not by renaming at the end, so that a kill loses a fraction of a second.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::{self, Samples};

use crate::arrival::{Arrival, Link};
use crate::error::{Error, Result};
use crate::notices::Notices;

const BETWEEN_WRITES: Duration = Duration::from_millis(250);
const MOST_UNWRITTEN_BYTES: usize = 4 << 20;
const BETWEEN_BOUNDARIES: Duration = Duration::from_secs(10);

pub struct XdfFile {
    file: File,
    path: PathBuf,
    /// A stream's number in the file is its place here, from 1.
    streams: Vec<Recorded>,
    /// The place of each stream that is followed.
    places: BTreeMap<u32, usize>,
    chunks: Vec<u8>,
    written_at: Instant,
    boundary_at: Instant,
    /// When the first and the latest sample came.
    pub heard_at: Option<[Instant; 2]>,
}

struct Recorded {
    header: StreamHeader,
    is_connected: bool,
    unwritten: Samples,
    /// The first and the latest stamp.
    span: Option<[f64; 2]>,
    count: u64,
}

impl XdfFile {
    pub fn create(path: &Path) -> Result<Self> {
        let failure = |cause| Error::Write { path: path.into(), cause };
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(failure)?;
        }
        let file = match File::create_new(path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(Error::RecordingExists { path: path.into() });
            }
            file => file.map_err(failure)?,
        };
        Ok(Self {
            file,
            path: path.into(),
            streams: Vec::new(),
            places: BTreeMap::new(),
            chunks: xdf::file_header(),
            written_at: Instant::now(),
            boundary_at: Instant::now(),
            heard_at: None,
        })
    }

    pub fn receive(&mut self, link: Link, arrival: Arrival, notices: &mut Notices) {
        if let Arrival::Opened { header, xml } = arrival {
            return self.open(link, *header, &xml, notices);
        }
        let Some(&place) = self.places.get(&link.stream) else {
            let text = "a stream answers but takes no connection; is a firewall in the way?";
            return notices.warn_once("connecting", text.into());
        };
        let stream = &mut self.streams[place];
        let name = &stream.header.name;
        match arrival {
            Arrival::Offset { time, offset } => {
                self.chunks.extend(xdf::clock_offset(place as u32 + 1, time, offset));
            }
            Arrival::NoOffset => {
                notices.warn("clocks", format!("the clock of `{name}` could not be measured, so its stamps stay uncorrected"));
            }
            Arrival::UnixTime { is_remote } => notices.tell_of_unix_time(name, is_remote),
            Arrival::Overflow => {
                notices.warn(
                    "overflow",
                    format!("writing is too slow, so samples of `{name}` are dropped"),
                );
            }
            Arrival::Lost if std::mem::take(&mut stream.is_connected) => {
                notices.warn(
                    "losses",
                    format!("the stream `{name}` is lost; waiting for it to return"),
                );
            }
            Arrival::Samples(samples) => {
                let now = Instant::now();
                self.heard_at = Some([self.heard_at.map_or(now, |[first, _]| first), now]);
                stream.add(samples);
            }
            _ => {}
        }
    }

    fn open(&mut self, link: Link, header: StreamHeader, xml: &str, notices: &mut Notices) {
        if let Some(stream) = self.places.get(&link.stream).map(|&place| &mut self.streams[place]) {
            let name = &header.name;
            if stream.header.has_layout_of(&header) {
                stream.is_connected = true;
                return notices.note(format!("The stream `{name}` has returned"));
            }
            let text = format!(
                "`{name}` has returned with other channels or another rate, and is recorded as a new stream"
            );
            notices.warn("changes", text);
        }
        self.places.insert(link.stream, self.streams.len());
        self.streams.push(Recorded {
            header,
            is_connected: true,
            unwritten: Samples::default(),
            span: None,
            count: 0,
        });
        self.chunks.extend(xdf::stream_header(self.streams.len() as u32, xml));
    }

    pub fn write_if_due(&mut self) -> Result<()> {
        let unwritten: usize =
            self.streams.iter().map(|stream| stream.unwritten.numbers.len()).sum();
        if self.written_at.elapsed() < BETWEEN_WRITES && unwritten < MOST_UNWRITTEN_BYTES {
            return Ok(());
        }
        self.write()?;
        if self.boundary_at.elapsed() >= BETWEEN_BOUNDARIES {
            self.boundary_at = Instant::now();
            self.chunks.extend(xdf::boundary());
            // Against a power cut. Not every file system offers it, and a true fault shows in the next write.
            let _ = self.file.sync_data();
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        for (stream, number) in self.streams.iter_mut().zip(1..) {
            if !stream.unwritten.stamps.is_empty() {
                self.chunks.extend(xdf::samples(number, &std::mem::take(&mut stream.unwritten)));
            }
        }
        self.written_at = Instant::now();
        let chunks = std::mem::take(&mut self.chunks);
        self.file
            .write_all(&chunks)
            .map_err(|cause| Error::Write { path: self.path.clone(), cause })
    }

    pub fn summary(&self) -> String {
        let counted = |stream: &Recorded| {
            let state = if stream.is_connected { "" } else { ", lost" };
            format!("`{}` ({} samples{state})", stream.header.name, stream.count)
        };
        self.streams.iter().map(counted).collect::<Vec<_>>().join(", ")
    }

    /// Without a sample, no file is left.
    pub fn close(mut self) -> Result<()> {
        if self.heard_at.is_none() {
            drop(self.file);
            return Err(match std::fs::remove_file(&self.path) {
                Ok(()) => Error::NothingRecorded { path: self.path },
                Err(cause) => Error::Write { path: self.path, cause },
            });
        }
        self.write()?;
        for (stream, number) in self.streams.iter().zip(1..) {
            self.chunks.extend(xdf::stream_footer(
                number,
                stream.span.unwrap_or_default(),
                stream.count,
            ));
        }
        self.write()?;
        self.file.sync_all().map_err(|cause| Error::Write { path: self.path, cause })
    }
}

impl Recorded {
    fn add(&mut self, samples: Samples) {
        if let (Some(&first), Some(&last)) = (samples.stamps.first(), samples.stamps.last()) {
            self.span = Some([self.span.map_or(first, |span| span[0]), last]);
        }
        self.count += samples.stamps.len() as u64;
        self.unwritten.stamps.extend(samples.stamps);
        self.unwritten.numbers.extend(samples.numbers);
        self.unwritten.texts.extend(samples.texts);
    }
}
