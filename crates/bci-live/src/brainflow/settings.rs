//! Which board to open, and how to reach it.

use std::collections::BTreeMap;

use serde_json::Value;

use super::ffi::ExitCode;
use crate::error::{Result, wrong_call};

/// The fields of `BrainFlowInputParams`. The library needs every one.
const TEXTS: [&str; 10] = [
    "serial_port",
    "mac_address",
    "serial_number",
    "ip_address",
    "ip_address_aux",
    "ip_address_anc",
    "other_info",
    "file",
    "file_aux",
    "file_anc",
];
const NUMBERS: [&str; 5] = ["ip_port", "ip_port_aux", "ip_port_anc", "ip_protocol", "timeout"];
const MASTER: &str = "master_board";
const NO_BOARD: i32 = -100;
/// This one is ours: a command for `config_board`.
const COMMAND: &str = "config";

/// A headset that BrainFlow opens directly, with its connection settings.
///
/// ```
/// let board = bci_live::Board::new("cyton").setting("serial_port", "/dev/ttyUSB0")?;
/// let source = bci_live::Source::board(board);
/// # Ok::<(), bci_live::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Board {
    pub(super) name: String,
    /// The board whose samples a playback or streaming board passes on.
    pub(super) master: Option<String>,
    pub(super) commands: Vec<String>,
    fields: BTreeMap<String, Value>,
}

impl Board {
    /// BrainFlow's name in any spelling, such as `cyton-daisy` or `MUSE_2_BOARD`, or its number.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), master: None, commands: Vec::new(), fields: BTreeMap::new() }
    }

    /// Sets a field of BrainFlow's `BrainFlowInputParams`, such as `serial_port` or `mac_address`.
    /// The key `config` adds a command that is sent to the board before it starts.
    ///
    /// # Errors
    /// If there is no such field, or it needs a whole number and gets none.
    pub fn setting(mut self, key: &str, value: &str) -> Result<Self> {
        let key = key.replace('-', "_");
        if key == MASTER {
            self.master = Some(value.into());
        } else if key == COMMAND {
            self.commands.push(value.into());
        } else if TEXTS.contains(&&*key) {
            self.fields.insert(key, value.into());
        } else if NUMBERS.contains(&&*key) {
            let number: u16 = value.parse().map_err(|_| {
                wrong_call(format!("`{key}` must be a whole number up to 65535, not `{value}`"))
            })?;
            self.fields.insert(key, number.into());
        } else {
            let all = [&TEXTS[..], &NUMBERS, &[MASTER, COMMAND]].concat().join(", ");
            return Err(wrong_call(format!("a board has no setting `{key}`, only: {all}")));
        }
        Ok(self)
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.fields.get(key)?.as_str().filter(|text| !text.is_empty())
    }

    /// `BrainFlowInputParams` as JSON.
    pub(super) fn parameters(&self, master: Option<i32>) -> String {
        let mut all = serde_json::Map::new();
        all.extend(TEXTS.map(|key| (key.into(), "".into())));
        all.extend(NUMBERS.map(|key| (key.into(), 0.into())));
        all.insert(MASTER.into(), master.unwrap_or(NO_BOARD).into());
        all.extend(self.fields.clone());
        Value::Object(all).to_string()
    }

    /// What a failure to open it means, and what to try.
    pub(super) fn explain(&self, ExitCode(code): ExitCode) -> String {
        let meaning = match (code, self.text("serial_port")) {
            (1 | 16, _) => "it is open already".into(),
            (2 | 3, Some(port)) => format!(
                "the port {port} cannot be opened. Check its name, that you may use it, and that no other program has it"
            ),
            (2 | 3, None) => "its port or adapter cannot be opened".into(),
            (4..=7 | 18, _) => {
                "it does not answer. Check that it is on, in range, and used by no other program".into()
            }
            (13, _) => "a setting is missing or wrong. A board with a dongle needs `serial_port`, and \
                        one on Wi-Fi `ip_address` and `ip_port`; --board-setting KEY=VALUE gives each"
                .into(),
            (14, _) => "BrainFlow does not support it on this system".into(),
            _ => "check that it is on, and that its adapter and any library of its maker are there".into(),
        };
        format!("{meaning} (BrainFlow's error {code})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_reach_the_parameters_with_their_types() {
        let board = Board::new("cyton").setting("serial-port", "COM3").unwrap();
        let board = board.setting("ip_port", "6677").unwrap().setting("config", "d").unwrap();
        let parameters: Value = serde_json::from_str(&board.parameters(None)).unwrap();
        assert_eq!(parameters.as_object().unwrap().len(), 16);
        assert_eq!(parameters["serial_port"], "COM3");
        assert_eq!(parameters["ip_port"], 6677);
        assert_eq!(parameters["master_board"], -100);
        assert_eq!(board.commands, ["d"]);

        let refusal = |key, value| board.clone().setting(key, value).unwrap_err().to_string();
        assert!(refusal("port", "COM3").contains("only: serial_port"));
        assert!(refusal("timeout", "soon").contains("whole number"));
    }
}
