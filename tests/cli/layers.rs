//! The source keeps to the layers of the architecture page.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{qplus, read};

/// Each source file's top module, its path within `src`, and its text.
fn sources() -> Vec<(String, String, String)> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let entries = walkdir::WalkDir::new(&source).into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().extension().is_some_and(|it| it == "rs"));
    let describe = |entry: walkdir::DirEntry| {
        let path = entry.path().strip_prefix(&source).unwrap();
        let module = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        (
            module.to_owned(),
            path.display().to_string(),
            std::fs::read_to_string(entry.path()).unwrap(),
        )
    };
    files.map(describe).filter(|(module, ..)| module != "lib" && module != "main").collect()
}

/// The first word of each path that starts at the crate's root.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let lists = text.split("use crate::{").skip(1).flat_map(|rest| rest.split(';').next());
    let paths = text.split("crate::").skip(1).chain(lists.flat_map(|list| list.split(',')));
    paths.filter_map(|path| path.trim_start().split(|c: char| !c.is_alphanumeric()).next())
}

fn modules(page: &str) -> Vec<&str> {
    let table = page.split("\n## ").next().unwrap();
    table.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect()
}

#[test]
fn modules_import_in_the_order_of_the_architecture_page() {
    let page = read("docs/architecture.md");
    let modules = modules(&page);
    for (own, path, text) in sources() {
        let row = modules.iter().position(|module| *module == own);
        let below = &modules[row.unwrap_or_else(|| panic!("`{own}` is not on the page")) + 1..];
        assert_eq!(imports(&text).find(|used| below.contains(used)), None, "{path}");
    }
}

#[test]
fn the_command_line_imports_only_the_api() {
    let files = Vec::from_iter(sources().into_iter().filter(|(module, ..)| module == "cli"));
    let used = BTreeSet::from_iter(files.iter().flat_map(|(_, _, text)| imports(text)));
    assert_eq!(used, BTreeSet::from(["api", "cli"]));
}

fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '-' && c != '_');
    words.filter(|word| {
        word.strip_prefix("--").is_some_and(|it| it.starts_with(char::is_alphabetic))
    })
}

#[test]
fn the_library_names_no_flag() {
    let completions = qplus!("completions", "bash").expect(0).stdout;
    // Other programs have these two as well.
    let own =
        BTreeSet::from_iter(flags(&completions).filter(|it| !["--help", "--version"].contains(it)));
    assert!(own.contains("--max-count") && own.contains("--run-time-limit"));
    for (_, path, text) in sources().into_iter().filter(|(module, ..)| module != "cli") {
        assert_eq!(flags(&text).find(|flag| own.contains(flag)), None, "{path}");
    }
}
