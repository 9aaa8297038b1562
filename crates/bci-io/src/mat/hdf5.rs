//! Version 7.3, which is HDF5 with MATLAB's class in an attribute and the axes reversed.

use std::collections::HashMap;

use hdf5_pure::{AttrValue, DType, Dataset, Datatype, DatatypeByteOrder, File, Group, Object};

use super::text::characters;
use crate::binary::{Number, entries, shaped};
use crate::entries::{Collector, Entry};
use crate::error::{Fault, Parsed};

/// What following one reference costs in the budget. References may form circles and diamonds.
const REFERENCE_BYTES: usize = 4096;

impl From<hdf5_pure::Error> for Fault {
    fn from(cause: hdf5_pure::Error) -> Self {
        Self::Malformed(format!("the HDF5 inside is cut short or damaged: {cause}"))
    }
}

pub(super) fn parse(bytes: Vec<u8>, found: &mut Collector) -> Parsed<()> {
    members(&File::from_bytes(bytes)?.root(), "", 0, found)
}

fn class(attributes: &HashMap<String, AttrValue>) -> Option<&str> {
    attributes.get("MATLAB_class").and_then(AttrValue::as_str)
}

/// The file's variables, or a struct's fields.
fn members(group: &Group, prefix: &str, depth: usize, found: &mut Collector) -> Parsed<()> {
    for (field, dataset) in group.iter_datasets()? {
        // A struct array keeps each field as references without a class, one for each element.
        if dataset.dtype()? == DType::ObjectReference && class(&dataset.attrs()?).is_none() {
            references(&dataset, &|index| format!("{prefix}{index}.{field}"), depth, found)?;
        } else {
            array(&dataset, format!("{prefix}{field}"), depth, found)?;
        }
    }
    // MATLAB's own groups hold what the references point to.
    for (field, inner) in group.iter_groups()?.filter(|(field, _)| !field.starts_with('#')) {
        structure(&inner, format!("{prefix}{field}"), depth, found)?;
    }
    Ok(())
}

fn structure(group: &Group, name: String, depth: usize, found: &mut Collector) -> Parsed<()> {
    found.visit(&name, depth)?;
    found.budget.spend(REFERENCE_BYTES)?;
    let attributes = group.attrs()?;
    let what = match class(&attributes) {
        _ if attributes.contains_key("MATLAB_sparse") => "a sparse matrix",
        Some("struct") | None => return members(group, &format!("{name}."), depth + 1, found),
        Some(_) => "an object",
    };
    found.entries.insert(name, Entry::Other(what.into()));
    Ok(())
}

fn references(
    dataset: &Dataset,
    name: &dyn Fn(usize) -> String,
    depth: usize,
    found: &mut Collector,
) -> Parsed<()> {
    pay_for(dataset, REFERENCE_BYTES, found)?;
    for (index, object) in dataset.dereference()?.into_iter().enumerate() {
        match object {
            Object::Group(group) => structure(&group, name(index), depth + 1, found)?,
            Object::Dataset(dataset) => array(&dataset, name(index), depth + 1, found)?,
            _ => {}
        }
    }
    Ok(())
}

/// Checks what the library would allocate for a data set. Returns the shape as MATLAB shows it.
fn pay_for(dataset: &Dataset, item_bytes: usize, found: &mut Collector) -> Parsed<Vec<usize>> {
    let lengths = |shape: Vec<u64>| -> Vec<usize> {
        shape.into_iter().rev().map(|length| length.try_into().unwrap_or(usize::MAX)).collect()
    };
    let stored_bytes = usize::try_from(dataset.element_size()?).unwrap_or(usize::MAX);
    let shape = lengths(dataset.shape()?);
    found.budget.spend(entries(&shape).saturating_mul(item_bytes.max(stored_bytes)))?;
    if let Some(chunk) = dataset.chunk_shape()? {
        found.budget.check(entries(&lengths(chunk)).saturating_mul(stored_bytes))?;
    }
    Ok(shape)
}

fn array(dataset: &Dataset, name: String, depth: usize, found: &mut Collector) -> Parsed<()> {
    found.visit(&name, depth)?;
    let attributes = dataset.attrs()?;
    let entry = match dataset.dtype()? {
        // The data of an empty array are its lengths.
        _ if attributes.contains_key("MATLAB_empty") => {
            Entry::Numbers(shaped(Vec::new(), &[0, 0], true)?)
        }
        DType::ObjectReference => {
            return references(dataset, &|index| format!("{name}.{index}"), depth, found);
        }
        _ if attributes.contains_key("MATLAB_object_decode") => Entry::Other("an object".into()),
        DType::Compound(_) => Entry::Other("complex numbers".into()),
        DType::F32
        | DType::F64
        | DType::I8
        | DType::I16
        | DType::I32
        | DType::I64
        | DType::U8
        | DType::U16
        | DType::U32
        | DType::U64 => {
            let shape = pay_for(dataset, size_of::<f64>(), found)?;
            let values = numbers(dataset)?;
            match class(&attributes) {
                Some("char") => {
                    characters(&values, shape.first().copied().unwrap_or(1), &mut found.budget)?
                }
                _ => Entry::Numbers(shaped(values, &shape, true)?),
            }
        }
        _ => Entry::Other("an object".into()),
    };
    found.entries.insert(name, entry);
    Ok(())
}

/// MATLAB's own types are decoded here, so that the library is fast with little optimisation.
fn numbers(dataset: &Dataset) -> Parsed<Vec<f64>> {
    let little_endian_bits = match dataset.datatype()? {
        Datatype::FixedPoint { byte_order: DatatypeByteOrder::LittleEndian, layout, .. } => {
            (layout.bit_offset == 0).then_some(layout.bit_precision)
        }
        Datatype::FloatingPoint { byte_order: DatatypeByteOrder::LittleEndian, layout, .. } => {
            (layout.bit_offset == 0).then_some(layout.bit_precision)
        }
        _ => None,
    };
    let number = match (dataset.dtype()?, little_endian_bits) {
        (DType::F64, Some(64)) => Number::F64,
        (DType::F32, Some(32)) => Number::F32,
        (DType::I64, Some(64)) => Number::I64,
        (DType::I32, Some(32)) => Number::I32,
        (DType::I16, Some(16)) => Number::I16,
        (DType::I8, Some(8)) => Number::I8,
        (DType::U64, Some(64)) => Number::U64,
        (DType::U32, Some(32)) => Number::U32,
        (DType::U16, Some(16)) => Number::U16,
        (DType::U8, Some(8)) => Number::U8,
        _ => return Ok(dataset.read_f64()?),
    };
    Ok(number.decode(&dataset.read_raw()?, false))
}
