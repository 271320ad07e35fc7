//! What the compiler accepts and rejects. Each program in `rejected/` is numbered by its rule.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use support::compile;

#[test]
fn broken_rules_are_explained() {
    compile::check("tests/rules/rejected", &[]);
}

/// From a package outside the workspace, which has only the renamed dependency.
#[test]
fn a_strict_edition_2021_package_builds_cleanly() {
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules/strict.rs");
    let target = compile::binary(&program);
    let mut cargo = compile::outside_package("strict", "2021", "renamed", &target, "run");
    let output = cargo.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
}
