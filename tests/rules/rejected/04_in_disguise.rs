//! A reference may leave in an iterator, by an early return, or under a named lifetime.

use monitor_dsl::monitor;

#[monitor]
pub struct Log {
    lines: Vec<String>,
}

#[monitor]
impl Log {
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.lines.iter().map(String::len)
    }

    pub fn first(&self) -> &str {
        if !self.lines.is_empty() {
            return &self.lines[0];
        }
        ""
    }

    pub fn line<'a>(&'a self, at: Option<usize>) -> Option<&'a String> {
        match at {
            Some(at) => self.lines.get(at),
            None => None,
        }
    }
}

fn main() {}
