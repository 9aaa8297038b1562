//! A person's own decoder and those of a prior, weighed by the person's labelled trials.

use std::sync::Arc;

use anyhow::{Result, bail};
use bci_classify::{Weight, fold_numbers, transferability, weigh};
use bci_signal::Channel;
use bci_transfer::{GuidedFit, Population};
use gauss_dict::Timing;
use ndarray::{Array1, Array2, ArrayRef3};

use super::blend::{Blend, Decoder, Member, Nested, Weighted};
use super::people::{People, coarse, timing};
use crate::channels;
use crate::job::Job;
use crate::learning::{FittedPipeline, Training, scaling};

const FOLDS: usize = 3;

/// What other people give to a new person's fit.
#[derive(Clone)]
pub struct Prior {
    /// It needs all of `channels`.
    pub decoder: Option<Arc<FittedPipeline>>,
    pub people: Option<Arc<People>>,
    pub channels: Vec<Channel>,
    /// The prior's class for each of the person's.
    pub classes: Vec<usize>,
    pub job: Job,
}

/// With so many trials, the person's own decoder starts with half of the weight.
fn worth_in_trials(job: Job) -> f64 {
    match job {
        Job::Erp => 800.0,
        Job::Imagery => 15.0,
        Job::Direction => 40.0,
    }
}

type Fit<'a> = dyn Fn(&Training) -> Result<Member> + 'a;
type FitResponses = fn(
    &Population,
    &ArrayRef3<f64>,
    &[usize],
    usize,
    Timing,
) -> Result<GuidedFit, gauss_dict::Error>;

struct Candidate<'a> {
    name: &'static str,
    fit: Box<Fit<'a>>,
    /// The same decoder before it has learnt from the person's labels. `None` if it never does: then
    /// it needs no folds, and the person's trials set its threshold.
    unchanged: Option<Box<Fit<'a>>>,
}

impl Prior {
    /// `ordinary` is the fit without a prior.
    pub(crate) fn calibrate(
        &self,
        training: &Training,
        ordinary: &dyn Fn(&Training) -> Result<FittedPipeline>,
    ) -> Result<FittedPipeline> {
        let ordinary_fit = Arc::new(ordinary(training)?);
        let as_member = |fitted| Member {
            decoder: Decoder::Pipeline(Nested(fitted)),
            rows: (0..training.epochs.channels().len()).collect(),
            columns: (0..training.classes).collect(),
        };
        let trials = training.labels.len() as f64;
        let share = trials / (trials + worth_in_trials(self.job));
        let mut evidence = vec![(
            share,
            held_out_scores(training, &|part| Ok(as_member(Arc::new(ordinary(part)?))))?,
        )];
        let mut members = vec![("own", as_member(ordinary_fit.clone()), true)];

        let candidates = self.candidates(training)?;
        let mut zero_shot_scores = Vec::new();
        for Candidate { name, fit, unchanged } in &candidates {
            let member = fit(training)?;
            let scores = match unchanged {
                Some(unchanged) => {
                    zero_shot_scores.push(unchanged(training)?.scores(&training.epochs)?);
                    held_out_scores(training, fit)?
                }
                None => {
                    let scores = member.scores(&training.epochs)?;
                    zero_shot_scores.push(scores.clone());
                    scores
                }
            };
            evidence.push(((1.0 - share) / candidates.len() as f64, scores));
            members.push((name, member, unchanged.is_some()));
        }
        let transferability = transferability(&zero_shot_scores, &evidence[0].1, &training.labels);
        for member in evidence[1..].iter_mut() {
            member.0 *= transferability;
        }
        let weighted =
            |((name, member, has_threshold), weight): ((&str, Member, bool), Weight)| Weighted {
                name: name.into(),
                member,
                share: weight.share,
                factor: weight.factor,
                centre: if has_threshold { Array1::zeros(training.classes) } else { weight.centre },
            };
        let weights = weigh(&evidence, &training.labels)?;
        let is_alone = weights[0].share == 1.0;
        let mut members: Vec<_> = members.into_iter().zip(weights).map(weighted).collect();
        members.retain(|member| member.share > 0.0);
        if is_alone {
            members[0].factor = 1.0;
        }
        let fitted = FittedPipeline::new(Box::new(Blend { members }), ordinary_fit.built_in);
        Ok(FittedPipeline { is_blend: true, ..fitted })
    }

    fn candidates(&self, training: &Training) -> Result<Vec<Candidate<'_>>> {
        let (shared, rows): (Vec<usize>, Vec<usize>) =
            channels::pairs(&self.channels, training.epochs.channels())?.into_iter().unzip();
        let mut candidates = Vec::new();
        if let Some(decoder) = self.decoder.as_ref().filter(|_| shared.len() == self.channels.len())
        {
            let rows = rows.clone();
            let fit = move |_: &Training| {
                Ok(Member {
                    decoder: Decoder::Pipeline(Nested(decoder.clone())),
                    rows: rows.clone(),
                    columns: self.classes.clone(),
                })
            };
            candidates.push(Candidate { name: "pooled", fit: Box::new(fit), unchanged: None });
        }
        if let Some(people) = &self.people {
            let people = Arc::new(people.pick(&shared, &self.classes));
            let learns_from_labels = matches!(*people, People::Responses(_));
            let fit_by = |fit_responses: FitResponses| -> Box<Fit> {
                let people = people.clone();
                let rows = rows.clone();
                Box::new(move |part: &Training| {
                    Ok(Member {
                        decoder: guided(&people, part, &rows, fit_responses)?,
                        rows: rows.clone(),
                        columns: (0..part.classes).collect(),
                    })
                })
            };
            candidates.push(Candidate {
                name: "guided",
                fit: fit_by(GuidedFit::fit),
                unchanged: learns_from_labels.then(|| fit_by(GuidedFit::unchanged)),
            });
        }
        if candidates.is_empty() {
            bail!(
                "the prior serves only unaligned trials on all its channels; make it with `fit --pool`, which serves any"
            );
        }
        Ok(candidates)
    }
}

fn guided(
    people: &People,
    training: &Training,
    rows: &[usize],
    fit_responses: FitResponses,
) -> Result<Decoder> {
    let epochs = training.signal()?.pick(rows)?;
    Ok(match people {
        People::Responses(population) => {
            let slow = coarse(&epochs)?;
            let fit = fit_responses(
                population,
                &slow.data(),
                &training.labels,
                training.classes,
                timing(&slow),
            )?;
            Decoder::Guided(Box::new(fit))
        }
        People::Rhythms(population) => {
            let scales = scaling::factors(&epochs)?;
            Decoder::Recentred {
                fit: population.decoder(&scaling::scaled(&epochs, &scales)?.data())?,
                scales,
            }
        }
    })
}

/// A fold with too few trials to fit leaves zeros.
fn held_out_scores(training: &Training, fit: &Fit) -> Result<Array2<f64>> {
    let labels = &training.labels;
    let fold_of = fold_numbers(labels, training.classes, FOLDS);
    let mut scores = Array2::zeros((labels.len(), training.classes));
    for fold in 0..FOLDS {
        let (test, train): (Vec<usize>, Vec<usize>) =
            (0..labels.len()).partition(|&trial| fold_of[trial] == fold);
        let Ok(member) = fit(&training.select(&train)?) else { continue };
        if test.is_empty() {
            continue;
        }
        let of_fold = member.scores(&training.epochs.select(&test)?)?;
        for (&trial, row) in test.iter().zip(of_fold.outer_iter()) {
            scores.row_mut(trial).assign(&row);
        }
    }
    Ok(scores)
}
