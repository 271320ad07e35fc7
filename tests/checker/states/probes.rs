//! The probes in a body change neither what compiles nor what it does.

use super::{merging, together};
use monitor_dsl::{Condition, monitor};
use std::time::Duration;

#[derive(Default)]
struct Bare(u8);

impl From<u8> for Bare {
    fn from(number: u8) -> Self {
        Self(number)
    }
}

#[derive(Default)]
struct Store;

#[expect(clippy::unused_self)]
impl Store {
    fn get<T: Default>(&self) -> T {
        T::default()
    }

    fn all<T: Default>(&self) -> T {
        T::default()
    }

    fn count<T: Default>(&self) -> T {
        T::default()
    }

    fn max<T: Default>(&self) -> T {
        T::default()
    }

    fn expect<T: Default>(&self, _: &str) -> T {
        T::default()
    }
}

#[monitor(hoare)]
#[derive(Default)]
struct Awkward {
    items: Vec<Bare>,
    store: Store,
    bell: Condition,
    #[expect(dead_code)]
    spare: Bare,
}

#[monitor]
impl Awkward {
    /// Only the last line gives these their types, which have no traits.
    #[expect(clippy::default_trait_access, clippy::unnecessary_literal_unwrap)]
    pub fn inferred_late(&mut self) -> u8 {
        let nothing = None;
        self.bell.signal();
        let (made, converted, fetched) = (Default::default(), 2.into(), self.store.get());
        self.bell.signal();
        [nothing.unwrap_or(made), converted, fetched]
            .iter()
            .map(|it: &Bare| it.0)
            .sum()
    }

    /// These methods have std's names, and leave their result to the caller.
    pub fn namesakes(&mut self, store: &Store) -> f64 {
        let half = 0.5;
        let doubled = 2.0 * half;
        self.bell.signal();
        {
            let all = self.store.all();
            self.bell.signal();
            let _: Bare = all;
        }
        {
            let count = store.count();
            self.bell.signal();
            let _: f64 = count;
        }
        {
            let most = store.max();
            self.bell.signal();
            let _: f64 = most;
        }
        let token = store.expect("a number");
        self.bell.signal();
        f64::max(token, doubled)
    }

    pub fn moved(&mut self, item: Bare, (left, right): (String, String)) -> usize {
        self.items.push(item);
        let pair = (left, right);
        drop(pair.0);
        self.bell.signal();
        pair.1.len()
    }

    pub fn matched(&mut self, patience: Duration) -> u8 {
        const NONE: u8 = 9;
        let first = &mut self.items;
        first.reverse();
        while self.items.is_empty() && !self.bell.wait_timeout(patience).timed_out() {}
        match self.items.pop() {
            None => self.bell.signal(),
            Some(Bare(0)) => return 0,
            Some(item) => {
                self.bell.signal();
                return item.0;
            }
        }
        NONE
    }
}

#[test]
fn awkward_bodies_compile_and_are_searched() {
    let (answers, summary) = (merging().outcomes(|| {
        let awkward = Awkward::default();
        assert_eq!(awkward.inferred_late(), 2);
        assert!(awkward.namesakes(&Store) > 0.0);
        let words = || ("a".to_owned(), "bc".to_owned());
        let give = || assert_eq!(awkward.moved(Bare(5), words()), 2);
        together(&[&give, &|| _ = awkward.matched(Duration::from_secs(1))]);
        awkward.matched(Duration::ZERO)
    }))
    .unwrap();
    assert_eq!(answers, [5, 9].into());
    assert!(summary.states().is_some());
}
