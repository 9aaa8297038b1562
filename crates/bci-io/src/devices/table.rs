//! The exports that are known. The first row that fits a file applies. `docs/formats.md` lists them too.

use super::row::Pick::{Counted, FromEnd, Headed, Nothing, Span};
use super::row::{Device, PLAIN};

const OPENBCI: Device = Device {
    name: "openbci",
    headings: &[&["Sample Index"], &["EXG Channel 0"]],
    brain: Headed(&["EXG Channel #"]),
    unit: "uV",
    clock: Headed(&["Timestamp", "Timestamp (Formatted)"]),
    counter: Headed(&["Sample Index"]),
    markers: Headed(&["Marker Channel"]),
    ..PLAIN
};

const UNICORN: Device = Device {
    name: "unicorn",
    brain: Span(0, 7),
    unit: "uV",
    sample_rates: &[250.0],
    counter_wraps: false,
    ..PLAIN
};

const EMOTIV: Device = Device {
    name: "emotiv",
    headings: &[&["EEG.Counter"], &["EEG.Interpolated"]],
    brain: Headed(&["EEG.*"]),
    not_brain: Headed(&["EEG.RawCq", "EEG.Fw*", "EEG.HighBitFlex", "EEG.SaturationFlag"]),
    unit: "uV",
    sample_rates: &[128.0, 256.0],
    clock: Headed(&["Timestamp"]),
    counter: Headed(&["EEG.Counter", "COUNTER"]),
    interpolated: Headed(&["EEG.Interpolated", "INTERPOLATED"]),
    markers: Headed(&["MarkerValueInt", "MARKER"]),
    marker_numbers: Headed(&["MarkerIndex"]),
    marker_file: "*_intervalMarker.csv",
    ..PLAIN
};

const BCIPY: Device = Device {
    name: "bcipy",
    preamble: &["daq_type", "sample_rate"],
    unit: "uV",
    clock: Headed(&["lsl_timestamp"]),
    marker_file: "triggers.txt",
    ..PLAIN
};

/// BrainFlow writes no headings: a packet's number, the board's rows, Unix time and a marker.
const fn board(
    name: &'static str,
    width: usize,
    brain: [usize; 2],
    sample_rates: &'static [f64],
) -> Device {
    Device {
        name,
        width: Some(width),
        is_board: true,
        brain: Span(brain[0], brain[1]),
        unit: "uV",
        sample_rates,
        clock: FromEnd(2),
        counter: Span(0, 0),
        markers: FromEnd(1),
        ..PLAIN
    }
}

/// Neurosity's own export: a count, eight electrodes, a marker and Unix milliseconds.
const fn neurosity(name: &'static str, sample_rates: &'static [f64]) -> Device {
    Device { clock: FromEnd(1), markers: FromEnd(2), ..board(name, 11, [1, 8], sample_rates) }
}

/// The same export with its column of markers empty. Too little tells it from a plain table.
const fn unmarked(device: Device) -> Device {
    Device { width: Some(10), is_board: false, markers: Nothing, ..device }
}

