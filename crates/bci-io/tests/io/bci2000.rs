//! BCI2000 files, built here byte by byte.

use crate::*;

const STATES: &str = "[ State Vector Definition ]\r\nRunning 1 1 0 0\r\nStimulusCode 10 0 0 1\r\nStimulusType 1 0 1 3\r\n\
                      StimulusBegin 1 0 1 4\r\nPhaseInSequence 2 0 1 5\r\n";
const SOURCE: &str = "Source int SamplingRate= 100Hz % % % // rate\r\nSource list SourceChGain= 2 0.5 2mV 1 % %\r\n\
                      Source:Filter list SourceChOffset= 2 0 10 0 % %\r\nSource list ChannelNames= 2 Cz P%20z // names\r\n";
const GRID: &str = "App intlist NumMatrixColumns= 1 2 6 1 %\r\nApp intlist NumMatrixRows= 1 2 6 0 %\r\n\
                    App matrix TargetDefinitions= 4 { Display Enter } A A B B %% %% BS <BS> // keys\r\n";

/// Each sample has a code, and whether that is a target. A stimulus lasts a sample.
pub fn file(
    first_line: &str,
    parameters: &str,
    stored: fn(i16) -> Vec<u8>,
    stimuli: &[(u16, bool)],
) -> Vec<u8> {
    let header = |length: usize| {
        let first_line = first_line.replace("##", &format!("{length:6}"));
        format!("{first_line}\r\n{STATES}[ Parameter Definition ]\r\n{SOURCE}{parameters}\r\n")
    };
    let mut bytes = header(header(0).len()).into_bytes();
    for (sample, &(code, is_target)) in (0..).zip(stimuli) {
        let phase = if code > 0 { 2 } else { 3 };
        let states = 1
            | code << 1
            | u16::from(is_target) << 11
            | u16::from(code > 0 && sample % 2 == 1) << 12
            | phase << 13;
        bytes.extend([stored(sample - 2), stored(11), states.to_le_bytes().into()].concat());
    }
    bytes
}

const OLD: &str = "HeaderLen= ## SourceCh= 2 StatevectorLen= 2";

fn int16(value: i16) -> Vec<u8> {
    value.to_le_bytes().into()
}

/// Two characters of one repetition. Each stimulus lasts two samples.
pub fn speller(grid: &str, has_targets: bool) -> Vec<u8> {
    let flashes = |targets: [u16; 2]| {
        (1..=4).flat_map(move |code| [(code, has_targets && targets.contains(&code)); 2])
    };
    let stimuli = [(0, false)]
        .into_iter()
        .chain(flashes([1, 4]))
        .chain([(0, false); 2])
        .chain(flashes([2, 3]));
    file(OLD, if grid.is_empty() { GRID } else { grid }, int16, &stimuli.collect::<Vec<_>>())
}

#[test]
fn every_version_and_sample_type_is_calibrated() {
    let new = |format: &str| format!("BCI2000V= 1.1 {OLD} DataFormat= {format}");
    let stimuli = [(0, false), (700, false), (700, false), (700, false), (700, false)];
    let files = [
        file(OLD, "", int16, &stimuli),
        file(&new("int16"), "", int16, &stimuli),
        file(&new("int32"), "", |value| i32::from(value).to_le_bytes().into(), &stimuli),
        file(&new("float32"), "", |value| f32::from(value).to_le_bytes().into(), &stimuli),
    ];
    for bytes in files {
        let (found, warnings) = one("a.dat", bytes).recording();
        assert_eq!(
            (names(&found), found.sample_rate(), &*warnings),
            (vec!["Cz", "P z"], 100.0, "")
        );
        assert_close(found.data().row(0), &[-1e-6, -0.5e-6, 0.0, 0.5e-6, 1e-6]);
        assert_close(found.data().row(1), &[2e-3; 5]);
        // The code does not change, and only `StimulusBegin` shows the second.
        assert_eq!(events(&found), [(1, "700"), (3, "700")]);
    }
}

#[test]
fn a_speller_has_its_grid_and_characters() {
    let menus = "App intlist NumMatrixColumns= 2 2 1\r\nApp intlist NumMatrixRows= 2 2 1\r\n\
                 App matrix TargetDefinitions= 2 1 { matrix 4 1 A B %% BS } { matrix 1 1 Z }\r\n";
    for grid in ["", menus] {
        let files = one("a.dat", speller(grid, true));
        let found = files.read(ReadOptions::new()).unwrap().speller.unwrap();
        assert_eq!(found.grid, [["A", "B"], ["%", "BS"]]);
        let targets = found.flashes.iter().filter(|flash| flash.is_target);
        assert_eq!(
            targets.map(|flash| (flash.selection, flash.line)).collect::<Vec<_>>(),
            [(0, 0), (0, 3), (1, 1), (1, 2)]
        );
        assert_eq!(events(&files.recording().0)[..2], [(1, "1"), (3, "0")]);
        assert_eq!(
            events(&files.recording_with(ReadOptions::new().events("stimuluscode")).0)[..2],
            [(1, "1"), (3, "2")]
        );
    }
    let (found, warnings) = one("a.dat", speller("", false)).recording();
    assert!(events(&found)[0] == (1, "n/a") && warnings.contains("free spelling"));
}

#[test]
fn faults_are_named() {
    let files = one("a.dat", speller("", true));
    assert!(files.clone().cut(0, 1).recording().1.contains("cut short"));
    files.assert_refused(ReadOptions::new().events("Code"), "only: Running, StimulusCode");
    one("a.dat", "1,2,3").assert_refused(ReadOptions::new(), "not a BCI2000 file");
    one("a.dat", file(&format!("BCI2000V= 3.0 {OLD}"), "", int16, &[]))
        .assert_refused(ReadOptions::new(), "version 3.0");
    one("a.dat", file(&OLD.replace("Len= 2", "Len= 1"), "", int16, &[]))
        .assert_refused(ReadOptions::new(), "outside the state vector");
}
