//! Keeps the lessons, their errors, their twins and the index in step.

use std::fs;
use std::path::{Path, PathBuf};

fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

fn read(relative: &str) -> String {
    fs::read_to_string(path(relative)).unwrap_or_else(|error| panic!("{relative}: {error}"))
}

/// The sorted names, without the extension, of the files in `directory` that have `extension`.
fn names(directory: &str, extension: &str) -> Vec<String> {
    let entries = fs::read_dir(path("tests/course").join(directory)).unwrap();
    let files = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files
        .filter_map(|file| file.strip_suffix(extension).map(str::to_owned))
        .collect();
    names.sort();
    names
}

#[test]
fn lessons_are_numbered_and_explain_their_schedule() {
    let lessons = names("lessons", ".rs");
    assert!(lessons.len() >= 25);
    for (number, name) in (1..).zip(&lessons) {
        assert!(
            name.starts_with(&format!("{number:02}_")),
            "{name} should be number {number}"
        );
        let program = read(&format!("tests/course/lessons/{name}.rs"));
        let title = format!("//! Lesson {number}: ");
        for part in [
            &title,
            "//! The schedule that would break it:",
            "//! 2. ",
            "//! Fix: ",
        ] {
            assert!(
                program.contains(part),
                "the header of {name} lacks `{part}`"
            );
        }
    }
}

#[test]
fn each_recorded_error_is_the_one_that_the_header_expects() {
    let lessons = names("lessons", ".rs");
    assert_eq!(names("lessons", ".stderr"), lessons);
    for name in lessons {
        let program = read(&format!("tests/course/lessons/{name}.rs"));
        let expected = program
            .lines()
            .find_map(|line| line.strip_prefix("//! Expected error: "));
        let expected = expected.unwrap_or_else(|| panic!("{name} names no expected error"));
        let recorded = read(&format!("tests/course/lessons/{name}.stderr"));
        let is_heading = |line: &&str| line.starts_with("error") || line.starts_with("warning");
        let mut headings: Vec<_> = recorded.lines().filter(is_heading).collect();
        let sequel = program
            .lines()
            .find_map(|line| line.strip_prefix("//! Then from the compiler: "));
        headings.retain(|heading| sequel.is_none_or(|sequel| !heading.contains(sequel)));
        assert!(
            matches!(headings[..], [only] if only.contains(expected)),
            "{name} expects only `{expected}`, but gets {headings:#?}"
        );
        let place = recorded.lines().find(|line| line.contains("--> "));
        assert!(
            place.is_some_and(|it| it.contains(&name)),
            "the error of {name} points elsewhere"
        );
    }
}

#[test]
fn each_lesson_has_a_twin_that_is_run_and_asserts() {
    let lessons = names("lessons", ".rs");
    assert_eq!(names("twins", ".rs"), lessons);
    let twins: Vec<_> = lessons
        .iter()
        .map(|name| format!("twins/{name}.rs"))
        .collect();
    assert_eq!(crate::TWINS, twins, "the list in main.rs is out of step");
    for twin in twins {
        assert!(
            read(&format!("tests/course/{twin}")).contains("assert"),
            "{twin} asserts nothing"
        );
    }
}

#[test]
fn the_index_links_each_lesson_and_its_twin() {
    let index = read("docs/course.md");
    let links = index.split("](../tests/course/").skip(1);
    let links: Vec<_> = links.filter_map(|rest| rest.split(')').next()).collect();
    let both = |name| [format!("lessons/{name}.rs"), format!("twins/{name}.rs")];
    let expected: Vec<_> = names("lessons", ".rs").into_iter().flat_map(both).collect();
    assert_eq!(links, expected);
}
