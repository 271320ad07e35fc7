//! Rust that has nothing to do with monitors, and must work in one.

use crate::support::{until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::io::Write as _;
use std::panic::Location;
use std::sync::{Arc, Weak};
use std::{fmt, io, thread};

#[monitor]
#[derive(Default)]
struct Tally {
    count: u32,
    other: u32,
    changed: Condition,
}

struct Ticket<'a>(&'a Tally);

#[monitor]
impl Tally {
    fn global() -> &'static Self {
        static TALLY: Tally = Tally { count: 0, other: 0 };
        &TALLY
    }

    fn add(&mut self, amount: u32) {
        self.count += amount;
    }

    fn add_both(&mut self, first: u32, second: u32) {
        self.count += first + second;
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn by_macros(&mut self) -> u32 {
        macro_rules! add {
            ($amount:expr) => { self.add($amount * 2) };
            (each $($amount:expr),*) => { $(self.add($amount);)* };
        }
        macro_rules! call {
            ($name:ident: $($argument:expr),*) => { self.$name($($argument),*) };
        }
        macro_rules! bump {
            ($field:ident, $condition:ident) => {{
                self.$field += self.count;
                self.$condition.signal();
            }};
        }
        macro_rules! wake {
            ($condition:expr) => {
                $condition.broadcast()
            };
        }
        add!(1 + 1);
        add!(each 10, 20);
        call!(add_both: 100, 200);
        bump!(other, changed);
        wake!(self.changed);
        self.other
    }

    #[expect(mismatched_lifetime_syntaxes)]
    pub fn ticket(&mut self) -> Ticket {
        self.count += 1;
        Ticket(self)
    }

    pub fn hire(&'static mut self) {
        self.count += 1;
        thread::spawn(move || self.work());
        thread::Builder::new().spawn(move || self.bump()).unwrap();
    }

    pub fn bump(&mut self) {
        self.count += 1;
    }

    #[track_caller]
    pub fn line(&self) -> u32 {
        self.inner_line()
    }

    #[track_caller]
    fn inner_line(&self) -> u32 {
        assert_eq!(self.count, 0);
        Location::caller().line()
    }

    pub fn own_names(&mut self, monitor: u32) -> String {
        let (this_monitor, this, self_inside) = (1, 2, 3);
        self.count = monitor + this_monitor;
        wait_until!(self.count > this);
        format!("{} {self_inside}", self.count)
    }

    pub fn conditional<#[cfg(not(test))] T, #[cfg(test)] U: Into<u32>>(
        &self,
        #[cfg(not(test))] gone: T,
        kept: U,
    ) -> u32 {
        self.count + kept.into()
    }
}

impl Tally {
    fn work(&'static self) {
        self.bump();
    }
}

#[test]
fn local_macros_take_arguments_fields_conditions_and_procedures() {
    assert_eq!(Tally::default().by_macros(), 334);
}

#[test]
fn a_result_may_hide_its_lifetime() {
    assert_eq!(Tally::default().ticket().0.count(), 1);
}

#[test]
fn a_static_monitor_starts_threads_that_call_in() {
    watchdog(|| {
        Tally::global().hire();
        until(|| Tally::global().count() == 3);
    });
}

#[test]
fn track_caller_gives_the_caller() {
    assert_eq!(Tally::default().line(), line!());
}

#[test]
fn no_name_is_taken() {
    assert_eq!(Tally::default().own_names(4), "5 3");
}

#[test]
fn cfg_works_on_generic_parameters_and_tuple_fields() {
    #[monitor]
    struct Pair<#[cfg(not(test))] T, #[cfg(test)] U>(#[cfg(not(test))] T, U, #[cfg(test)] u8);

    #[monitor]
    impl<#[cfg(not(test))] T, U: Copy> Pair<U> {
        fn new(first: U) -> Self {
            Self(first, 2)
        }

        pub fn get(&self) -> (U, u8) {
            (self.0, self.1)
        }
    }

    assert_eq!(Pair::new('a').get(), ('a', 2));
    assert_eq!(Tally::default().conditional::<u8>(7), 7);
}

#[test]
fn a_struct_may_mention_itself_and_imply_bounds() {
    #[monitor]
    struct Node<'a, T: ?Sized, L = u8> {
        value: &'a T,
        parent: Weak<Node<'a, T>>,
        children: Vec<Arc<Self>>,
        labels: [L; Node::<()>::LABELS],
    }

    impl Node<'_, ()> {
        const LABELS: usize = 2;
    }

    #[monitor]
    impl<'a, T: ?Sized> Node<'a, T> {
        fn new(value: &'a T) -> Self {
            Self {
                value,
                parent: Weak::new(),
                children: Vec::new(),
                labels: [0; 2],
            }
        }

        pub fn describe(&self) -> (&'a T, usize) {
            (
                self.value,
                self.parent.weak_count() + self.children.len() + self.labels.len(),
            )
        }
    }

    assert_eq!(Node::new("root").describe(), ("root", 2));
}

#[monitor]
#[derive(Default)]
struct Bytes(Vec<u8>);

#[monitor]
impl io::Write for Bytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes[0]);
        Ok(1)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[monitor]
impl Bytes {
    pub fn line(&mut self, number: u8) -> io::Result<Vec<u8>> {
        write!(self, "{number}")?;
        self.write_all(b"ab")?;
        writeln!(self, "{}", number + 1)?;
        writeln!(self)?;
        Ok(self.0.clone())
    }
}

#[monitor(mesa)]
#[derive(Default)]
struct Text(String);

#[monitor]
impl fmt::Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.write_str(text)
    }
}

#[monitor]
impl Text {
    pub fn line(&mut self) -> String {
        writeln!(self, "{:>2}", 1).unwrap();
        self.0.clone()
    }
}

#[test]
fn a_procedure_can_write_to_self() {
    let mut bytes = Bytes::default();
    bytes.write_all(b">").unwrap();
    assert_eq!(bytes.line(1).unwrap(), b">1ab2\n\n");
    assert_eq!(Text::default().line(), " 1\n");
}
