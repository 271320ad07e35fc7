//! What is known of the local names at one point, with Rust's shadowing.

use crate::syntax::{bindings, text};
use syn::{Ident, Pat};

/// What is known of each local, the innermost last.
pub struct Scope<T>(Vec<(String, Ident, T)>);

impl<T: Clone> Scope<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// The local that is spelled `wanted`, with its name where it is declared.
    pub fn find(&self, wanted: &str) -> Option<(&Ident, &T)> {
        let (_, name, known) = self.0.iter().rfind(|(spelling, ..)| spelling == wanted)?;
        Some((name, known))
    }

    /// How many locals are spelled `wanted`, shadowed or not.
    pub fn count(&self, wanted: &str) -> usize {
        self.0.iter().filter(|it| it.0 == wanted).count()
    }

    pub fn get(&self, name: &Ident) -> Option<&T> {
        Some(self.find(&text(name))?.1)
    }

    pub fn get_mut(&mut self, name: &Ident) -> Option<&mut T> {
        let wanted = text(name);
        Some(&mut self.0.iter_mut().rfind(|it| it.0 == wanted)?.2)
    }

    pub fn add(&mut self, name: &Ident, known: T) {
        self.0.push((text(name), name.clone(), known));
    }

    /// Adds every variable of `pattern`.
    pub fn bind(&mut self, pattern: &Pat, known: &T) {
        for variable in bindings(pattern) {
            self.add(&variable.ident, known.clone());
        }
    }

    /// The locals that pass `test` and are not shadowed.
    pub fn visible(&self, test: impl Fn(&T) -> bool) -> Vec<(Ident, T)> {
        let mut visible = Vec::new();
        for (at, (spelling, name, known)) in self.0.iter().enumerate() {
            if test(known) && self.0[at + 1..].iter().all(|later| later.0 != *spelling) {
                visible.push((name.clone(), known.clone()));
            }
        }
        visible
    }
}

pub trait Scoped: Sized {
    type Local;

    fn scope(&mut self) -> &mut Scope<Self::Local>;

    /// The names that `run` adds end with it.
    fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope().0.len();
        let result = run(self);
        self.scope().0.truncate(outer);
        result
    }
}
