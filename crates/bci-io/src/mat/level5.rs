//! Level 5, which MATLAB writes with `-v6` and `-v7`.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::text::characters;
use crate::binary::{Number, shaped, take};
use crate::entries::{Collector, Entry};
use crate::error::{Fault, Parsed, malformed};
use crate::text::until_nul;

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const COMPLEX_FLAG: u32 = 0x800;
/// The class of strings, tables and other objects, which have a name but no shape.
const OPAQUE: u32 = 17;

/// `bytes` follow the header.
pub(super) fn parse(mut bytes: &[u8], big_endian: bool, found: &mut Collector) -> Parsed<()> {
    let mut parser = Parser { big_endian, found };
    while !bytes.is_empty() {
        match parser.element(&mut bytes)? {
            (COMPRESSED, packed) => {
                let body = parser.unpack(packed)?;
                parser.matrix(&body, None, 0)?;
            }
            (MATRIX, body) => parser.matrix(body, None, 0)?,
            _ => {}
        }
    }
    Ok(())
}

struct Parser<'a> {
    big_endian: bool,
    found: &'a mut Collector,
}

impl Parser<'_> {
    /// The body of a compressed variable. Its size comes first, and is checked before the rest.
    fn unpack(&mut self, packed: &[u8]) -> Parsed<Vec<u8>> {
        let damaged =
            |cause| Fault::Malformed(format!("a compressed variable is damaged: {cause}"));
        let (mut decoder, mut tag, mut body) = (ZlibDecoder::new(packed), [0; 8], Vec::new());
        decoder.read_exact(&mut tag).map_err(damaged)?;
        let size = self.word(&mut &tag[4..])? as usize;
        self.found.budget.check(size)?;
        // The padding and the checksum follow.
        decoder.take(size as u64 + 16).read_to_end(&mut body).map_err(damaged)?;
        take(&mut body.as_slice(), size)?;
        body.truncate(size);
        Ok(body)
    }

    fn word(&self, bytes: &mut &[u8]) -> Parsed<u32> {
        Ok(Number::U32.decode(take(bytes, 4)?, self.big_endian)[0] as u32)
    }

    /// The next element's type and data.
    fn element<'a>(&self, bytes: &mut &'a [u8]) -> Parsed<(u32, &'a [u8])> {
        let tag = self.word(bytes)?;
        // Up to four bytes share a word with their length.
        if tag >> 16 != 0 {
            return Ok((tag & 0xffff, take(&mut take(bytes, 4)?, (tag >> 16) as usize)?));
        }
        let length = self.word(bytes)? as usize;
        let data = take(bytes, length)?;
        if tag != COMPRESSED {
            take(bytes, (length.next_multiple_of(8) - length).min(bytes.len()))?;
        }
        Ok((tag, data))
    }

    fn numbers(&mut self, bytes: &mut &[u8]) -> Parsed<Vec<f64>> {
        let (tag, data) = self.element(bytes)?;
        let number = match tag {
            1 => Number::I8,
            2 => Number::U8,
            3 => Number::I16,
            4 | 17 => Number::U16,
            5 => Number::I32,
            6 | 18 => Number::U32,
            7 => Number::F32,
            9 => Number::F64,
            12 => Number::I64,
            13 => Number::U64,
            UTF8 => {
                self.found.budget.spend_values(data.len())?;
                return Ok(String::from_utf8_lossy(data).encode_utf16().map(f64::from).collect());
            }
            _ => return malformed(format!("an array holds data of the unknown type {tag}")),
        };
        self.found.budget.spend_values(data.len() / number.bytes())?;
        Ok(number.decode(data, self.big_endian))
    }

    /// Members of structs and cells have no name of their own, and get `path`.
    fn matrix(&mut self, mut body: &[u8], path: Option<String>, depth: usize) -> Parsed<()> {
        self.found.visit(path.as_deref().unwrap_or_default(), depth)?;
        if body.is_empty() {
            self.found.entries.extend(path.map(|name| (name, Entry::Other("nothing".into()))));
            return Ok(());
        }
        let flags = self.word(&mut self.element(&mut body)?.1)?;
        let class = flags & 0xff;
        let lengths = if class == OPAQUE { Vec::new() } else { self.numbers(&mut body)? };
        let shape: Vec<usize> = lengths.into_iter().map(|length| length as usize).collect();
        let own_name = until_nul(self.element(&mut body)?.1);
        let name = path.unwrap_or(own_name);
        let entry = match class {
            1 => return self.members(body, depth, |index| format!("{name}.{index}")),
            2 => {
                return self.structure(body, &name, shape.iter().all(|&length| length == 1), depth);
            }
            4 if body.is_empty() => Entry::Text(Vec::new()),
            4 => {
                let units = self.numbers(&mut body)?;
                characters(&units, shape.first().copied().unwrap_or(1), &mut self.found.budget)?
            }
            5 => Entry::Other("a sparse matrix".into()),
            6..=15 if flags & COMPLEX_FLAG != 0 => Entry::Other("complex numbers".into()),
            6..=15 => Entry::Numbers(shaped(self.numbers(&mut body)?, &shape, true)?),
            _ => Entry::Other("an object".into()),
        };
        // The variable without a name is MATLAB's own store of objects.
        if !name.is_empty() {
            self.found.entries.insert(name, entry);
        }
        Ok(())
    }

    fn structure(&mut self, mut body: &[u8], name: &str, single: bool, depth: usize) -> Parsed<()> {
        let width = self.word(&mut self.element(&mut body)?.1)? as usize;
        let names = self.element(&mut body)?.1.chunks(width.max(1));
        self.found.budget.spend(names.len() * size_of::<String>())?;
        let fields: Vec<String> = names.map(until_nul).collect();
        if fields.is_empty() {
            return Ok(());
        }
        self.members(body, depth, |index| {
            let element = index / fields.len();
            let field = &fields[index % fields.len()];
            if single { format!("{name}.{field}") } else { format!("{name}.{element}.{field}") }
        })
    }

    fn members(
        &mut self,
        mut body: &[u8],
        depth: usize,
        name: impl Fn(usize) -> String,
    ) -> Parsed<()> {
        let mut index = 0;
        while !body.is_empty() {
            let (_, member) = self.element(&mut body)?;
            self.matrix(member, Some(name(index)), depth + 1)?;
            index += 1;
        }
        Ok(())
    }
}
