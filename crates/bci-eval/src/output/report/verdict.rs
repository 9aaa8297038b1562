//! A summary in plain words.

use crate::output::tables::{against_best, interval, p_value};
use crate::results::summary::{Summary, by_person};
use crate::statistics::LEVEL;

pub fn of(summary: &Summary) -> String {
    let (ranking, subjects) = (summary.ranking(), summary.subjects());
    let best = ranking[0];
    let own: Vec<_> =
        subjects.iter().copied().filter(|line| line.pipeline == best.pipeline).collect();
    let people = by_person(&own, |line| Some(line.accuracy)).len();
    let verb = if ranking.len() > 1 {
        format!("scored highest of {} pipelines, with", ranking.len())
    } else {
        "had".into()
    };
    let auc = best.auc.map_or(String::new(), |auc| match best.auc_interval {
        Some(_) => {
            format!("an AUC of {auc:.3} (95% interval {}) and ", interval(best.auc_interval))
        }
        None => format!("an AUC of {auc:.3} and "),
    });
    let who = if people == 1 { "one person".into() } else { format!("{people} people") };
    let mut text = format!(
        "On {}, with {who}, {} {verb} {auc}a balanced accuracy of {:.1}%.",
        summary.title,
        best.pipeline,
        100.0 * best.balanced_accuracy
    );

    let known: Vec<[f64; 2]> = own.iter().filter_map(|line| line.auc_interval).collect();
    let what = if own.len() > people { "tasks" } else { "people" };
    text += &match (known.iter().filter(|ends| ends[0] > 0.5).count(), known.len()) {
        (_, 0) => String::new(),
        (0, 1) => " That is not clearly above chance.".into(),
        (1, 1) => " That is clearly above chance.".into(),
        (above, all) => format!(" It is clearly above chance for {above} of {all} {what}."),
    };
    match against_best(summary).first() {
        Some(next) => {
            let other = if next.first == best.pipeline { &next.second } else { &next.first };
            let holds = if next.p_holm <= LEVEL { "is significant" } else { "could be chance" };
            text += &format!(
                " Its difference of {:.3} from {other} {holds} (corrected p = {}).",
                next.difference,
                p_value(next.p_holm)
            );
            // Two of the 2ⁿ changes of sign are always as extreme as what was seen.
            if 2f64.powi(1 - next.differences.len().min(64) as i32) > LEVEL {
                text += " No paired test can reach 0.05 with fewer than six people.";
            }
        }
        None if ranking.len() > 1 && people == 1 => {
            text += " Pipelines cannot be tested against each other on one person."
        }
        None => {}
    }
    text
}
