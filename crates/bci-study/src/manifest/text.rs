//! A study file from text, with its checks, and back.

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::{Manifest, Name, SpellerRules};

const VERSION: i64 = 1;

impl Manifest {
    pub fn parse(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<i64>,
        }
        // The version comes first: a later one may have keys that this one would call mistakes.
        let version = toml::from_str::<Versioned>(text)?.version;
        let version =
            version.with_context(|| format!("the first line must be `version = {VERSION}`"))?;
        if version != VERSION {
            bail!("this program reads study files of version {VERSION}, not {version}");
        }
        let manifest: Self = toml::from_str(text)?;
        manifest.check()?;
        Ok(manifest)
    }

    /// Whether it stands for a bare list of files, and was never a study file.
    pub fn is_implied(&self) -> bool {
        self.version == 0
    }

    /// How trials are made and split, as a study file would say it.
    pub fn rules(&self) -> Result<String> {
        let mut table = toml::Table::try_from(Self { version: VERSION, ..self.clone() })?;
        for key in ["files", "description", "citation", "licence", "usual_subjects", "pipelines"] {
            table.remove(key);
        }
        drop_defaults(&mut table);
        Ok(table.to_string())
    }

    fn check(&self) -> Result<()> {
        if self.files.is_empty() == self.simulation.is_none() {
            bail!("a study needs either `files` or [simulation]");
        }
        for (key, limit) in [
            ("reject", self.trials.reject),
            ("reject_peak_to_peak", self.trials.reject_peak_to_peak),
        ] {
            if let Some(limit) = limit.filter(|limit| limit.is_nan() || *limit <= 0.0) {
                bail!("`{key}` must be positive, not {limit}; `inf` turns it off");
            }
        }
        if !self.preprocess.scales.is_empty() {
            bail!("`scales` are learnt in each fit, and cannot be set");
        } else if self.preprocess.running {
            bail!("`running` is no key of a study; give --align running");
        } else if self.preprocess.event_offset.is_some_and(|seconds| !seconds.is_finite()) {
            bail!("`event_offset` must be a number of seconds");
        }
        let is_timed_badly = |speller: &SpellerRules| {
            !(speller.flash_seconds.unwrap_or(1.0) > 0.0 && speller.pause_seconds >= 0.0)
        };
        if self.speller.as_ref().is_some_and(is_timed_badly) {
            bail!("`flash_seconds` must be positive, and `pause_seconds` not negative");
        }
        let is_task = |name: &&Name| self.tasks.iter().any(|task| task.name == name.0);
        if let Some(name) =
            self.files.iter().flat_map(|file| &file.task).find(|name| !is_task(name))
        {
            let tasks: Vec<&str> = self.tasks.iter().map(|task| &*task.name).collect();
            bail!("there is no task {name} under [[tasks]], only: {}", tasks.join(", "));
        }
        for classes in self.tasks.iter().map(|task| &task.classes).chain([&self.trials.classes]) {
            let labels: Vec<&Name> = classes.iter().flat_map(|class| &class.labels).collect();
            if let Some(index) =
                (0..labels.len()).find(|&index| labels[..index].contains(&labels[index]))
            {
                bail!("the label {} is listed twice in `classes`", labels[index]);
            }
        }
        Ok(())
    }
}

fn drop_defaults(table: &mut toml::Table) {
    table.retain(|key, value| match value {
        toml::Value::Table(inner) => {
            drop_defaults(inner);
            !inner.is_empty()
        }
        toml::Value::Array(items) => !items.is_empty(),
        toml::Value::Boolean(is_set) => *is_set,
        other => key != "gap" || other.as_integer() != Some(0),
    });
}
