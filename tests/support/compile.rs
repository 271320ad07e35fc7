//! Runs programs that must not compile, on any toolchain.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs, io};
use trybuild::TestCases;

/// The compiler whose wording the `.stderr` files have.
const SNAPSHOT_TOOLCHAIN: &str = "rustc 1.95.0 ";

/// Checks that each program in the directory `failing` is rejected, and that each one that matches
/// a glob in `passing` compiles and runs. Paths start at the package's root.
///
/// On the snapshots' toolchain each error must match the `.stderr` file beside its program;
/// `TRYBUILD=overwrite` writes those. On another, only the failure is checked.
pub fn check(failing: &str, passing: &[&str]) {
    let version = rustc_version();
    // Made only when needed: even with no cases it builds the dependencies.
    let mut cases = None;
    if version.starts_with(SNAPSHOT_TOOLCHAIN) {
        cases
            .insert(TestCases::new())
            .compile_fail(format!("{failing}/*.rs"));
    } else {
        // Written directly, since the test harness hides what a passing test prints.
        let note = format!(
            "note: exact error text in {failing} was skipped: it is that of {SNAPSHOT_TOOLCHAIN}\
             and this is {version}"
        );
        io::stderr().write_all(note.as_bytes()).unwrap();
        all_are_rejected(failing);
    }
    for glob in passing {
        cases.get_or_insert_with(TestCases::new).pass(glob);
    }
}

fn rustc_version() -> String {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let output = Command::new(rustc).arg("--version").output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// A package outside the workspace, in a directory of its own, with `targets` in its manifest.
/// Returns the `cargo` command `verb` for it.
pub fn outside_package(
    name: &str,
    edition: &str,
    dependency: &str,
    targets: &str,
    verb: &str,
) -> Command {
    let (root, scratch) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Path::new(env!("CARGO_TARGET_TMPDIR")),
    );
    let directory = scratch.join(name);
    fs::create_dir_all(&directory).unwrap();
    let manifest = format!(
        "[workspace]\n[package]\nname = '{name}'\nedition = '{edition}'\n\
         [dependencies]\n{dependency} = {{ package = 'monitor-dsl', path = '{}' }}\n{targets}",
        root.display()
    );
    fs::write(directory.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), directory.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args([verb, "--offline", "--quiet"])
        .current_dir(directory);
    cargo.env("CARGO_TARGET_DIR", scratch.join("outside-target"));
    cargo
}

/// The manifest entry that makes the file at `path` a program.
pub fn binary(path: &Path) -> String {
    let name = path.file_stem().unwrap().display();
    format!("[[bin]]\nname = '{name}'\npath = '{}'\n", path.display())
}

fn all_are_rejected(directory: &str) {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)).unwrap();
    let programs: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect();
    assert!(!programs.is_empty(), "{directory} has no programs");
    let targets: String = programs.iter().map(|path| binary(path)).collect();
    let name = directory.replace('/', "-");
    let mut cargo = outside_package(&name, "2024", "monitor-dsl", &targets, "check");
    let output = cargo
        .args(["--bins", "--keep-going", "--message-format=short"])
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    for program in programs {
        let file = program.file_name().unwrap().to_string_lossy();
        let is_rejected = errors
            .lines()
            .any(|line| line.contains(&*file) && line.contains(": error"));
        assert!(is_rejected, "no error in {file}:\n{errors}");
    }
}
