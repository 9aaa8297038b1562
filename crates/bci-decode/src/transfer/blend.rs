//! A weighted sum of decoders. Its fields are stored in model files, so they never change.

use std::sync::Arc;

use anyhow::{Context, Result};
use bci_classify::BandEnsembleFit;
use bci_signal::Epochs;
use bci_transfer::GuidedFit;
use ciborium::Value;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::people::coarse;
use crate::learning::{FittedPipeline, SavableScorer, Scorer, scaling};
use crate::pipelines;

#[derive(Serialize, Deserialize)]
pub(super) struct Blend {
    pub members: Vec<Weighted>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Weighted {
    pub name: String,
    pub member: Member,
    pub share: f64,
    /// It adds factor · (scores − centre).
    pub factor: f64,
    pub centre: Array1<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Member {
    pub decoder: Decoder,
    /// The channels that it takes, in its order.
    pub rows: Vec<usize>,
    /// Its column for each class.
    pub columns: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Decoder {
    Pipeline(Nested),
    Guided(Box<GuidedFit>),
    Recentred { fit: BandEnsembleFit, scales: Vec<f64> },
}

impl Member {
    pub fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        let epochs = epochs.pick(&self.rows)?;
        let scores = match &self.decoder {
            Decoder::Pipeline(Nested(fitted)) => fitted.scores(&epochs, self.columns.len())?,
            Decoder::Guided(fit) => fit.scores(&coarse(&epochs)?.data())?,
            Decoder::Recentred { fit, scales } => {
                fit.scores(&scaling::scaled(&epochs, scales)?.data())?
            }
        };
        Ok(scores.select(Axis(1), &self.columns))
    }
}

impl Scorer for Blend {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        let classes = self.members.first().context("the decoder has no member")?.centre.len();
        let mut sum = Array2::zeros((epochs.len(), classes));
        for Weighted { member, factor, centre, .. } in &self.members {
            sum.scaled_add(*factor, &(member.scores(epochs)? - centre));
        }
        Ok(sum)
    }

    fn chosen(&self) -> Option<String> {
        let share = |member: &Weighted| format!("{} {:.0}%", member.name, 100.0 * member.share);
        Some(self.members.iter().map(share).collect::<Vec<_>>().join(", "))
    }
}

/// The decoder of a built-in pipeline, or the blend that holds one.
pub(crate) fn load(
    pipeline: &str,
    is_blend: bool,
    bytes: &[u8],
    scales: Vec<f64>,
) -> Result<FittedPipeline> {
    let entry = pipelines::find(pipeline).context("the model needs a newer bci-eval")?;
    let scorer = if is_blend {
        let blend = ciborium::from_reader::<Blend, _>(bytes);
        blend.map(|blend| Box::new(blend) as Box<dyn SavableScorer>).map_err(Into::into)
    } else {
        (entry.load)(bytes)
    };
    let scorer = scorer.context("the model's decoder is damaged")?;
    Ok(FittedPipeline { scales, is_blend, ..FittedPipeline::new(scorer, Some(entry.name)) })
}

/// A whole pipeline's decoder, as a member.
pub(super) struct Nested(pub Arc<FittedPipeline>);

#[derive(Serialize, Deserialize)]
struct Stored {
    pipeline: String,
    is_blend: bool,
    scales: Vec<f64>,
    decoder: Value,
}

impl Serialize for Nested {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fitted = &self.0;
        let stored = Stored {
            decoder: Value::Bytes(fitted.scorer.to_bytes().map_err(ser::Error::custom)?),
            pipeline: fitted.built_in.unwrap_or_default().into(),
            is_blend: fitted.is_blend,
            scales: fitted.scales.clone(),
        };
        stored.serialize(serializer)
    }
}

impl<'a> Deserialize<'a> for Nested {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { pipeline, is_blend, scales, decoder } = Stored::deserialize(deserializer)?;
        let bytes = decoder.as_bytes().map_or(&[][..], Vec::as_slice);
        let fitted = load(&pipeline, is_blend, bytes, scales).map_err(de::Error::custom)?;
        Ok(Self(Arc::new(fitted)))
    }
}
