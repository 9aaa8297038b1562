//! Threads, shards, kills and failures change no score.

use std::process::Stdio;

use crate::splits::write_study;
use crate::*;

const CALL: &str = "eval --study lab.toml --pipeline slda,xdawn-tangent,erp --blocks 4";

fn with_reference() -> (Desk, String) {
    let desk = Desk::new();
    write_study(&desk);
    desk.succeed(&format!("{CALL} --threads 1 --out whole"));
    let reference = desk.read("whole/results.csv");
    assert_eq!(reference.lines().count(), 1 + 3 * 4 * 3);
    (desk, reference)
}

#[test]
fn threads_and_merged_shards_give_the_same_table() {
    let (desk, reference) = with_reference();
    desk.succeed(&format!("{CALL} --threads 2 --out two"));
    assert_eq!(desk.read("two/results.csv"), reference);
    // Fewer shards than subjects, numbered from 1; and more, numbered from 0.
    for (count, shards) in [(2, 1..3), (5, 0..5)] {
        let folders: Vec<String> =
            shards.clone().rev().map(|index| format!("{count}-{index}")).collect();
        for index in shards {
            drop(desk.succeed(&format!("{CALL} --shard {index}/{count} --out {count}-{index}")))
        }
        desk.succeed(&format!("report {} --out merged", folders.join(" ")));
        assert_eq!(desk.read("merged/results.csv"), reference);
    }
    desk.fail("report 5-1 5-3 5-9 --out part", 1, "shards of lab: 2/5, 4/5, 5/5");
    assert!(
        desk.read("part/report.html").contains("Incomplete")
            && desk.read("part/results.csv").contains("cy")
    );
    desk.succeed("report part 5-0 5-2 5-4 --out merged");
    assert_eq!(desk.read("merged/results.csv"), reference);
    desk.fail(&format!("{CALL} --shard 3/2 --out out"), 2, "expected I/N");
}

#[test]
fn a_killed_run_resumes_with_nothing_lost_or_doubled() {
    let (desk, reference) = with_reference();
    let finished = || {
        std::fs::read(desk.path("out/progress.jsonl"))
            .unwrap_or_default()
            .iter()
            .filter(|&&own| own == b'\n')
            .count()
    };
    let mut child = desk
        .command(&format!("{CALL} --threads 1 --out out"))
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while finished() < 5 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    // As if the kill had also torn a line.
    let (kept, journal) = (finished(), std::fs::read(desk.path("out/progress.jsonl")).unwrap());
    desk.write("out/progress.jsonl", [&journal[..], &journal[..40]].concat());

    let ran = desk.succeed(&format!("{CALL} --out out"));
    assert!(kept >= 5 && ran.stderr.contains(&format!("Reused {kept} of 36")), "{}", ran.stderr);
    assert_eq!(desk.read("out/results.csv"), reference);
    assert!(desk.succeed(&format!("{CALL} --out out")).stderr.contains("Reused 36 of 36"));
}

#[test]
fn a_result_is_not_reused_after_its_input_or_settings_changed() {
    let desk = Desk::new();
    write_study(&desk);
    let call = "eval --study lab.toml --out out";
    desk.succeed(call);
    for flags in [
        "--seed 1",
        "--band 1,10",
        "--window 0,0.6",
        "--channels Cz,Pz",
        "--align session",
        "--gap 3",
        "--classes 2,1",
        "--causal",
    ] {
        assert!(!desk.succeed(&format!("{call} {flags}")).stderr.contains("Reused"), "{flags}");
    }
    // One digit changes, and neither the size nor the labels do.
    desk.write("ben1.csv", desk.read("ben1.csv").replacen("1,", "2,", 1));
    assert!(desk.succeed(call).stderr.contains("Reused 4 of 6"));
}

#[test]
fn one_failing_subject_is_reported_while_the_rest_finish() {
    let desk = Desk::new();
    write_study(&desk);
    std::fs::remove_file(desk.path("ana2.csv")).unwrap();
    desk.fail("eval --study lab.toml --out out", 1, "subject ana: cannot read ana2.csv");
    assert!(desk.rows().len() == 4 && desk.read("out/report.html").contains("Failures"));
    desk.write("lab.toml", desk.read("lab.toml").replace("'cy1.csv'", "'cy1.csv', sha256 = 'ff'"));
    desk.fail(
        "eval --study lab.toml --out out",
        1,
        "subject cy: cy1.csv does not match its checksum",
    );
    assert_eq!(desk.rows().len(), 2);
}

#[test]
fn a_name_is_never_a_formula_in_the_table() {
    let desk = Desk::new();
    desk.write_trials("=cmd().npz", &simulated_trials());
    assert_eq!(desk.eval("=cmd().npz --pipeline slda")[0]["dataset"], "'=cmd()");
}
