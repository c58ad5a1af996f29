//! `qplus suite`.

#[cfg(unix)]
mod external;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{self, Ran, Scratch, qplus};

/// A suite in a folder of its own.
struct Bench {
    scratch: Scratch,
    folder: PathBuf,
}

impl Bench {
    fn empty() -> Bench {
        let scratch = Scratch::new();
        Bench { folder: scratch.path("my bench"), scratch }
    }

    fn new(words: &str) -> Bench {
        let bench = Bench::empty();
        bench.write(words).expect(0);
        bench
    }

    fn write(&self, words: &str) -> Ran {
        let mut command = support::command();
        support::finish(
            command.args(["suite", "write", "-o"]).arg(&self.folder).args(words.split_whitespace()),
        )
    }

    /// With the bundled solver.
    fn run(&self, words: &str) -> Ran {
        let mut command = support::command();
        command.args(["suite", "run", "--planner", "builtin"]).arg(&self.folder);
        support::finish(command.args(words.split_whitespace()))
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.folder.join(file)).unwrap()
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let text = self.read(file);
        assert!(text.contains(old), "{text}");
        fs::write(self.folder.join(file), text.replacen(old, new, 1)).unwrap();
    }

    fn tasks(&self) -> Vec<Value> {
        let manifest: Value = serde_json::from_str(&self.read("manifest.json")).unwrap();
        manifest["tasks"].as_array().unwrap().clone()
    }

    fn column(&self, name: &str) -> Vec<String> {
        let reader = csv::Reader::from_path(self.folder.join("results/results.csv")).unwrap();
        let rows = reader.into_deserialize::<BTreeMap<String, String>>();
        rows.map(|row| row.unwrap()[name].clone()).collect()
    }
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    let read =
        |path: PathBuf| (path.strip_prefix(folder).unwrap().to_owned(), fs::read(&path).unwrap());
    entries.filter(|path| path.is_file()).map(read).collect()
}

fn runs_made(ran: &Ran) -> usize {
    ran.stderr.lines().filter(|line| line.starts_with('[')).count()
}

#[test]
fn the_standard_suite_is_always_the_same_and_has_the_expected_verdicts() {
    let bench = Bench::new("--threads 1");
    assert_eq!(files(&bench.folder), files(&Bench::new("--threads 3").folder));
    let tasks = bench.tasks();
    assert_eq!(tasks.len(), 11 + 5 * 5);
    let compiled =
        qplus!("compile", "domains/grid", "domains/grid/move.features", "--emit", "domain");
    assert_eq!(compiled.expect(0).stdout, bench.read("benchmarks/move/domain.pddl"));
    qplus!("solve", bench.folder.join("benchmarks/move/source.qnp")).expect(0);
    bench.run("").expect(0);
    let verdict =
        |task: &Value| if task["family"] == "nested-broken" { "unsolvable" } else { "solved" };
    assert_eq!(bench.column("status"), tasks.iter().map(verdict).collect::<Vec<_>>());
    assert_eq!(bench.read("results/report.html").matches("<figure class=\"plot\">").count(), 1 + 5);
}

#[test]
fn the_manifest_has_sizes_seeds_and_verdicts() {
    let bench = Bench::new(
        "domains/grid/move.features fixtures/qnp/named/lock-trap.qnp --family qnp2:3 --count 2 --seed 7",
    );
    let facts =
        |task: &Value| json!(["id", "size", "seed", "expected", "known_by"].map(|key| &task[key]));
    assert_eq!(
        bench.tasks().iter().map(facts).collect::<Vec<_>>(),
        [
            json!(["move", null, null, "solvable", "solver"]),
            json!(["lock-trap", null, null, "unsolvable", "solver"]),
            json!(["qnp2-3-s7", 3, 7, "solvable", "construction"]),
            json!(["qnp2-3-s8", 3, 8, "solvable", "construction"]),
        ]
    );
}

#[test]
fn a_feature_file_without_pddl_is_left_out_only_beside_one_that_has_some() {
    let (bench, lone) = (Bench::empty(), "domains/ipc2023/ferry.features");
    assert!(bench.write(lone).expect(2).stderr.contains("no PDDL domain or problem"));
    let ran = bench.write(&format!("{lone} domains/grid/move.features")).expect(0);
    assert!(ran.stderr.contains(&format!("no PDDL in the same folder: {lone}")), "{}", ran.stderr);
    assert_eq!(bench.tasks().iter().map(|task| &task["id"]).collect::<Vec<_>>(), ["move"]);
}

