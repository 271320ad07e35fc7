//! A user's program that is built with `panic = "abort"`.

use crate::support::compile;
use std::path::Path;

/// Whether it succeeded, and all that it printed.
fn run(case: &str) -> (bool, String) {
    let program = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checker/outside/aborting.rs");
    let targets = compile::binary(&program) + "[profile.dev]\npanic = 'abort'\n";
    let mut cargo = compile::outside_package("aborting", "2024", "monitor-dsl", &targets, "run");
    cargo.args(["--features", "monitor-dsl/check", "--", case]);
    let output = cargo.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat());
    (output.status.success(), printed.unwrap())
}

#[test]
fn every_failure_is_returned_or_printed() {
    let cases: [(&str, bool, &[&str]); 4] = [
        ("proof", true, &["exhaustive"]),
        ("deadlock", true, &["deadlock: no thread can run"]),
        (
            "panic",
            false,
            &["my assertion", "1. thread", "check::replay"],
        ),
        ("guard", false, &["cannot be sent back to its own thread"]),
    ];
    for (case, survives, phrases) in cases {
        let (survived, printed) = run(case);
        let is_told = phrases.iter().all(|phrase| printed.contains(phrase));
        assert!(survived == survives && is_told, "{case}: {printed}");
    }
}
