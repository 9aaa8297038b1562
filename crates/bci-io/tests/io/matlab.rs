//! Writers of MAT files, for the tests of what is stored in them.

use std::io::Write;

use hdf5_pure::mat::{MatBuilder, MatError, Options};

#[derive(Clone)]
pub enum Value {
    /// Rows, columns, and the entries by columns.
    Numbers(usize, usize, Vec<f64>),
    Text(&'static str),
    Cells(Vec<Value>),
    /// The fields of each element.
    Structs(Vec<Vec<(&'static str, Value)>>),
}
pub use Value::*;

pub fn row(values: &[f64]) -> Value {
    Numbers(1, values.len(), values.into())
}

/// 1, 2, 3 and so on, by columns.
pub fn counting(rows: usize, columns: usize) -> Value {
    Numbers(rows, columns, (1..=rows * columns).map(|value| value as f64).collect())
}

pub fn element(tag: u32, data: &[u8]) -> Vec<u8> {
    let padding = if tag == 15 { 0 } else { data.len().next_multiple_of(8) - data.len() };
    [&tag.to_le_bytes()[..], &(data.len() as u32).to_le_bytes(), data, &vec![0; padding]].concat()
}

fn matrix(name: &str, value: &Value) -> Vec<u8> {
    let (class, shape, body): (u32, _, Vec<u8>) = match value {
        Numbers(rows, columns, values) => {
            let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
            (6, [*rows, *columns], element(9, &bytes))
        }
        Text(text) => (4, [1, text.chars().count()], element(16, text.as_bytes())),
        Cells(cells) => {
            (1, [1, cells.len()], cells.iter().flat_map(|cell| matrix("", cell)).collect())
        }
        Structs(all) => {
            let names = all[0]
                .iter()
                .map(|field| format!("{:\0<32}", field.0))
                .collect::<Vec<_>>()
                .concat();
            let mut body =
                [element(5, &32u32.to_le_bytes()), element(1, names.as_bytes())].concat();
            body.extend(all.iter().flatten().flat_map(|field| matrix("", &field.1)));
            (2, [1, all.len()], body)
        }
    };
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    let head =
        [element(6, &words([class, 0])), element(5, &words(shape.map(|length| length as u32)))];
    element(14, &[head.concat(), element(1, name.as_bytes()), body].concat())
}

pub fn with_header(body: &[u8]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").as_bytes(), body].concat()
}

pub fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    element(15, &packer.finish().unwrap())
}

pub fn version_6(variables: &[(&str, Value)]) -> Vec<u8> {
    with_header(&variables.iter().flat_map(|(name, value)| matrix(name, value)).collect::<Vec<_>>())
}

pub fn version_7(name: &str, value: &Value) -> Vec<u8> {
    with_header(&compressed(&matrix(name, value)))
}

/// A struct array becomes a cell array of structs, whose members get the same names.
pub fn version_7_3(name: &str, value: &Value) -> Vec<u8> {
    fn write(file: &mut MatBuilder, name: &str, value: &Value) -> Result<(), MatError> {
        let written = match value {
            Numbers(rows, columns, values) => file.write_f64(name, &[*rows, *columns], values),
            Text(text) => file.write_char(name, text),
            Structs(all) if all.len() == 1 => file.struct_(name, |writer| {
                all[0].iter().try_for_each(|(field, value)| write(writer.builder(), field, value))
            }),
            Structs(all) => {
                return write(
                    file,
                    name,
                    &Cells(all.iter().map(|fields| Structs(vec![fields.clone()])).collect()),
                );
            }
            Cells(cells) => file.cell(name, &[1, cells.len()], |writer| {
                cells
                    .iter()
                    .try_for_each(|cell| writer.push_with(|file| write(file, "", cell)).map(drop))
            }),
        };
        written.map(drop)
    }
    let mut file = MatBuilder::new(Options::default());
    write(&mut file, name, value).unwrap();
    file.finish().unwrap()
}

pub fn every_version(name: &str, value: &Value) -> [Vec<u8>; 3] {
    [version_6(&[(name, value.clone())]), version_7(name, value), version_7_3(name, value)]
}
