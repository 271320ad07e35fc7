//! Uses of `self` that are no field or plain call, and must not enter the monitor again.

use crate::support::watchdog;
use monitor_dsl::monitor;
use std::fmt::{self, Debug, Display};
use std::mem;

#[monitor]
#[derive(Default)]
struct Tally {
    count: u32,
}

struct Ticket<'a> {
    tally: &'a Tally,
}

#[monitor]
impl Tally {
    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn bump(&mut self) -> &mut Self {
        self.count += 1;
        self
    }

    pub fn bump_twice(&mut self) -> u32 {
        self.bump().bump().count()
    }

    pub fn bump_by_another_name(&mut self) -> u32 {
        let this = &mut *self;
        this.bump();
        this.count += 10;
        this.count()
    }

    pub fn reader(&self) -> Box<dyn Fn() -> u32 + '_> {
        let this = self;
        Box::new(move || this.count())
    }

    pub fn ticket(&self) -> Ticket<'_> {
        let tally = self;
        assert_ne!("{self}", self.count.to_string());
        Ticket { tally }
    }

    pub fn take(&mut self) -> Self {
        mem::take(self)
    }

    pub fn restart_at(&mut self, count: u32) -> Self {
        mem::replace(self, Self { count })
    }

    pub fn snapshot(&self) -> Self {
        self.clone()
    }

    pub fn describe(&mut self) -> [String; 2] {
        self.count += 1;
        [
            format!("{self}/{:>3}/{}", self, self.count),
            self.to_string(),
        ]
    }

    pub fn inside<T>(&mut self, run: impl FnOnce() -> T) -> T {
        self.count += 1;
        run()
    }
}

#[monitor]
impl Clone for Tally {
    fn clone(&self) -> Self {
        Self { count: self.count }
    }
}

#[monitor]
impl Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("#{}", self.count))
    }
}

#[monitor]
impl Debug for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

#[test]
fn a_chain_of_calls_stays_inside() {
    assert_eq!(Tally::default().bump_twice(), 2);
}

#[test]
fn another_name_for_self_stays_inside() {
    assert_eq!(Tally::default().bump_by_another_name(), 11);
}

#[test]
fn a_name_that_a_closure_takes_along_calls_in_from_outside() {
    let tally = Tally::default();
    let read = tally.reader();
    tally.bump();
    assert_eq!((read(), tally.ticket().tally.count()), (1, 1));
}

#[test]
fn the_state_can_be_taken_replaced_and_cloned() {
    let tally = Tally::default();
    assert_eq!(tally.restart_at(7).count(), 0);
    assert_eq!(tally.snapshot().count(), 7);
    assert_eq!((tally.take().count(), tally.count()), (7, 0));
}

#[test]
fn a_procedure_can_display_self() {
    assert_eq!(Tally::default().describe(), ["#1/ #1/1", "#1"]);
}

#[test]
fn a_debug_that_forwards_to_display_does_not_enter_a_busy_monitor() {
    watchdog(|| {
        let tally = Tally::default();
        assert_eq!(tally.inside(|| format!("{tally:?}")), "Tally { <in use> }");
        assert_eq!(format!("{tally:?}"), "#1");
    });
}

#[monitor(mesa)]
#[derive(Default)]
struct List<T> {
    items: Vec<T>,
}

#[monitor]
impl<T: Debug> Debug for List<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(&self.items).finish()
    }
}

#[monitor]
impl<T: Debug> Display for List<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} in ", self.items.len())?;
        Debug::fmt(self, formatter)
    }
}

#[monitor]
impl<T: Debug> List<T> {
    pub fn push(&mut self, item: T) -> String {
        self.items.push(item);
        format!("{self}, {:?}", dbg!(&self))
    }
}

#[test]
fn a_written_debug_shows_the_state_to_procedures() {
    let list = List::default();
    assert_eq!(list.push('a'), "1 in ['a'], ['a']");
    assert_eq!(list.to_string(), "1 in ['a']");
}

#[test]
fn a_display_may_call_the_readers_of_other_blocks() {
    #[monitor(mesa)]
    #[derive(Default)]
    struct Score(u32);

    #[monitor]
    impl Score {
        pub fn double(&self) -> u32 {
            2 * self.0
        }

        pub fn raise(&mut self) -> String {
            self.0 += 1;
            self.to_string()
        }
    }

    #[monitor]
    impl Display for Score {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(formatter, "{}", self.double())
        }
    }

    /// No procedure formats it, so its `fmt` may call one that writes.
    #[monitor]
    #[derive(Default)]
    struct Ticker(u32);

    #[monitor]
    impl Ticker {
        fn tick(&mut self) -> u32 {
            self.0 += 1;
            self.0
        }
    }

    #[monitor]
    impl Display for Ticker {
        fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(formatter, "{}", self.tick())
        }
    }

    assert_eq!(
        [Score::default().raise(), Ticker::default().to_string()],
        ["2", "1"]
    );
}
