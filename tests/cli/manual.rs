//! The manual's commands give the output that it shows, and every command's help has an example.

use std::fs;
use std::path::Path;

use crate::support::{Scratch, qplus, read};

/// Follows a page in an empty folder that has `domains/` and `fixtures/`.
/// A block that opens with "```LANGUAGE NAME" is
/// saved as that file, and in a `console` block each `$` line is run. It must succeed, so one that
/// is to fail ends with `; echo $?`. See [`matches`] for its output.
#[cfg(unix)]
fn follow(page: &str) {
    let scratch = Scratch::new();
    for folder in ["domains", "fixtures"] {
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        std::os::unix::fs::symlink(original, scratch.path(folder)).unwrap();
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_qplus")).parent().unwrap().display();
    let mut commands = 0;
    for block in read(page).split("```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = info.split_once(' ') {
            scratch.write(name, body);
        }
        for session in format!("\n{body}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let (line, expected) = session.split_once('\n').unwrap_or((session, ""));
            let mut shell = std::process::Command::new("bash");
            shell
                .args(["-o", "pipefail", "-c", &format!("exec 2>&1; {line}")])
                .current_dir(scratch.path("."));
            let output = shell
                .env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()))
                .env("NO_COLOR", "1")
                .output()
                .unwrap();
            let actual = String::from_utf8(output.stdout).unwrap();
            assert!(output.status.success(), "{page}: `{line}` failed with\n{actual}");
            let [expected, lines] =
                [expected, &actual].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            assert_ne!(expected, ["..."], "{page}: nothing is shown of `{line}`");
            assert!(matches(&expected, &lines), "{page}: `{line}` printed\n{actual}");
            commands += 1;
        }
    }
    assert!(commands > 0, "{page} has no commands");
}

/// `...` stands for one line or more, none of which starts an error or a warning.
fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => {
            let is_plain =
                |line: &&&str| !line.starts_with("error") && !line.starts_with("warning");
            let most = actual.iter().take_while(is_plain).count();
            (1..=most).any(|skipped| matches(rest, &actual[skipped..]))
        }
        Some((line, rest)) => {
            actual.first().is_some_and(|first| first.trim_end() == *line)
                && matches(rest, &actual[1..])
        }
    }
}

#[test]
fn an_ellipsis_hides_no_fault() {
    assert!(matches(&["a", "...", "d"], &["a", "b", "c", "d"]));
    for actual in [&["a"][..], &["a", "error: no plan"], &["a", "b", "warning: left out"]] {
        assert!(!matches(&["a", "..."], actual), "{actual:?}");
    }
}

#[test]
#[cfg(unix)]
fn the_readme_is_true() {
    follow("README.md");
}

#[test]
#[cfg(unix)]
fn the_tutorial_on_abstractions_is_true() {
    follow("docs/abstracting.md");
}

#[test]
#[cfg(unix)]
fn the_page_on_fond_is_true() {
    follow("docs/fond.md");
}

#[test]
#[cfg(unix)]
fn the_page_on_plans_is_true() {
    follow("docs/plans.md");
}

#[test]
#[cfg(unix)]
fn the_page_on_experiments_is_true() {
    follow("docs/experiments.md");
}

#[test]
#[cfg(unix)]
#[ignore = "needs cvc5 and Z3"]
fn needs_solvers_to_follow_the_tutorial() {
    follow("docs/tutorial.md");
}

#[test]
#[cfg(unix)]
#[ignore = "needs cvc5 and Z3"]
fn needs_solvers_to_follow_the_page_on_proving() {
    follow("docs/proving.md");
}

/// As GitHub names the anchors of a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    headings.map(anchor).collect()
}

#[test]
fn each_link_leads_somewhere() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages = vec![root.join("README.md"), root.join("CONTRIBUTING.md")];
    pages.extend(fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()));
    let mut links = 0;
    for page in pages.iter().filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let text = fs::read_to_string(page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        // The package has no fuzz targets.
        for target in targets.filter(|it| !it.starts_with("https:") && !it.contains("fuzz/")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor =
                || anchors(&fs::read_to_string(&path).unwrap()).contains(&anchor.to_owned());
            assert!(
                path.exists() && (anchor.is_empty() || has_anchor()),
                "{}: {target}",
                page.display()
            );
            links += 1;
        }
    }
    assert!(links > 50);
}

#[test]
fn the_readmes_first_command_compiles_tower() {
    let (readme, scratch) = (read("README.md"), Scratch::new());
    let line =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let out = scratch.path("out");
    let arguments =
        line.split(' ').map(|word| if word == "out" { out.to_str().unwrap() } else { word });
    crate::support::finish(crate::support::command().args(arguments)).expect(0);
    assert!(std::fs::read_to_string(out.join("domain.pddl")).unwrap().contains("oneof"));
}

#[test]
fn every_command_has_an_example_and_is_in_the_reference() {
    let (help, reference) = (qplus!("--help").expect(0).stdout, read("docs/commands.md"));
    let list = help.split_once("Commands:\n").unwrap().1.split("\n\n").next().unwrap();
    let names = list
        .lines()
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").collect();
    assert!(names.contains(&"compile"), "{names:?}");
    for name in names {
        assert!(
            qplus!(name, "--help").expect(0).stdout.contains(&format!("qplus {name} ")),
            "{name}"
        );
        assert!(qplus!(name, "--help").stdout.contains("Example"), "{name}");
        assert!(reference.contains(&format!("`{name}")), "{name}");
    }
}
