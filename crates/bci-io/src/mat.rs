//! MATLAB's level 5 files (`-v6` and `-v7`). Structs and cells are flattened to dotted names.

use std::io::Read;

use flate2::read::ZlibDecoder;

use crate::binary::{Number, shaped, take};
use crate::error::{Fault, Parsed, malformed};
use crate::text::until_nul;
use crate::variables::Entries;

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
const DEEPEST_NESTING: usize = 32;

pub(crate) fn parse(bytes: &[u8]) -> Parsed<Entries> {
    let big_endian = match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        Some([0, 1, b'I', b'M']) => false,
        Some([1, 0, b'M', b'I']) => true,
        Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']) => {
            return Err(Fault::Unsupported("MAT version 7.3; save it again with -v7".into()));
        }
        _ => return malformed("not a MAT file of version 5 to 7"),
    };
    let mut parser = Parser { big_endian, entries: Entries::new() };
    let mut rest = &bytes[HEADER_BYTES..];
    while !rest.is_empty() {
        match parser.element(&mut rest)? {
            (COMPRESSED, packed) => {
                let mut unpacked = Vec::new();
                if let Err(cause) = ZlibDecoder::new(packed).read_to_end(&mut unpacked) {
                    return malformed(format!("a compressed variable is damaged: {cause}"));
                }
                let (_, body) = parser.element(&mut unpacked.as_slice())?;
                parser.matrix(body, None, 0)?;
            }
            (MATRIX, body) => parser.matrix(body, None, 0)?,
            _ => {}
        }
    }
    Ok(parser.entries)
}

struct Parser {
    big_endian: bool,
    entries: Entries,
}

impl Parser {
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

    fn numbers(&self, bytes: &mut &[u8]) -> Parsed<Vec<f64>> {
        let (tag, data) = self.element(bytes)?;
        let number = match tag {
            1 => Number::I8,
            2 => Number::U8,
            3 => Number::I16,
            4 => Number::U16,
            5 => Number::I32,
            6 => Number::U32,
            7 => Number::F32,
            9 => Number::F64,
            12 => Number::I64,
            13 => Number::U64,
            _ => return malformed(format!("an array holds data of the unknown type {tag}")),
        };
        Ok(number.decode(data, self.big_endian))
    }

    /// Members of structs and cells have no name of their own, and get `path`.
    fn matrix(&mut self, mut body: &[u8], path: Option<String>, depth: usize) -> Parsed<()> {
        if body.is_empty() {
            return Ok(());
        } else if depth > DEEPEST_NESTING {
            return malformed("structs or cells are nested too deeply");
        }
        let flags = self.word(&mut self.element(&mut body)?.1)?;
        let class = flags & 0xff;
        // Function handles and objects such as strings and tables have another layout.
        if class > 15 {
            return Ok(());
        }
        let shape: Vec<usize> =
            self.numbers(&mut body)?.into_iter().map(|length| length as usize).collect();
        let own_name = until_nul(self.element(&mut body)?.1);
        let name = path.unwrap_or(own_name);
        let entry = match class {
            1 => return self.members(body, depth, |index| format!("{name}.{index}")),
            2 => {
                return self.structure(body, &name, shape.iter().all(|&length| length == 1), depth);
            }
            4 => Err("text".into()),
            5 => Err("a sparse matrix".into()),
            6.. if flags & COMPLEX_FLAG != 0 => Err("complex numbers".into()),
            6.. => Ok(shaped(self.numbers(&mut body)?, &shape, true)?),
            _ => Err("an object".into()),
        };
        // The variable without a name is MATLAB's own store of objects.
        if !name.is_empty() {
            self.entries.insert(name, entry);
        }
        Ok(())
    }

    fn structure(&mut self, mut body: &[u8], name: &str, single: bool, depth: usize) -> Parsed<()> {
        let width = self.word(&mut self.element(&mut body)?.1)? as usize;
        let fields: Vec<String> =
            self.element(&mut body)?.1.chunks(width.max(1)).map(until_nul).collect();
        if fields.is_empty() {
            return Ok(());
        }
        self.members(body, depth, |index| {
            let (element, field) = (index / fields.len(), &fields[index % fields.len()]);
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