#[test]
fn a_verdict_that_is_not_found_in_time_is_unknown_and_confirms_nothing() {
    let bench = Bench::new("fixtures/qnp/named/lock-trap.qnp --verdict-time 0");
    assert_eq!(bench.tasks()[0]["expected"], "unknown");
    bench.run("").expect(0);
    assert_eq!(bench.column("status"), ["unconfirmed"]);
}

#[test]
fn an_unsound_abstraction_is_refused_and_nothing_is_written() {
    let bench = Bench::empty();
    let text =
        include_str!("../../domains/blocks/clear.features").replace("(:goal (= n 0))", "(:goal H)");
    let features = bench.scratch.write("wrong.features", text);
    qplus!("suite", "write", "domains/blocks", features, "-o", bench.folder).expect(1);
    assert!(!bench.folder.exists());
}

#[test]
fn files_of_others_are_not_overwritten() {
    for file in ["manifest.json", "benchmarks/qnp1-2/domain.pddl"] {
        let bench = Bench::empty();
        bench.scratch.write(&format!("my bench/{file}"), "{}");
        assert!(bench.write("--family qnp1:2").expect(2).stderr.contains("not overwritten"));
        assert_eq!(files(&bench.folder).into_values().collect::<Vec<_>>(), [b"{}"]);
    }
}

#[test]
fn only_what_is_missing_damaged_or_changed_is_run_again() {
    let bench = Bench::new("--family shuttle:2..4");
    assert_eq!(runs_made(&bench.run("--only shuttle-3").expect(0)), 1);
    let first = bench.read("results/runs/shuttle-3/builtin.json");
    assert_eq!(runs_made(&bench.run("").expect(0)), 2);
    assert_eq!(runs_made(&bench.run("").expect(0)), 0);
    bench.edit("results/runs/shuttle-2/builtin.json", "}", "");
    assert_eq!(runs_made(&bench.run("").expect(0)), 1);
    bench.write("--family shuttle:2..5").expect(0);
    assert_eq!(runs_made(&bench.run("").expect(0)), 1);
    assert_eq!(bench.read("results/runs/shuttle-3/builtin.json"), first);
    assert_eq!(runs_made(&bench.run("--rerun").expect(0)), 4);
    bench.write("--family shuttle:2..5 --no-shortcut").expect(0);
    assert_eq!(runs_made(&bench.run("").expect(0)), 4);
}

