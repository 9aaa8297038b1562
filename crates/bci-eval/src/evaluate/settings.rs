//! What a run does: the caller's settings over the study's, and the record of them.

use anyhow::Result;
use bci_decode::internal::number;
use bci_report::internal::Run;
use bci_study::internal::{Checksum, SplitRules, Unit, sha256};

use super::Evaluation;
use crate::named::built_in;
use crate::{Error, Pipeline, Split, Study};

const MOST_PERMUTATIONS: usize = 1_000_000;

/// The study with the caller's settings laid over it, and the pipelines if any are named.
pub(super) fn settled(options: &Evaluation, study: &Study) -> Result<(Study, Vec<Pipeline>)> {
    let mut study = study.clone();
    study.watch = options.watch.clone();
    study.surveys = true;
    let asked = &options.split;
    let rules = &mut study.manifest.split;
    let wrong = |text: &str| Err(Error::WrongCall(text.into()).into());
    if options.is_transfer {
        let has_split = asked.by.is_some_and(|by| by != Split::Subject)
            || asked.blocks.is_some()
            || asked.within_session;
        if has_split
            || options.alignment().is_some()
            || options.shuffle_labels
            || options.permutations > 0
        {
            return wrong(
                "--transfer has its own folds, and takes no other split, alignment, shuffle or permutations",
            );
        }
        *rules = SplitRules { by: Some(Split::Subject), gap: rules.gap, ..SplitRules::default() };
    }
    if asked.by.is_some() && asked.by != rules.by
        || asked.within_session && rules.by == Some(Split::Session)
    {
        *rules = SplitRules { by: asked.by, gap: rules.gap, ..SplitRules::default() };
    }
    rules.blocks = asked.blocks.or(rules.blocks);
    rules.gap = if asked.gap > 0 { asked.gap } else { rules.gap };
    rules.within_session |= asked.within_session;
    if !asked.test.is_empty() {
        rules.test = asked.test.clone();
    }
    let across = rules.by == Some(Split::Subject);
    if !(1..=options.shard.count).contains(&options.shard.index) {
        return wrong("a shard is I/N, with I from 1 to N, and N at most 65535");
    } else if rules.within_session && (across || rules.by == Some(Split::Session)) {
        return wrong("a split within sessions is by run or by block");
    } else if options.permutations > MOST_PERMUTATIONS {
        return wrong(&format!("there can be at most {MOST_PERMUTATIONS} permutations"));
    } else if across && !options.limits.is_empty() && !options.is_transfer {
        return wrong("a learning curve runs within a subject, so it cannot be split by subject");
    }
    if rules.blocks.is_some() && rules.by.is_some_and(|by| by != Split::Block) {
        study.warnings.push(
            "`blocks` has no effect, since the split is not by block; add --split block".into(),
        );
    }
    if across {
        study.tell_people_apart();
    }

    let mut pipelines = options.pipelines.clone();
    if pipelines.is_empty() {
        let of_job = study.job.map_or(&[][..], |job| job.pipelines());
        let named = number(study.manifest.pipelines.iter().map(String::as_str)).0;
        pipelines = built_in(if of_job.is_empty() { &named } else { of_job })?;
    }
    if options.is_transfer && options.pipelines.is_empty() {
        let job = study.job.or(pipelines.last().map(Pipeline::job)).unwrap_or_default();
        pipelines = built_in(&[job.recommended()])?;
    }
    if number(pipelines.iter().map(Pipeline::name)).0.len() < pipelines.len() {
        return wrong("two pipelines have the same name");
    }
    study.job = study.job.or(pipelines.first().map(|first| first.job()));
    Ok((study, pipelines))
}

/// A study file without its files, and under it what only a call can set.
pub(super) fn settings(options: &Evaluation, study: &Study) -> Result<String> {
    let mut text = study.manifest.rules()? + "\n# Of the call\n";
    let assumed = study.assumed().map(|assumed| {
        format!("unless stated, band {:?} and window {:?}", assumed.band, assumed.window)
    });
    let lines = [
        assumed,
        (!study.only_classes.is_empty()).then(|| format!("classes {:?}", study.only_classes)),
        study.sessions.map(|sessions| format!("sessions {sessions:?}")),
        study.every.map(|seconds| format!("windows every {seconds} s")),
        (!options.limits.is_empty()).then(|| format!("learning curve {:?}", options.limits)),
        options.alignment().map(|how| {
            if how == "running" { "sessions aligned as they run" } else { "sessions aligned" }
                .into()
        }),
        options.is_transfer.then(|| "transfer from the other people".into()),
        options.shuffle_labels.then(|| "labels shuffled".into()),
        Some(format!("seed {}", options.seed)),
    ];
    for line in lines.into_iter().flatten() {
        text += &format!("# {line}\n");
    }
    Ok(text)
}

pub(super) fn record(
    options: &Evaluation,
    study: &Study,
    pipelines: &[Pipeline],
    units: &[Unit],
    settings: &str,
) -> Result<Run> {
    let program = concat!("bci-eval ", env!("CARGO_PKG_VERSION"));
    let described = |pipeline: &Pipeline| match pipeline.described_settings() {
        Some(settings) if settings != pipeline.name() => {
            format!("{} ({settings})", pipeline.name())
        }
        _ => pipeline.name().into(),
    };
    let pipelines: Vec<String> = pipelines.iter().map(described).collect();
    let units: Vec<_> = units.iter().map(Unit::name).collect();
    let files = &study.manifest.files;
    let shards = options.shard.count;
    // No row depends on their number, so the journal's keys leave it out.
    let settings = match options.permutations {
        0 => settings.to_owned(),
        count => format!("{settings}# {count} permutations\n"),
    };
    let id = sha256(format!("{program} {settings} {pipelines:?} {units:?} {files:?} {shards}"));
    Ok(Run {
        id: id[..16].into(),
        dataset: study.manifest.name.clone(),
        program: program.into(),
        platform: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        command: options.command.clone(),
        seed: options.seed,
        pipelines,
        settings,
        inputs: study
            .file
            .iter()
            .map(|path| Checksum::of(path, &study.folder))
            .collect::<Result<_>>()?,
        shards,
        finished_shards: Vec::new(),
    })
}
