//! No reference into the state may leave the monitor.

use monitor_dsl::monitor;

#[monitor]
pub struct Names {
    names: Vec<String>,
    title: String,
}

#[monitor]
impl Names {
    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn first(&mut self) -> Option<&mut String> {
        self.names.first_mut()
    }

    pub fn all(&self) -> impl Iterator<Item = &String> {
        self.names.iter()
    }

    pub fn that_the_macro_cannot_see(&self) -> &str {
        self.title.trim()
    }

    pub fn through_a_parameter<'a>(&'a self, out: &mut Vec<&'a str>) {
        out.push(&self.title);
    }
}

fn main() {}
