//! The porting page shows two examples as they are, beside twins whose lengths it states truly.

use crate::{read, root};

/// The first two Rust snippets after `heading`.
fn snippets<'a>(page: &'a str, heading: &str) -> [&'a str; 2] {
    let section = page.split_once(heading).expect("the heading is there").1;
    let mut snippets = section.split("```rust\n").skip(1);
    [(); 2].map(|()| snippets.next().unwrap().split("```").next().unwrap())
}

/// From the first attribute to the end of the last `impl` before the snippet's test.
fn definition(snippet: &str) -> &str {
    let start = snippet.find("\n#[").unwrap() + 1;
    &snippet[start..snippet.find("\n// Try it.").unwrap()]
}

fn lines_of_code(definition: &str) -> usize {
    let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
    definition.lines().map(str::trim).filter(is_code).count()
}

#[test]
fn the_table_of_lengths_is_true() {
    let page = read(&root().join("docs/porting.md"));
    for (example, heading) in [
        ("group_commit", "### A log with group commit"),
        ("thread_pool", "### A thread pool"),
    ] {
        let [ours, twin] = snippets(&page, heading);
        let source = read(&root().join(format!("examples/{example}.rs")));
        assert!(source.contains(definition(ours)), "{example} has changed");
        let [our_test, their_test] = [ours, twin].map(|it| it.split_once("// Try it.").unwrap().1);
        assert_eq!(our_test, their_test);
        let [ours, twin] = [ours, twin].map(definition).map(lines_of_code);
        let row = format!("| `{example}` | {ours} | {twin} |");
        assert!(page.contains(&row), "no row {row}");
    }
}
