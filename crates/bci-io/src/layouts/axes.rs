//! Which axis of an array is which.

use ndarray::{Array3, ArrayView2, ArrayViewD, Ix2, Ix3};

use crate::error::{Fault, Parsed};
use crate::reading::Reading;
use crate::{ReadOptions, Variables};

pub(super) const USUAL_LAYOUT: &str = "trial,channel,sample";

/// `(channel, sample)`.
pub(super) fn arrange_run<'a>(
    variables: &'a Variables,
    name: &str,
    options: &ReadOptions,
) -> Parsed<ArrayView2<'a, f64>> {
    let mut signal = variables.lookup(name)?;
    if signal.ndim() == 1 {
        let axis =
            usize::from(options.layout.as_ref().is_some_and(|axes| axes.starts_with("sample")));
        signal.insert_axis_inplace(ndarray::Axis(axis));
    }
    let shape = signal.shape().to_vec();
    let Ok(matrix) = signal.into_dimensionality::<Ix2>() else {
        return Err(Fault::NeedsOption(
            "signal",
            format!("`{name}` has shape {shape:?}, but a signal has two or three axes"),
        ));
    };
    // `data` beside `sample_rate` is this project's own layout, whatever its shape.
    let own_layout = name == "data" && variables.entry("sample_rate").is_some();
    let default =
        if own_layout || shape[0] <= shape[1] { "channel,sample" } else { "sample,channel" };
    let layout = options.layout.as_deref().unwrap_or(default);
    Ok(matrix.permuted_axes(permutation(layout, ["channel", "sample"])?))
}

/// The usual layout, unless only another axis is as long as the `count` labels.
pub(super) fn guess_layout(
    shape: [usize; 3],
    count: Option<usize>,
    reading: &mut Reading,
) -> Parsed<String> {
    let layout = match count.map(|count| shape.map(|length| length == count)) {
        None | Some([true, ..] | [false, false, false]) => return Ok(USUAL_LAYOUT.into()),
        Some([_, true, false]) if shape[0] < shape[2] => "channel,trial,sample",
        Some([_, true, false]) => "sample,trial,channel",
        Some([_, false, true]) if shape[0] < shape[1] => "channel,sample,trial",
        Some([_, false, true]) => "sample,channel,trial",
        Some([_, true, true]) => {
            let reason = format!(
                "two axes of the shape {shape:?} are as long as the labels; say which is which, as in channel,sample,trial"
            );
            return Err(Fault::NeedsOption("layout", reason));
        }
    };
    reading.warn(format!(
        "the axes of the shape {shape:?} are taken as {layout}: one is as long as the labels, and of the others the longer is time; `layout` sets them"
    ));
    Ok(layout.into())
}

pub(super) fn arrange_trials(
    signal: ArrayViewD<f64>,
    layout: &str,
    channel_count: Option<usize>,
) -> Parsed<Array3<f64>> {
    let order = permutation(layout, ["trial", "channel", "sample"])?;
    let stored = match (signal.shape(), channel_count) {
        ([_, _, _], _) => signal.view().into_dimensionality::<Ix3>()?.into(),
        (&[trials, width], Some(channels))
            if order[0] == 0 && channels > 0 && width % channels == 0 =>
        {
            let mut shape = [trials, width / channels, width / channels];
            shape[order[1]] = channels;
            signal.to_shape(shape)?
        }
        (shape, _) => {
            let reason = format!(
                "an array of shape {shape:?} has no rows that split into that many channels"
            );
            return Err(Fault::NeedsOption("channel_count", reason));
        }
    };
    Ok(ndarray::CowArray::permuted_axes(stored, order).as_standard_layout().into_owned())
}

/// Where each wanted axis stands in `layout`.
fn permutation<const N: usize>(layout: &str, wanted: [&str; N]) -> Parsed<[usize; N]> {
    let axes: Vec<&str> = layout.split(',').map(str::trim).collect();
    let found = wanted.map(|axis| axes.iter().position(|&name| name == axis));
    if axes.len() != N || found.contains(&None) {
        return Err(Fault::NeedsOption(
            "layout",
            format!("the layout `{layout}` must list {} in some order", wanted.join(",")),
        ));
    }
    Ok(found.map(Option::unwrap_or_default))
}
