//! The flags that open a headset through BrainFlow.

use bci_live::{Board, Source};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "BrainFlow")]
pub struct BoardFlags {
    /// Open this headset directly, such as cyton, muse-2, unicorn, crown or synthetic
    #[arg(long, value_name = "BOARD", allow_negative_numbers = true)]
    pub board: Option<String>,
    /// How to reach it, such as serial_port=/dev/ttyUSB0 or mac_address=... Repeat it for more
    #[arg(long, value_name = "KEY=VALUE", requires = "board", value_parser = key_and_value)]
    board_setting: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE")?;
    Ok((key.into(), value.into()))
}

impl BoardFlags {
    /// The board, or else Lab Streaming Layer.
    pub fn source(&self) -> Result<Source, bci_live::Error> {
        let Some(name) = &self.board else { return Ok(Source::lsl()) };
        let mut board = Board::new(name);
        for (key, value) in &self.board_setting {
            board = board.setting(key, value)?;
        }
        Ok(Source::board(board))
    }
}
