//! OpenViBE's names for its stimulations, which some exports have in the place of the codes.

/// In lower case, without `OVTK_`.
const CODES: [(&str, u32); 12] = [
    ("gdf_start_of_trial", 0x300),
    ("gdf_left", 0x301),
    ("gdf_right", 0x302),
    ("gdf_foot", 0x303),
    ("gdf_tongue", 0x304),
    ("gdf_down", 0x306),
    ("gdf_up", 0x30c),
    ("gdf_cue_unknown_undefined", 0x30f),
    ("gdf_rejection", 0x3ff),
    ("stimulationid_target", 0x8205),
    ("stimulationid_nontarget", 0x8206),
    ("stimulationid_non_target", 0x8206),
];
/// Families that end in a number: its radix, and the code that it is added to.
const NUMBERED: [(&str, u32, u32); 3] = [
    ("gdf_class", 10, 0x300),
    ("stimulationid_label_", 16, 0x8100),
    ("stimulationid_number_", 16, 0),
];
/// Any artefact stands for the first, and any other step of a protocol for the start of an experiment.
const ARTEFACT: u32 = 0x101;
const STEP: u32 = 0x8001;
/// How the names of GDF's steps begin. Its other names, such as `Correct` or `Stage_1`, can be classes.
const GDF_STEPS: [&str; 6] = ["feedback", "beep", "cross", "flashing", "end_of", "start_of"];

/// The code of a name such as `OVTK_GDF_Left`, or one that means the same to a decoder.
pub(crate) fn code(name: &str) -> Option<u32> {
    let name = name.to_ascii_lowercase();
    let name = name.strip_prefix("ovtk_").unwrap_or(&name);
    let listed = CODES.iter().find(|known| known.0 == name).map(|known| known.1);
    let numbered = NUMBERED.iter().find_map(|&(family, radix, first)| {
        Some(first + u32::from(u8::from_str_radix(name.strip_prefix(family)?, radix).ok()?))
    });
    let is_step = name.starts_with("stimulationid_")
        || name
            .strip_prefix("gdf_")
            .is_some_and(|rest| GDF_STEPS.iter().any(|step| rest.starts_with(step)));
    listed
        .or(numbered)
        .or(name.starts_with("gdf_artifact").then_some(ARTEFACT))
        .or(is_step.then_some(STEP))
}
