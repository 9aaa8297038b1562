//! Which channels are brain signals, by what their files say.

use crate::matlab::*;
use crate::*;

fn good_among(names: &[&str]) -> Vec<String> {
    let zeros = vec!["0"; names.len()].join(",");
    let table = format!("first,{}\n1,{zeros}\n2,{zeros}\n", names.join(","));
    let (found, _) = one("a.csv", table).recording_with(ReadOptions::new().sample_rate(10.0));
    good_names(&found)[1..].iter().map(|&name| name.into()).collect()
}

#[test]
fn the_usual_names_of_other_sensors_are_known() {
    let others = [
        "TIME_STAMP_s",
        "INTERPOLATED",
        "RAW_CQ",
        "CQ_AF3",
        "BATTERY",
        "MarkerIndex",
        "MARKER_HARDWARE",
        "AccX",
        "acc_y",
        "GyroZ",
        "MagX",
        "Digital Channel 3 (D17)",
        "Analog Channel 0",
        "Not Used",
        "Photodiode",
        "Button",
        "TRG",
        "lsl_timestamp",
        "HSI_TP9",
        "Validation Indicator",
        "PPG1",
        "Temp body",
        "SpO2",
        "LOC-A2",
        "UADC001",
        "MISC001",
        "hEOG",
        "Packet Counter",
    ];
    assert_eq!(good_among(&others), [""; 0]);
}

#[test]
fn electrodes_with_like_names_are_kept() {
    let electrodes = [
        "ACC1",
        "HR1",
        "LOC2",
        "Temp3",
        "LeftTemporal",
        "EXG Channel 0",
        "EEG Cz-Ref",
        "PD1",
        "MOT4",
        "Y1",
        "TP9",
        "Ch 5",
    ];
    assert_eq!(good_among(&electrodes), electrodes);
}

#[test]
fn every_bids_type_but_the_brains_is_left_out() {
    let types = [
        "EEG",
        "SEEG",
        "MEGMAG",
        "n/a",
        "PD",
        "DAC",
        "OTHER",
        "FITERR",
        "MEGOTHER",
        "MEGREFGRADPLANAR",
        "MISC",
        "NEW",
    ];
    let names: Vec<_> = (0..types.len()).map(|row| format!("X{row}")).collect();
    let table = csv("name\ttype", types.len(), |row| format!("X{row}\t{}", types[row]));
    let signal = csv(&format!("time,{}", names.join(",")), 3, |row| {
        format!("0.{row}{}", ",1".repeat(types.len()))
    });
    let (found, _) = one("sub-1_ieeg.csv", signal).and("sub-1_channels.tsv", table).recording();
    assert_eq!(good_names(&found), ["X0", "X1", "X2", "X3"]);
}

#[test]
fn an_edf_transducer_tells_a_sensor_from_an_electrode() {
    let signals = ["A", "B", "C"].map(|name| (name, &b"uV"[..], vec![edf::words(2, &[0, 1])]));
    let mut bytes = edf::file(2, &signals);
    for (signal, text) in ["AgAgCl electrode", "Photodiode", "EEG, aux input"].iter().enumerate() {
        bytes[256 + 3 * 16 + 80 * signal..][..text.len()].copy_from_slice(text.as_bytes());
    }
    assert_eq!(good_names(&one("a.edf", bytes).recording().0), ["A", "C"]);
}

#[test]
fn fieldtrips_sensors_give_kinds() {
    let cells = |words: &[&'static str]| Cells(words.iter().map(|word| Text(word)).collect());
    let grad = vec![
        ("label", cells(&["M1", "M2", "R1"])),
        ("chantype", cells(&["megmag", "megplanar", "refmag"])),
    ];
    let data = Structs(vec![vec![
        ("label", cells(&["M1", "M2", "R1", "E1", "Z9"])),
        ("trial", Cells(vec![counting(5, 3)])),
        ("time", Cells(vec![row(&[0.0, 0.1, 0.2])])),
        ("grad", Structs(vec![grad])),
        ("elec", Structs(vec![vec![("label", cells(&["E1"]))]])),
    ]]);
    let (found, _) = one("a.mat", version_7("data", &data)).recording();
    use ChannelKind::*;
    assert!(found.channels().iter().map(|channel| channel.kind).eq([
        Magnetometer,
        Gradiometer,
        Other,
        Eeg,
        Other
    ]));
}

#[test]
fn an_xdf_type_that_is_not_the_brains_is_left_out() {
    let channel = |name: &str, kind: &str| {
        format!("<channel><label>{name}</label><type>{kind}</type></channel>")
    };
    let channels = [channel("A", "EEG"), channel("B", "Orientation"), channel("C", "")].concat();
    let header =
        xdf::header(1, "EEG", (3, 10, "int8"), &format!("<channels>{channels}</channels>"));
    let samples = xdf::chunk(3, 1, &[&[1, 1], &xdf::stamped(5.0, &[1, 2, 3])[..]].concat());
    assert_eq!(
        good_names(&one("a.xdf", [&b"XDF:"[..], &header, &samples].concat()).recording().0),
        ["A", "C"]
    );
}

#[test]
fn codes_that_an_export_took_for_volts_are_codes_again() {
    let header = "[Common Infos]\nDataFile=a.eeg\nNumberOfChannels=2\nSamplingInterval=10000\n[Binary Infos]\n\
                  BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=C3,,0.1,µV\nCh2=Status,,0.1,µV\n";
    let samples = [5.0f32, 0.0, 6.0, 1e7, 7.0, 0.0, 8.0, 2e7].map(f32::to_le_bytes).concat();
    assert_eq!(
        events(&one("a.vhdr", header).and("a.eeg", samples).recording().0),
        [(1, "1"), (3, "2")]
    );
}

#[test]
fn a_marker_channel_in_microvolts_gives_the_events_and_keeps_its_unit() {
    // The test files' calibration is 50 + stored / 10.
    let signal = |name, values: [i32; 4]| (name, &b"uV"[..], vec![edf::words(2, &values)]);
    let bytes = edf::file(
        2,
        &[signal("AF3", [1, 2, 3, 4]), signal("MarkerValueInt", [-500, -480, -500, -490])],
    );
    let (found, _) = one("a.edf", bytes).recording();
    assert_eq!((events(&found), good_names(&found)), (vec![(1, "2"), (3, "1")], vec!["AF3"]));
    assert_close([&found.data()[[1, 1]]], &[2e-6]);
}

#[test]
fn names_that_differ_in_normalisation_are_one() {
    let table = "time,Ce\u{301},re\u{301}ponse\n0,1,e\u{301}\n0.1,2,\n0.2,3,\u{e9}\n";
    let files =
        one("sub-1_eeg.csv", table).and("sub-1_channels.tsv", "name\tstatus\nC\u{e9}\tbad\n");
    let (found, _) = files.recording_with(ReadOptions::new().events("r\u{e9}ponse"));
    assert_eq!(
        (names(&found), events(&found)),
        (vec!["C\u{e9}"], vec![(0, "\u{e9}"), (2, "\u{e9}")])
    );
    assert!(found.channels()[0].bad);
}
