//! EDF+ annotations: lists of `+onset[␕duration]␔text␔…␔␀`, the first of each record giving its start.

use bci_signal::Event;

use crate::text::until_nul;

#[derive(Default)]
pub(super) struct Annotations {
    /// Seconds at which each record starts, where it says.
    starts: Vec<Option<f64>>,
    texts: Vec<(f64, String)>,
}

impl Annotations {
    /// Takes one annotation signal's share of a record.
    pub fn read(&mut self, record: usize, bytes: &[u8]) {
        let is_first_signal = self.starts.len() == record;
        self.starts.resize(record + 1, None);
        for (index, list) in
            bytes.split(|&byte| byte == 0).filter(|list| !list.is_empty()).enumerate()
        {
            let list = until_nul(list);
            let mut parts = list.split('\u{14}');
            let onset = parts
                .next()
                .and_then(|time| time.split('\u{15}').next()?.trim().parse::<f64>().ok());
            let Some(onset) = onset.filter(|onset| onset.is_finite()) else { continue };
            if is_first_signal && index == 0 && parts.clone().next() == Some("") {
                self.starts[record] = Some(onset);
            }
            self.texts
                .extend(parts.filter(|text| !text.is_empty()).map(|text| (onset, text.to_owned())));
        }
    }

    /// The events, the samples that follow a gap, and how many annotations lie in no record.
    pub fn place(
        self,
        records: usize,
        record_seconds: f64,
        samples: usize,
    ) -> (Vec<Event>, Vec<usize>, usize) {
        let sample_rate = samples as f64 / record_seconds;
        // The first record and the starting time of each unbroken stretch.
        let mut stretches = vec![(0, self.starts.first().copied().flatten().unwrap_or(0.0))];
        for (record, start) in
            self.starts.iter().enumerate().filter_map(|(record, start)| Some((record, (*start)?)))
        {
            let (first, began) = stretches[stretches.len() - 1];
            if (start - began - (record - first) as f64 * record_seconds).abs() * sample_rate > 1.0
            {
                stretches.push((record, start));
            }
        }
        let total = self.texts.len();
        let event = |(onset, label): (f64, String)| {
            let index = stretches
                .iter()
                .rposition(|&(_, began)| ((onset - began) * sample_rate).round() >= 0.0)?;
            let (first, began) = stretches[index];
            let end = stretches.get(index + 1).map_or(records, |next| next.0);
            let sample =
                (((onset - began) * sample_rate).round() as usize).saturating_add(first * samples);
            (sample < end * samples).then(|| Event::new(sample, label))
        };
        let events: Vec<Event> = self.texts.into_iter().filter_map(event).collect();
        let lost = total - events.len();
        (events, stretches.iter().map(|&(record, _)| record * samples).collect(), lost)
    }
}
