//! The exports and senders that are known. The first row that fits applies. `docs/formats.md` and
//! `docs/headsets.md` list them too.

use super::row::Pick::{Counted, FromEnd, Headed, Nothing, Span};
use super::row::{Device, PLAIN};
use super::sender::{ANY, Sender, Sends};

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

#[rustfmt::skip]
const UNICORN_LABELS: &[&str] = &[
    "EEG 1", "EEG 2", "EEG 3", "EEG 4", "EEG 5", "EEG 6", "EEG 7", "EEG 8",
    "Accelerometer X", "Accelerometer Y", "Accelerometer Z", "Gyroscope X", "Gyroscope Y", "Gyroscope Z",
    "Battery Level", "Counter", "Validation Indicator",
];

#[rustfmt::skip]
const OPENBCI_LABELS: &[&str] = &[
    "EXG Channel 0", "EXG Channel 1", "EXG Channel 2", "EXG Channel 3",
    "EXG Channel 4", "EXG Channel 5", "EXG Channel 6", "EXG Channel 7",
    "EXG Channel 8", "EXG Channel 9", "EXG Channel 10", "EXG Channel 11",
    "EXG Channel 12", "EXG Channel 13", "EXG Channel 14", "EXG Channel 15",
];

const UNICORN_LSL: Sender = Sender {
    program: "UnicornLSL",
    sends: Sends::Signal { labels: UNICORN_LABELS, not_brain: Nothing, unit: UNICORN.unit },
    ..ANY
};

pub(super) const SENDERS: &[Sender] = &[
    // All in one stream, which its user may name. Then the electrodes alone, under the serial number.
    Sender { kind: "Data", widths: &[17], ..UNICORN_LSL },
    Sender {
        names: &["UN-20*", "UN_EEG", "Unicorn*"],
        kind: "EEG",
        widths: &[8, 16, 17],
        ..UNICORN_LSL
    },
    // Each of its streams has the type EEG until its user types another.
    Sender {
        program: "OpenBCI GUI",
        kind: "EEG",
        source_id: "openbcigui",
        widths: &[4, 8, 16],
        sends: Sends::Signal { labels: OPENBCI_LABELS, not_brain: Nothing, unit: OPENBCI.unit },
        ..ANY
    },
    Sender { program: "OpenBCI GUI", kind: "EEG", source_id: "openbcigui", widths: &[1], ..ANY },
    Sender {
        program: "EmotivPRO",
        names: &["EmotivDataStream-EEG"],
        sends: Sends::Signal {
            labels: &[],
            not_brain: Headed(&["Interpolate", "HardwareMarker", "RawCq"]),
            unit: EMOTIV.unit,
        },
        ..ANY
    },
    // They send every change of the trigger port, also that back to rest.
    Sender {
        program: "Brain Products' connector",
        names: &["actiCHamp*", "LiveAmp*", "BrainAmp*"],
        kind: "Marker*",
        sends: Sends::Markers { idle: &["0", "-1"] },
        ..ANY
    },
];
