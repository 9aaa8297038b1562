//! The file of a playback board. BrainFlow clears its markers, and says neither that it has ended, nor
//! that it is another board's.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::description::Description;

pub struct Playback {
    /// One for each sample that will be played.
    markers: Vec<f64>,
    loops: bool,
    played: usize,
}

impl Playback {
    /// `commands` are those that the board is sent. The error says why it cannot be played.
    pub fn new(path: &str, master: &Description, commands: &[String]) -> Result<Self, String> {
        if commands.iter().any(|command| command.starts_with("set_index")) {
            return Err(
                "a file is played from its start, so that its markers keep their samples".into()
            );
        }
        let unreadable = |cause| format!("cannot read {path}: {cause}");
        let mut markers = Vec::new();
        let mut other_width = 0;
        for line in BufReader::new(File::open(path).map_err(unreadable)?).split(b'\n') {
            let line = line.map_err(unreadable)?;
            let line = String::from_utf8_lossy(&line);
            let delimiter = if line.contains('\t') { '\t' } else { ',' };
            let cells: Vec<&str> = line.split_terminator(delimiter).collect();
            // BrainFlow passes over a line of another width.
            if cells.len() == master.num_rows {
                let marker = master.marker_channel.and_then(|row| cells[row].trim().parse().ok());
                markers.push(marker.unwrap_or(0.0));
            } else {
                other_width = other_width.max(cells.len());
            }
        }
        if markers.is_empty() {
            let Description { name, num_rows, .. } = master;
            return Err(format!(
                "{path} has {other_width} column(s), and a file of {name} has {num_rows}"
            ));
        }
        let loops = commands.iter().any(|command| command == "loopback_true");
        Ok(Self { markers, loops, played: 0 })
    }

    pub fn samples(&self) -> usize {
        self.markers.len()
    }

    pub fn has_ended(&self) -> bool {
        !self.loops && self.played >= self.markers.len()
    }

    /// Writes the markers of the samples that were played next.
    pub fn restore_markers(&mut self, row: &mut [f64]) {
        for marker in row {
            *marker = self.markers[self.played % self.markers.len()];
            self.played += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_follow_the_lines_that_are_played() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("simulated.csv");
        std::fs::write(&path, "0\t1.5\t0\r\ncut\t1\n1\t2.5\t7.0\n2,3.5,0,\n").unwrap();
        let master = serde_json::from_str(r#"{"num_rows": 3, "marker_channel": 2}"#).unwrap();
        let open = |commands: &[String]| Playback::new(path.to_str().unwrap(), &master, commands);

        let mut once = open(&[]).unwrap();
        let mut row = [9.0; 3];
        once.restore_markers(&mut row);
        assert!(row == [0.0, 7.0, 0.0] && once.has_ended());

        let mut looping = open(&["loopback_true".into()]).unwrap();
        let mut row = [9.0; 5];
        looping.restore_markers(&mut row);
        assert!(row == [0.0, 7.0, 0.0, 0.0, 7.0] && !looping.has_ended());
    }
}
