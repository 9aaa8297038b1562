//! Numbers from bytes.

use ndarray::{ArrayD, IxDyn, ShapeBuilder};

use crate::error::{Parsed, malformed};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Number {
    /// Bytes beyond the last whole number are ignored.
    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        macro_rules! all {
            ($type:ty) => {{
                let words = bytes.as_chunks::<{ size_of::<$type>() }>().0.iter();
                match big_endian {
                    true => words.map(|&word| <$type>::from_be_bytes(word) as f64).collect(),
                    false => words.map(|&word| <$type>::from_le_bytes(word) as f64).collect(),
                }
            }};
        }
        match self {
            Self::I8 => all!(i8),
            Self::U8 => all!(u8),
            Self::I16 => all!(i16),
            Self::U16 => all!(u16),
            Self::I32 => all!(i32),
            Self::U32 => all!(u32),
            Self::I64 => all!(i64),
            Self::U64 => all!(u64),
            Self::F32 => all!(f32),
            Self::F64 => all!(f64),
        }
    }
}

/// Fails unless `values` fills `shape` exactly.
pub(crate) fn shaped(values: Vec<f64>, shape: &[usize], column_major: bool) -> Parsed<ArrayD<f64>> {
    if shape.iter().try_fold(1usize, |size, &length| size.checked_mul(length)) != Some(values.len())
    {
        let found = values.len();
        return malformed(format!(
            "an array of shape {shape:?} has {found} values; the file is cut short or damaged"
        ));
    }
    Ok(ArrayD::from_shape_vec(IxDyn(shape).set_f(column_major), values)?)
}

/// Splits off the first `count` bytes.
pub(crate) fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Parsed<&'a [u8]> {
    match bytes.split_off(..count) {
        Some(head) => Ok(head),
        None => malformed(format!(
            "the file is cut short or damaged: {count} bytes are needed where {} remain",
            bytes.len()
        )),
    }
}
