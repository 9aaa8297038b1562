use crate::*;

const HEADER: &str = "Brain Vision Data Exchange Header File Version 1.0\r\n[Common Infos]\r\n\
    DataFile=a.eeg\r\nMarkerFile=a.vmrk\r\nDataFormat=BINARY\r\nDataOrientation=MULTIPLEXED\r\n\
    NumberOfChannels=2\r\nSamplingInterval=4000\r\n[Binary Infos]\r\nBinaryFormat=INT_16\r\n\
    [ASCII Infos]\r\nDecimalSymbol=,\r\nSkipLines=1\r\n\
    [Channel Infos]\r\n; Name, reference, resolution, unit\r\nCh1=C\\1z,,0.5\r\nCh2=T8,,0.001,mV\r\n\
    [Coordinates]\r\nCh1=1,0,0\r\nCh2=1,90,0\r\n";
const MARKERS: &str = "[Marker Infos]\nMk1=New Segment,,1,1,0,20200101\nMk2=Stimulus,S  1,1,1,0\n\
    Mk3=New Segment,,3,1,0\nMk10=Comment,a\\1b,3,1,0\n";
const VOLTS: [f64; 6] = [0.5e-6, 1.5e-6, 2.5e-6, -2e-6, -4e-6, -6e-6];

pub fn files() -> Files {
    with(HEADER, [1i16, -2, 3, -4, 5, -6].map(i16::to_le_bytes).concat())
}

fn with(header: &str, data: impl AsRef<[u8]>) -> Files {
    one("a.vhdr", header).and("a.vmrk", MARKERS).and("a.eeg", data)
}

#[test]
fn a_marker_at_position_one_is_at_sample_zero() {
    let (found, warnings) = files().recording();
    assert_eq!(events(&found), [(0, "Stimulus/S  1"), (2, "New Segment/"), (2, "Comment/a,b")]);
    assert_eq!((found.sample_rate(), found.segments(), &*warnings), (250.0, vec![0..2, 2..3], ""));
    assert_eq!(names(&found), ["C,z", "T8"]);
    assert_close(&found.channels()[1].position.unwrap(), &[0.095, 0.0, 0.0]);
}

#[test]
fn every_arrangement_of_samples_reads_alike() {
    let by_channel = HEADER.replace("MULTIPLEXED", "VECTORIZED");
    for files in [
        files(),
        with(
            &by_channel.replace("INT_16", "IEEE_FLOAT_32"),
            [1f32, 3., 5., -2., -4., -6.].map(f32::to_le_bytes).concat(),
        ),
        with(
            &HEADER.replace("INT_16", "INT_32\nUseBigEndianOrder=YES"),
            [1, -2, 3, -4, 5, -6].map(i32::to_be_bytes).concat(),
        ),
        with(&HEADER.replace("=BINARY", "=ASCII"), "Cz T8\n1,0 -2\n3 -4\n\n5 -6\n"),
        with(&by_channel.replace("=BINARY", "=ASCII"), "title\n1 3 5\n-2 -4 -6"),
    ] {
        assert_close(files.recording().0.data(), &VOLTS);
    }
}

#[test]
fn renamed_files_are_found_by_their_stem() {
    let mut renamed = files();
    (renamed.0[0].0, renamed.0[1].0, renamed.0[2].0) = ("b.vhdr", "b.vmrk", "b.eeg");
    let (found, warnings) = renamed.recording();
    assert_close(found.data(), &VOLTS);
    assert!(found.events().len() == 3 && warnings.contains("names a.eeg, which is missing"));
    assert!(renamed.and("a.eeg", [0; 12]).recording().1.contains("but there is also"));
    one("a.vhdr", HEADER)
        .assert_refused(ReadOptions::new(), "`a.eeg` is not in the header's folder");
}

#[test]
fn samples_cut_short_give_the_whole_ones() {
    let (found, warnings) = files().cut(2, 1).recording();
    assert!(found.data().ncols() == 2 && warnings.contains("cut short"));
}
