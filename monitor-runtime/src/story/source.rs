//! What a call looks like in the user's source.

use crate::observe::Site;
use std::collections::HashMap;
use std::path::Path;

/// `file:line`, or nothing for a place in this library or in the standard one.
pub(super) fn place(site: Site) -> String {
    if is_ours(site) {
        String::new()
    } else {
        format!("{}:{}", site.file(), site.line())
    }
}

fn is_ours(site: Site) -> bool {
    let file = Path::new(site.file());
    let our_sources = Path::new(file!()).ancestors().nth(2);
    our_sources.is_some_and(|sources| file.starts_with(sources)) || file.starts_with("/rustc")
}

/// Source files, each read at most once. One that cannot be found is empty.
#[derive(Default)]
pub(super) struct Sources(HashMap<&'static str, Vec<String>>);

impl Sources {
    /// A primitive has no name but the expression that it is called through: `forks[left].wait`.
    pub(super) fn method_call(&mut self, site: Site) -> Option<String> {
        if is_ours(site) {
            return None;
        }
        let lines = self.0.entry(site.file()).or_insert_with(|| read(site));
        let line = lines.get(usize::try_from(site.line()).ok()?.checked_sub(1)?)?;
        method_call_at(line, usize::try_from(site.column()).ok()?.checked_sub(1)?)
    }
}

/// Paths are relative to the workspace, and tests run in their package, which may lie below it.
fn read(site: Site) -> Vec<String> {
    let here = std::env::current_dir().unwrap_or_default();
    let open = |root: &Path| std::fs::read_to_string(root.join(site.file())).ok();
    let text = here.ancestors().find_map(open).unwrap_or_default();
    text.lines().map(str::to_owned).collect()
}

/// The receiver and the name of the method whose name starts at `column`.
fn method_call_at(line: &str, column: usize) -> Option<String> {
    let in_name = |c: char| c.is_alphanumeric() || c == '_';
    let (before, after) = line.split_at(line.char_indices().nth(column)?.0);
    let method = after.split(|c| !in_name(c)).next()?;
    let before = before.strip_suffix('.')?;
    let mut depth = 0_usize;
    let receiver = before.rsplit(|c| {
        match c {
            ')' | ']' => depth += 1,
            '(' | '[' if depth > 0 => depth -= 1,
            _ => return depth == 0 && !in_name(c) && c != '.',
        }
        false
    });
    let receiver = { receiver }.next()?;
    (!receiver.is_empty() && !method.is_empty()).then(|| format!("{receiver}.{method}"))
}

#[cfg(test)]
mod tests {
    use super::method_call_at;

    #[test]
    fn finds_the_receiver_of_a_method() {
        let call = |line: &str| {
            let column = line[..line.find("wait").unwrap()].chars().count();
            method_call_at(line, column)
        };
        assert_eq!(call("  mutex.wait();").unwrap(), "mutex.wait");
        assert_eq!(call("if !é.s.wait_timeout(d)").unwrap(), "é.s.wait_timeout");
        assert_eq!(
            call("f(|| t.forks[(i + 1) % 5].wait())").unwrap(),
            "t.forks[(i + 1) % 5].wait"
        );
        assert_eq!(call("    .wait();"), None);
        assert_eq!(call("Semaphore::wait(&s)"), None);
    }
}
