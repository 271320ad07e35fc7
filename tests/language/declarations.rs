//! Every shape of struct and `impl`.

use monitor_dsl::{Condition, Monitor, monitor};
use std::sync::Arc;

#[test]
fn generics_of_every_kind() {
    #[monitor(mesa)]
    #[derive(Debug)]
    struct Window<'a, T: ?Sized, I: Iterator, const N: usize = 2>
    where
        I::Item: Copy,
    {
        title: &'a T,
        seen: Vec<I::Item>,
        turns: [Condition; N],
    }

    #[monitor]
    impl<'a, T: ?Sized, I: Iterator, const N: usize> Window<'a, T, I, N>
    where
        I::Item: Copy,
    {
        pub fn new(title: &'a T, source: I) -> Self {
            Window {
                title,
                seen: source.take(N).collect(),
            }
        }

        pub fn title(&self) -> &'a T {
            self.title
        }
    }

    #[monitor]
    impl<I: Iterator<Item = u8>> Window<'_, str, I> {
        pub fn weight(&mut self) -> usize {
            self.turns[1].signal();
            self.title().len() + self.seen.len()
        }
    }

    let window = Window::<_, _>::new("abc", 1..9);
    assert_eq!((window.title(), window.weight()), ("abc", 5));
    assert!(format!("{window:?}").starts_with(r#"Window { title: "abc", seen: [1, 2], turns"#));
}

pub mod library {
    //! A public monitor with private parts.

    use monitor_dsl::monitor;

    #[monitor]
    impl Shelf {
        /// Comes before its struct.
        pub fn count(&self) -> usize {
            self.books.len() + self.annex.as_ref().map_or(0, |annex| annex.count())
        }

        fn shelve(&mut self, book: Book) {
            self.books.push(book);
        }
    }

    #[derive(Debug)]
    struct Book;

    /// Has a private type, and itself, in its state.
    #[monitor]
    #[derive(Debug, Default)]
    pub struct Shelf {
        books: Vec<Book>,
        annex: Option<Box<Self>>,
    }

    mod by_import {
        use super::{Book, Shelf as Renamed};

        #[monitor_dsl::monitor]
        impl Renamed {
            /// Lives in a child module.
            pub fn donate(&mut self) {
                self.shelve(Book);
            }
        }
    }

    mod by_path {
        #[monitor_dsl::monitor]
        impl super::Shelf {
            pub(crate) fn with_annex(annex: Self) -> Self {
                super::Shelf {
                    books: Vec::new(),
                    annex: Some(Box::new(annex)),
                }
            }
        }
    }
}

#[test]
fn blocks_in_any_order_and_in_child_modules() {
    let shelf = library::Shelf::default();
    shelf.donate();
    let shelf = library::Shelf::with_annex(shelf);
    shelf.donate();
    assert_eq!(shelf.count(), 2);
}

#[test]
fn tuple_and_unit_structs() {
    #[monitor]
    #[derive(Debug)]
    struct Pair(u8, Condition, u8);

    #[monitor]
    impl Pair {
        pub fn new() -> Self {
            Self(1, 2)
        }

        pub fn spelled_out() -> Pair {
            Pair(3, Condition::new(), 4)
        }

        pub fn sum(&mut self) -> u8 {
            self.1.signal();
            let Self(.., last) = self;
            *last + self.0
        }
    }

    #[monitor]
    struct Section;

    #[monitor]
    impl Section {
        pub const fn new() -> Self {
            Self
        }

        pub fn run<T>(&self, action: impl FnOnce() -> T) -> T {
            action()
        }
    }

    assert_eq!((Pair::new().sum(), Pair::spelled_out().sum()), (3, 7));
    assert!(format!("{:?}", Pair::new()).starts_with("Pair(1, Condition"));
    assert_eq!(Section::new().run(|| 5), 5);
    assert_eq!(size_of::<Section>(), size_of::<Monitor<()>>());
}

#[test]
fn written_by_a_macro() {
    macro_rules! counter {
        ($visibility:vis $name:ident: $ty:ty = $start:expr, $field:ident, $($option:tt)*) => {
            #[monitor($($option)*, invariant = self.$field >= $start)]
            $visibility struct $name {
                $field: $ty,
                changed: Condition,
            }

            #[monitor]
            impl $name {
                pub fn new() -> $name {
                    $name { $field: $start }
                }

                #[when(self.$field >= $start)]
                pub fn double(&mut self) -> $ty {
                    self.$field += $start * 2;
                    let value = self.$field;
                    self.changed.broadcast();
                    value
                }
            }
        };
    }
    macro_rules! procedures {
        ($ty:ty, $($item:item)*) => { #[monitor] impl $ty { $($item)* } };
    }
    macro_rules! reader {
        ($ty:ty, $this:ident, $value:expr) => {
            #[monitor]
            impl $ty {
                pub fn read(&$this) -> u8 { $value }
            }
        };
    }
    counter!(pub Small: u8 = 1 + 1, value, signal_and_exit, fair);
    counter!(Large: u64 = 5, total, mesa);
    procedures!(
        Large,
        pub fn peek(&self) -> u64 {
            self.total
        }
    );
    reader!(Small, self, self.value + 1);

    assert_eq!((Small::new().double(), Small::new().read()), (6, 3));
    assert_eq!((Large::new().double(), Large::new().peek()), (15, 5));
}

#[test]
fn conditional_compilation_works_both_ways() {
    #[monitor(signal_and_exit)]
    #[cfg_attr(test, derive(Debug))]
    #[derive(Default)]
    struct Switch {
        #[cfg(test)]
        level: u8,
        #[cfg(not(test))]
        level: Missing,
        #[cfg(test)]
        #[cfg_attr(not(test), condition(holds = missing))]
        on: Condition,
        #[cfg(not(test))]
        #[condition(holds = missing)]
        off: Condition,
    }

    #[monitor]
    impl Switch {
        pub fn new() -> Self {
            Self {
                #[cfg(test)]
                level: 1,
                #[cfg(not(test))]
                level: Missing,
            }
        }

        #[cfg(test)]
        #[cfg_attr(test, inline, when(self.level > 0))]
        #[cfg_attr(not(test), when(missing))]
        pub fn flip(&mut self, #[cfg(not(test))] extra: Missing) -> u8 {
            let level = self.helper();
            #[cfg(not(test))]
            self.off.signal();
            #[cfg(test)]
            self.on.signal();
            level
        }

        #[cfg(not(test))]
        pub fn flip(&mut self) -> Missing {
            self.off.wait()
        }

        #[cfg(not(test))]
        fn helper(&mut self) {
            self.off.signal();
        }

        #[cfg(test)]
        fn helper(&self) -> u8 {
            self.level
        }
    }

    assert_eq!(Switch::new().flip(), 1);
    assert!(format!("{:?}", Switch::default()).starts_with("Switch { level: 0, on:"));
}

#[test]
fn is_shared_when_its_state_is_send() {
    #[monitor]
    #[derive(Default)]
    struct Tally {
        count: std::cell::Cell<u8>,
    }

    #[monitor]
    impl Tally {
        pub fn bump(&self) -> u8 {
            self.count.replace(self.count.get() + 1)
        }
    }

    let tally = Arc::new(Tally::default());
    let shared = Arc::clone(&tally);
    std::thread::spawn(move || shared.bump()).join().unwrap();
    assert_eq!(tally.bump(), 1);
}

/// A monitor's name may hide a glob import or the prelude, as any struct's may.
mod hiding_names {
    #[allow(unused_imports, clippy::wildcard_imports)]
    use {monitor_dsl::*, std::sync::*};

    macro_rules! declare {
        ($name:ident = $value:literal) => {
            #[monitor_dsl::monitor]
            #[derive(Default)]
            pub struct $name {}

            #[monitor_dsl::monitor]
            impl $name {
                pub fn value(&self) -> u8 {
                    $value
                }
            }
        };
    }

    #[monitor]
    #[derive(Default)]
    pub struct Monitor {}

    #[monitor]
    impl Monitor {
        pub fn value(&self) -> u8 {
            1
        }
    }

    declare!(Barrier = 2);
    declare!(Box = 3);

    #[test]
    fn the_innermost_wins() {
        let values = [
            Monitor::default().value(),
            Barrier::default().value(),
            Box::default().value(),
        ];
        assert_eq!(values, [1, 2, 3]);
    }
}

#[test]
fn a_declaration_may_use_the_monitors_name_in_any_way() {
    macro_rules! link {
        () => { Option<Arc<Node>> };
    }
    trait Beside<T> {}
    impl<T> Beside<T> for u8 {}

    #[monitor]
    #[derive(Debug, Default)]
    struct Node {
        next: link!(),
    }

    #[monitor]
    impl Node {
        pub fn attach(&mut self, next: Arc<Self>) -> bool {
            self.next.replace(next).is_none()
        }
    }

    #[monitor]
    #[derive(Default)]
    struct r#Raw {
        next: Option<Arc<Raw>>,
    }

    #[monitor]
    impl Raw {
        pub fn attach(&mut self, next: Arc<Self>) -> bool {
            self.next.replace(next).is_none()
        }
    }

    #[monitor]
    struct Item {
        source: Box<dyn Iterator<Item = u8> + Send>,
    }

    #[monitor]
    impl Item {
        pub fn new() -> Self {
            Self {
                source: Box::new(7..),
            }
        }

        pub fn take(&mut self) -> Option<u8> {
            self.source.next()
        }
    }

    #[monitor]
    #[derive(Default)]
    struct Bounded<T = u8>
    where
        u8: Beside<Arc<Bounded>>,
    {
        value: T,
    }

    #[monitor]
    impl<T: Copy> Bounded<T> {
        pub fn value(&self) -> T {
            self.value
        }
    }

    let node = Node::default();
    assert!(node.attach(Arc::default()) && Raw::default().attach(Arc::default()));
    assert_eq!(
        format!("{node:?}"),
        "Node { next: Some(Node { next: None }) }"
    );
    assert_eq!(Item::new().take(), Some(7));
    assert_eq!(<Bounded>::default().value(), 0);
}
