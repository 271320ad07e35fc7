//! Finds the user's source, and what a call looks like there.

use super::SourceFile;
use super::tokens::is_in_word;
use crate::observe::Site;
use std::cell::RefCell;
use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// `file:line`, or nothing for a place in this library or in the standard one.
pub(crate) fn place(site: Site) -> String {
    if is_ours(site.file()) {
        String::new()
    } else {
        format!("{}:{}", site.file(), site.line())
    }
}

fn is_ours(path: &str) -> bool {
    let file = Path::new(path);
    let our_sources = Path::new(file!()).ancestors().nth(2);
    our_sources.is_some_and(|sources| file.starts_with(sources)) || file.starts_with("/rustc")
}

/// Source files, each read at most once.
#[derive(Default)]
pub(crate) struct Sources(RefCell<HashMap<String, Option<Rc<SourceFile>>>>);

impl Sources {
    /// Nothing for a file that cannot be found, or that is not the user's.
    pub(crate) fn file(&self, path: &str) -> Option<Rc<SourceFile>> {
        let mut files = self.0.borrow_mut();
        let file = files.entry(path.to_owned());
        file.or_insert_with(|| Some(Rc::new(SourceFile::new(read(path)?))))
            .clone()
    }

    /// A primitive has no name but the expression that it is called through: `forks[left].wait`.
    pub(crate) fn method_call(&self, site: Site) -> Option<String> {
        let file = self.file(site.file())?;
        let column = usize::try_from(site.column()).ok()?.checked_sub(1)?;
        method_call_at(&file.text[file.line(site.line())?], column)
    }
}

/// Paths are relative to the workspace, which lies above a test's folder, and mostly above the
/// program.
fn read(path: &str) -> Option<String> {
    if is_ours(path) {
        return None;
    }
    let package = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let starts = [package, env::current_dir().ok(), env::current_exe().ok()];
    let mut roots = starts.iter().flatten().flat_map(|start| start.ancestors());
    roots.find_map(|root| std::fs::read_to_string(root.join(path)).ok())
}

/// The receiver and the name of the method whose name starts at `column`.
fn method_call_at(line: &str, column: usize) -> Option<String> {
    let (before, after) = line.split_at(line.char_indices().nth(column)?.0);
    let method = after.split(|c| !is_in_word(c)).next()?;
    let before = before.strip_suffix('.')?;
    let mut depth = 0_usize;
    let receiver = before.rsplit(|c| {
        match c {
            ')' | ']' => depth += 1,
            '(' | '[' if depth > 0 => depth -= 1,
            _ => return depth == 0 && !is_in_word(c) && c != '.',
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
