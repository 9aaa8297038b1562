use crate::*;

/// Two channels at 100 Hz, of 16-bit microvolts and of floats in millivolts, with an event of
/// code `769 + n % 4` at every sample `n` up to `events`.
pub fn file(version: &str, records: u32, events: u32) -> Vec<u8> {
    let is_first = version.starts_with('1');
    let mut bytes = format!("GDF {version:\0<180}").into_bytes();
    let blocks: u64 = if is_first { 3 } else { 4 };
    bytes.extend((if is_first { 256 * blocks } else { blocks }).to_le_bytes());
    bytes.resize(236, 0);
    bytes.extend(u64::from(records).to_le_bytes());
    match version {
        "2.51" => bytes.extend(0.02f64.to_le_bytes()),
        _ => bytes.extend([1u32, 50].map(u32::to_le_bytes).concat()),
    }
    bytes.extend(2u32.to_le_bytes());
    bytes.extend(format!("{:16}{:16}{:160}", "C3", "EOG", "").bytes());
    if is_first {
        bytes.extend(b"\xb5V      mV      ")
    } else {
        bytes.extend([&[0; 12][..], &4275u16.to_le_bytes(), &4274u16.to_le_bytes()].concat())
    }
    bytes.extend([-100.0, -1.0, 100.0, 1.0].map(f64::to_le_bytes).concat());
    let digital =
        |value: i64| if is_first { value.to_le_bytes() } else { (value as f64).to_le_bytes() };
    bytes.extend([-1000, -1, 1000, 1].map(digital).concat());
    bytes.extend([0; 160]);
    bytes.extend([2u32, 2, 3, 16].map(u32::to_le_bytes).concat());
    bytes.extend([-60.0f32, 0.0, 70.0].map(f32::to_le_bytes).concat());
    bytes.resize(256 * blocks as usize, 0);
    for _ in 0..records {
        bytes.extend([10i16, -20].map(i16::to_le_bytes).concat());
        bytes.extend([0.5f32, 0.25].map(f32::to_le_bytes).concat());
    }
    bytes.push(1);
    if is_first {
        bytes.extend([&[100, 0, 0][..], &events.to_le_bytes()].concat())
    } else {
        bytes.extend([&events.to_le_bytes()[..3], &100f32.to_le_bytes()].concat())
    }
    bytes.extend((1..=events).flat_map(u32::to_le_bytes));
    bytes.extend((0..events).flat_map(|index| (769 + index as u16 % 4).to_le_bytes()));
    bytes
}

#[test]
fn every_version_gives_volts_and_more_than_255_events() {
    for version in ["1.25", "2.10", "2.51"] {
        let (found, warnings) = one("a.gdf", file(version, 400, 700)).recording();
        assert_eq!(
            (found.sample_rate(), names(&found), &*warnings),
            (100.0, vec!["C3", "EOG"], "")
        );
        assert_close(found.data().row(0).iter().take(3), &[1e-6, -2e-6, 1e-6]);
        assert_close(found.data().row(1).iter().take(2), &[5e-4, 2.5e-4]);
        assert_eq!((events(&found).len(), events(&found)[699]), (700, (699, "772")));
        assert_eq!(found.channels()[0].position.is_some(), version != "1.25");
    }
}

#[test]
fn a_file_cut_short_gives_its_whole_records() {
    let (found, warnings) = one("a.gdf", file("2.10", 4, 0)).cut(0, 10).recording();
    assert!(found.data().ncols() == 6 && warnings.contains("3 of 4 records"));
    let (found, warnings) = one("a.gdf", file("2.10", 4, 3)).cut(0, 1).recording();
    assert!(found.data().ncols() == 8 && warnings.contains("events is cut short"));
}
