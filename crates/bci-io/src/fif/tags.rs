//! A FIF file is a list of big-endian tags, some of which open and close nested blocks.

use crate::binary::{Number, take};
use crate::error::{Fault, Parsed, malformed};

const FILE_ID: i32 = 100;
const BLOCK_START: i32 = 104;
const BLOCK_END: i32 = 105;
const DENSE_MATRIX: i32 = 0x4000_0000;

pub(super) struct Tag<'a> {
    pub kind: i32,
    coding: i32,
    pub data: &'a [u8],
}

#[derive(Default)]
pub(super) struct Block<'a> {
    pub kind: i32,
    pub tags: Vec<Tag<'a>>,
    pub children: Vec<Block<'a>>,
}

fn integer(bytes: &mut &[u8]) -> Parsed<i32> {
    Ok(Number::I32.decode(take(bytes, 4)?, true)[0] as i32)
}

/// The whole file as one block, and whether it ends early. Blocks then end where it does.
pub(super) fn parse(bytes: &[u8]) -> Parsed<(Block<'_>, bool)> {
    if !bytes.starts_with(&FILE_ID.to_be_bytes()) {
        return malformed("not a FIF file");
    }
    let mut current = Block::default();
    let mut parents = Vec::new();
    let mut rest = bytes;
    // Tags may point anywhere, but no sound file has a byte in two of them.
    let mut unvisited = bytes.len();
    while rest.len() >= 16 {
        let [kind, coding, size, next] =
            [integer(&mut rest)?, integer(&mut rest)?, integer(&mut rest)?, integer(&mut rest)?];
        let Ok(mut data) = take(&mut rest, size as u32 as usize) else { break };
        let Some(left) = unvisited.checked_sub(16 + data.len()) else {
            return malformed("the tags point in a circle");
        };
        unvisited = left;
        crate::limits::check_depth(parents.len())?;
        match kind {
            BLOCK_START => parents.push(std::mem::replace(
                &mut current,
                Block { kind: integer(&mut data)?, ..Block::default() },
            )),
            BLOCK_END => {
                let Some(parent) = parents.pop() else {
                    return malformed("a block ends that never began");
                };
                let finished = std::mem::replace(&mut current, parent);
                current.children.push(finished);
            }
            _ => current.tags.push(Tag { kind, coding, data }),
        }
        // Zero means that the next tag follows, a negative number that this was the last.
        match usize::try_from(next) {
            Ok(0) => {}
            Ok(position) => rest = bytes.get(position..).unwrap_or_default(),
            Err(_) => break,
        }
    }
    let is_cut_short = !parents.is_empty();
    for parent in parents.into_iter().rev() {
        let unfinished = std::mem::replace(&mut current, parent);
        current.children.push(unfinished);
    }
    Ok((current, is_cut_short))
}

impl<'a> Block<'a> {
    /// The first block of this kind, at any depth.
    pub fn find(&self, kind: i32) -> Option<&Block<'a>> {
        self.children
            .iter()
            .find_map(|child| if child.kind == kind { Some(child) } else { child.find(kind) })
    }

    pub fn tag(&self, kind: i32) -> Option<&Tag<'a>> {
        self.tags.iter().find(|tag| tag.kind == kind)
    }

    pub fn number(&self, kind: i32) -> Option<f64> {
        self.tag(kind)?.numbers().ok()?.first().copied()
    }

    /// A list of names, which FIF joins with colons.
    pub fn names(&self, kind: i32) -> Vec<String> {
        let text = self.tag(kind).map(Tag::text).filter(|text| !text.is_empty());
        text.map_or(Vec::new(), |text| {
            text.split(':').map(|name| name.replace("{COLON}", ":")).collect()
        })
    }
}

impl Tag<'_> {
    pub fn number_type(&self) -> Parsed<Number> {
        match self.coding & 0xffff {
            2 | 16 => Ok(Number::I16),
            3 => Ok(Number::I32),
            4 => Ok(Number::F32),
            5 => Ok(Number::F64),
            20 | 21 => Err(Fault::Unsupported("complex numbers".into())),
            other => Err(Fault::Unsupported(format!("FIF data of type {other}"))),
        }
    }

    pub fn numbers(&self) -> Parsed<Vec<f64>> {
        Ok(self.number_type()?.decode(self.data, true))
    }

    pub fn text(&self) -> String {
        crate::text::until_nul(self.data)
    }

    /// Row-major entries, followed by the lengths of the axes from last to first, then their count.
    pub fn array(&self) -> Parsed<ndarray::ArrayD<f64>> {
        let mut ending = self.data.get(self.data.len().saturating_sub(4)..).unwrap_or_default();
        let axes = integer(&mut ending)? as u32 as usize;
        let entries = self.data.len().checked_sub(axes.saturating_add(1).saturating_mul(4));
        let Some(entries) = entries.filter(|_| self.coding & !0xffff == DENSE_MATRIX) else {
            return malformed("the epochs are not a dense array");
        };
        let lengths = Number::U32.decode(&self.data[entries..], true);
        let shape: Vec<usize> =
            lengths[..axes].iter().rev().map(|&length| length as usize).collect();
        crate::binary::shaped(
            self.number_type()?.decode(&self.data[..entries], true),
            &shape,
            false,
        )
    }
}
