//! What the compiler accepts and rejects. Each program in `rejected/` is numbered by its rule.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use support::compile;

#[test]
fn broken_rules_are_explained() {
    compile::check("tests/rules/rejected", &[]);
}

/// A manifest entry for the file `name` beside this one, as the program `program`.
fn program(name: &str, program: &str, edition: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/rules")
        .join(name);
    format!(
        "[[bin]]\nname = '{program}'\nedition = '{edition}'\npath = '{}'\n",
        path.display()
    )
}

/// From a package outside the workspace, which has only the renamed dependency.
#[test]
fn a_strict_edition_2021_package_builds_cleanly() {
    let target = program("strict.rs", "strict", "2021");
    let mut cargo = compile::outside_package("strict", "2021", "renamed", &target, "run");
    let output = cargo.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
}

#[test]
fn any_lint_can_be_forbidden_in_any_edition() {
    let editions = ["2015", "2018", "2021", "2024"];
    let targets = editions
        .map(|it| program("forbidding.rs", &format!("in{it}"), it))
        .concat()
        + "[features]\nproxy = []\ntasks = []\n";
    // With `check`, the expansion has probes. Edition 2015 has no `async`.
    let runs: [&[&str]; 4] = [
        &[],
        &["--features=monitor-dsl/check"],
        &["--features=monitor-dsl/check,proxy"],
        &[
            "--features=monitor-dsl/check,tasks",
            "--bin=in2018",
            "--bin=in2024",
        ],
    ];
    for arguments in runs {
        let mut cargo =
            compile::outside_package("forbidding", "2024", "monitor-dsl", &targets, "clippy");
        let output = cargo.arg("--keep-going").args(arguments).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{arguments:?}: {errors}");
    }
}

/// Each line of `warned.rs` that must get a warning ends with a part of its text.
#[test]
fn warnings_are_those_of_the_users_code() {
    let target = program("warned.rs", "warned", "2024");
    let mut cargo = compile::outside_package("warned", "2024", "monitor-dsl", &target, "clippy");
    let output = cargo.arg("--message-format=short").output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !errors.contains("_in_monitor"),
        "{errors}"
    );
    let mut seen: Vec<_> = errors
        .lines()
        .filter(|line| line.contains("warned.rs:"))
        .collect();
    for (line, code) in (1..).zip(include_str!("warned.rs").lines()) {
        for text in code.split("//~ ").skip(1).map(str::trim) {
            let is_it = |warning: &&str| {
                warning.contains(&format!(".rs:{line}:")) && warning.contains(text)
            };
            let at = seen.iter().position(is_it);
            seen.remove(at.unwrap_or_else(|| panic!("no `{text}` in line {line}:\n{errors}")));
        }
    }
    assert!(seen.is_empty(), "{seen:#?}");
}