pub(super) const DEVICES: &[Device] = &[
    // OpenBCI GUI 5 and 6, then 4, which has no headings.
    OPENBCI,
    Device {
        preamble: &["openbci raw"],
        headings: &[&["0"], &["1"]],
        brain: Counted("number of channels"),
        clock: FromEnd(1),
        counter: Span(0, 0),
        markers: Nothing,
        ..OPENBCI
    },
    // Unicorn Recorder. Its user chooses which columns follow the electrodes.
    Device {
        headings: &[
            &["EEG 8"],
            &[
                "Validation Indicator",
                "VALID",
                "Battery Level",
                "BAT",
                "Gyroscope X",
                "GYR X",
                "CNT",
            ],
        ],
        brain: Headed(&["EEG #"]),
        counter: Headed(&["Counter", "CNT"]),
        received: Headed(&["Validation Indicator", "VALID"]),
        markers: Headed(&["STATUS", "Trigger", "TRIG"]),
        ..UNICORN
    },
    Device {
        counter: Span(15, 15),
        received: Span(16, 16),
        counter_wraps: false,
        ..board("unicorn", 19, [0, 7], &[250.0])
    },
    // Without headings, it must be named.
    Device {
        width: Some(19),
        counter: Span(14, 14),
        received: Span(16, 16),
        markers: FromEnd(1),
        ..UNICORN
    },
    Device { width: Some(9), markers: FromEnd(1), ..UNICORN },
    UNICORN,
    // EmotivPRO's CSV, then its EDF.
    EMOTIV,
    Device {
        preamble: &["title:", "sampling rate:"],
        headings: &[&["Timestamp"], &["EEG.*"]],
        ..EMOTIV
    },
    Device {
        headings: &[&["COUNTER"], &["INTERPOLATED"], &["CQ_*", "RAW_CQ"]],
        brain: Headed(&["*"]),
        not_brain: Headed(&["Fw*", "HighBitFlex", "SaturationFlag", "POW*", "PM*", "MOT*"]),
        ..EMOTIV
    },
    Device {
        name: "mind-monitor",
        headings: &[&["TimeStamp"], &["RAW_TP9"]],
        brain: Headed(&["RAW_TP#", "RAW_AF#"]),
        unit: "uV",
        sample_rates: &[256.0, 220.0],
        clock: Headed(&["TimeStamp"]),
        markers: Headed(&["Elements", "Marker"]),
        advice: "set Mind Monitor's Recording Interval to Constant, and record again",
        ..PLAIN
    },
    Device {
        name: "muse-lsl",
        headings: &[&["timestamps"], &["TP9"], &["AF7"], &["AF8"], &["TP10"]],
        unit: "uV",
        sample_rates: &[256.0],
        clock: Headed(&["timestamps"]),
        // If the first marker comes after the first save, its column has no heading.
        markers: Headed(&["Marker0", "Marker", "#"]),
        ..PLAIN
    },
    // Its drivers differ in their unit, and the file does not say.
    Device {
        name: "openvibe",
        headings: &[&["Time*"], &["Epoch"], &["Event Id"], &["Event Date"]],
        clock: Headed(&["Time*"]),
        markers: Headed(&["Event Id"]),
        marker_times: Headed(&["Event Date"]),
        ..PLAIN
    },
    // The channels that BciPy's own table of devices keeps out of analysis.
    Device { preamble: &["daq_type", "dsi-24"], not_brain: Headed(&["X#", "A2"]), ..BCIPY },
    Device { preamble: &["daq_type", "dsi-vr300"], not_brain: Headed(&["F7"]), ..BCIPY },
    BCIPY,
    board("cyton", 24, [1, 8], &[250.0]),
    board("cyton-daisy", 32, [1, 16], &[125.0]),
    board("ganglion", 15, [1, 4], &[200.0]),
    board("cyton-wifi", 24, [1, 8], &[1000.0]),
    board("cyton-daisy-wifi", 32, [1, 16], &[1000.0]),
    board("ganglion-wifi", 25, [1, 4], &[1600.0]),
    board("galea", 29, [9, 24], &[250.0]),
    board("muse", 8, [1, 4], &[256.0]),
    board("muse-2016", 7, [1, 4], &[256.0]),
    board("muse-athena", 11, [1, 4], &[256.0]),
    board("crown", 12, [1, 8], &[256.0]),
    neurosity("crown", &[256.0]),
    unmarked(neurosity("crown", &[256.0])),
    board("notion", 12, [1, 8], &[250.0]),
    neurosity("notion", &[250.0]),
    unmarked(neurosity("notion", &[250.0])),
    board("brainbit", 12, [1, 4], &[250.0]),
    board("brainbit-bled", 8, [1, 4], &[250.0]),
    board("enophone", 7, [1, 4], &[250.0]),
    board("explore-4", 8, [1, 4], &[250.0]),
    board("explore-8", 12, [1, 8], &[250.0]),
    board("explore-32", 36, [1, 32], &[250.0]),
    board("freeeeg32", 35, [1, 32], &[512.0]),
    board("pieeg", 11, [1, 8], &[250.0]),
    board("synchroni-octo", 11, [1, 7], &[250.0]),
    board("knight", 13, [1, 8], &[125.0]),
    board("ntl-wifi", 25, [1, 8], &[250.0]),
    board("synthetic", 32, [1, 16], &[250.0]),
];
