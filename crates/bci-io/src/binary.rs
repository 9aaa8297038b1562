//! Numbers from bytes.

use ndarray::{ArrayD, ArrayView2, ArrayViewMut2, Axis, IxDyn, ShapeBuilder};

use crate::error::{Parsed, malformed};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Number {
    I8,
    U8,
    I16,
    U16,
    I24,
    U24,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
    /// x86's `long double`, padded to 16 bytes.
    F80,
}

impl Number {
    pub fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I24 | Self::U24 => 3,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
            Self::F80 => 16,
        }
    }

    /// Bytes beyond the last whole number are ignored.
    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        let mut values = vec![0.0; bytes.len() / self.bytes()];
        self.decode_into(bytes, big_endian, &mut values);
        values
    }

    pub fn decode_into(self, bytes: &[u8], big_endian: bool, values: &mut [f64]) {
        self.decode_mapped(bytes, big_endian, values, |value| value);
    }

    /// Decodes and calibrates in one pass.
    pub fn decode_mapped(
        self,
        bytes: &[u8],
        big_endian: bool,
        values: &mut [f64],
        map: impl Fn(f64) -> f64,
    ) {
        macro_rules! all {
            ($convert:expr) => {
                convert(bytes, big_endian, values, $convert, map)
            };
        }
        match self {
            Self::I8 => all!(|word| i8::from_le_bytes(word).into()),
            Self::U8 => all!(|word| u8::from_le_bytes(word).into()),
            Self::I16 => all!(|word| i16::from_le_bytes(word).into()),
            Self::U16 => all!(|word| u16::from_le_bytes(word).into()),
            Self::I24 => all!(|[a, b, c]| (i32::from_le_bytes([0, a, b, c]) >> 8).into()),
            Self::U24 => all!(|[a, b, c]| u32::from_le_bytes([a, b, c, 0]).into()),
            Self::I32 => all!(|word| i32::from_le_bytes(word).into()),
            Self::U32 => all!(|word| u32::from_le_bytes(word).into()),
            Self::I64 => all!(|word| i64::from_le_bytes(word) as f64),
            Self::U64 => all!(|word| u64::from_le_bytes(word) as f64),
            Self::F16 => all!(|word| half(u16::from_le_bytes(word))),
            Self::F32 => all!(|word| f32::from_le_bytes(word).into()),
            Self::F64 => all!(f64::from_le_bytes),
            Self::F80 => all!(|word| extended(u128::from_le_bytes(word))),
        }
    }

    /// Consumes one little-endian number.
    pub fn take(self, bytes: &mut &[u8]) -> Parsed<f64> {
        let mut value = [0.0];
        self.decode_into(take(bytes, self.bytes())?, false, &mut value);
        Ok(value[0])
    }

    /// Fills `(channel, sample)` from bytes that hold every channel's first sample, then the second.
    pub fn deinterleave(self, bytes: &[u8], big_endian: bool, mut data: ArrayViewMut2<f64>) {
        // Short enough to stay in the cache while it is turned.
        const FRAMES: usize = 64;
        let channels = data.nrows().max(1);
        let blocks = bytes.chunks(FRAMES * channels * self.bytes());
        for (mut part, block) in data.axis_chunks_iter_mut(Axis(1), FRAMES).zip(blocks) {
            let values = self.decode(block, big_endian);
            if let Ok(frames) = ArrayView2::from_shape((part.ncols(), part.nrows()), &values) {
                part.assign(&frames.t());
            }
        }
    }
}

fn convert<const N: usize>(
    bytes: &[u8],
    big_endian: bool,
    values: &mut [f64],
    from_little_endian: impl Fn([u8; N]) -> f64,
    map: impl Fn(f64) -> f64,
) {
    let pairs = values.iter_mut().zip(bytes.as_chunks::<N>().0);
    if big_endian {
        for (value, word) in pairs {
            *value = map(from_little_endian(std::array::from_fn(|index| word[N - 1 - index])));
        }
    } else {
        for (value, &word) in pairs {
            *value = map(from_little_endian(word));
        }
    }
}

fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

fn extended(bits: u128) -> f64 {
    let size =
        bits as u64 as f64 * 2f64.powi(-63) * 2f64.powi((bits >> 64 & 0x7fff) as i32 - 16383);
    if bits >> 79 & 1 == 1 { -size } else { size }
}

/// The number of entries in an array of this shape, or `usize::MAX`.
pub(crate) fn entries(shape: &[usize]) -> usize {
    shape.iter().fold(1, |size, &length| size.saturating_mul(length))
}

/// Fails unless `values` fills `shape` exactly.
pub(crate) fn shaped(values: Vec<f64>, shape: &[usize], column_major: bool) -> Parsed<ArrayD<f64>> {
    if entries(shape) != values.len() {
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