#[test]
fn the_bundled_solver_is_held_to_the_limits_of_a_run() {
    let bench = Bench::new("--family shuttle:60");
    bench.run("--run-time-limit 0").expect(0);
    assert_eq!(bench.column("status"), ["out-of-time"]);
    // One mark and one in the legend, in the plot of coverage and in that of scaling.
    assert_eq!(bench.read("results/report.html").matches(r#"class="timeout""#).count(), 4);
    assert_eq!(runs_made(&bench.run("--run-time-limit 0").expect(0)), 0);
    bench.run("--run-memory-limit 1K").expect(0);
    assert_eq!(bench.column("status"), ["out-of-memory"]);
    assert!(!bench.read("results/report.html").contains(r#"class="timeout""#));
}

#[test]
fn an_answer_against_the_manifest_is_wrong() {
    let bench = Bench::new("--family nested-broken:2");
    bench.edit("manifest.json", "\"unsolvable\"", "\"solvable\"");
    assert!(bench.run("").expect(3).stdout.contains("calls a solvable task unsolvable"));
    assert_eq!(runs_made(&bench.run("").expect(3)), 0);
    assert_eq!(runs_made(&bench.run("--retry").expect(3)), 1);
}

#[test]
fn names_stay_text() {
    let (bench, name) = (Bench::empty(), "=1+2,\"<b>x</b>\"");
    let text = format!("{name}\n1 <i> 1\n1 <i> 1\n1 <i> 0\n1\n<script>\n1 <i> 1\n1 <i> 0\n");
    let [first, second] = ["a.qnp", "b.qnp"].map(|file| bench.scratch.write(file, &text));
    qplus!("suite", "write", first, second, "-o", bench.folder).expect(0);
    bench.run("").expect(0);
    assert_eq!(bench.column("task"), ["1-2-b-x-b", "1-2-b-x-b--2"]);
    assert_eq!(bench.column("name"), [format!("'{name}"), format!("'{name}")]);
    let html = bench.read("results/report.html");
    assert!(html.contains("&lt;script&gt;") && html.contains("&lt;b&gt;x"));
    assert!(["<b>", "<i>", "<script"].iter().all(|tag| !html.contains(tag)));
}

#[test]
fn a_damaged_suite_is_refused_with_its_cause() {
    let cases = [
        ("manifest.json", "\"version\": 1", "\"version\": 2", "format version 2"),
        ("manifest.json", "\"size\": 2", "\"size\": \"two\"", "at line"),
        ("manifest.json", "\"id\": \"qnp1-2", "\"id\": \"../x", "may have only"),
        ("manifest.json", "\"id\": \"qnp1-2", "\"id\": \"qnp1-3", "two tasks"),
        ("manifest.json", "\"benchmarks/", "\"../", "outside the suite"),
        ("manifest.json", "p01.pddl", "p02.pddl", "cannot read"),
        ("benchmarks/qnp1-3/domain.pddl", "oneof", "and", "have changed"),
    ];
    for (file, old, new, cause) in cases {
        let bench = Bench::new("--family qnp1:2,3");
        bench.edit(file, old, new);
        let ran = bench.run("").expect(2);
        assert!(ran.stderr.contains(cause), "{new}: {}", ran.stderr);
        assert!(!bench.folder.join("results").exists());
    }
    let bench = Bench::new("--family qnp1:2");
    assert!(bench.run("--only qnp1-3").expect(2).stderr.contains("qnp1-2"));
    assert!(qplus!("suite", "report", bench.folder).expect(2).stderr.contains("no results"));
}

/// A copy of a suite and its results, as a release wrote them. Never write those anew.
fn stored(fixture: &str) -> Bench {
    let bench = Bench::empty();
    for (path, bytes) in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(fixture)) {
        bench.scratch.write(&format!("my bench/{}", path.display()), bytes);
    }
    bench
}

#[test]
fn a_suite_of_version_1_is_reported_and_resumed() {
    let bench = stored("fixtures/suite/version-1");
    let stored = bench.read("results/results.csv");
    fs::remove_file(bench.folder.join("results/results.csv")).unwrap();
    assert!(!qplus!("suite", "report", bench.folder).expect(0).stderr.contains("warning"));
    assert_eq!(bench.read("results/results.csv"), stored);
    assert_eq!(runs_made(&bench.run("").expect(0)), 1);
}

#[test]
fn every_member_of_a_family_is_what_compile_makes_of_its_source() {
    let variants = [("", None), ("--count 2", None), ("--no-shortcut", Some("--no-shortcut"))];
    for (words, flag) in variants {
        let bench = Bench::new(&format!("--family all:2..4 {words}"));
        let tasks = bench.tasks();
        assert!(tasks.len() >= 5 * 3, "{words}");
        for task in tasks {
            let path = |key: &str| task[key].as_str().unwrap();
            let (source, out) = (bench.folder.join(path("qnp")), bench.scratch.path("out"));
            let mut compile = support::command();
            compile.arg("compile").arg(source).arg("-o").arg(&out).args(flag);
            support::finish(&mut compile).expect(0);
            for key in ["domain", "problem"] {
                let compiled = fs::read_to_string(out.join(format!("{key}.pddl"))).unwrap();
                assert_eq!(bench.read(path(key)), compiled, "{} {words}", path(key));
            }
        }
    }
}

#[test]
fn a_member_has_the_bytes_of_the_first_release() {
    let task = |bench: Bench| files(&bench.folder.join("benchmarks/qnp2-2"));
    let released = task(stored("fixtures/released/0.1.0/suite"));
    assert_eq!(released.len(), 4);
    assert_eq!(task(Bench::new("--family qnp2:2")), released);
    // Of `qnp1` only the checksum is kept, which covers the domain, the problem and the model.
    let written = support::read("fixtures/released/0.1.0/json/suite-write.json");
    let written: serde_json::Value = serde_json::from_str(&written).unwrap();
    assert_eq!(Bench::new("--family qnp1:2").tasks()[0], written["tasks"][0]);
}

#[test]
fn a_suite_that_was_stored_with_wrong_pddl_opens_with_a_warning() {
    let bench = stored("fixtures/released/d594c11/suite");
    let warning = "wrong PDDL for 1 task: qnp1-2.";
    for ran in [qplus!("suite", "report", bench.folder), bench.run("--rerun")] {
        assert_eq!(ran.expect(0).stderr.matches(warning).count(), 1);
    }
    assert_eq!(bench.column("task").len(), 4);
    bench.write("--family qnp1:2").expect(0);
    assert!(!bench.run("").expect(0).stderr.contains("wrong PDDL"));
    let right = stored("fixtures/released/0.1.0/suite");
    assert!(!qplus!("suite", "report", right.folder).expect(0).stderr.contains("wrong PDDL"));
}
