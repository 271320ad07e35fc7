//! Functions without `self`, and methods that have the monitor to themselves.

use crate::support::panic_message;
use monitor_dsl::{Condition, monitor};
use std::sync::Arc;

#[monitor(invariant = self.next <= self.items.len() && self.limit > 0)]
#[derive(Default)]
struct Pool {
    items: Vec<u32>,
    next: usize,
    limit: usize,
    returned: Condition,
}

#[monitor]
impl Pool {
    pub const fn new(limit: usize) -> Self {
        Self {
            items: Vec::new(),
            next: 0,
            limit,
        }
    }

    pub const fn roomy() -> Self {
        let mut pool = Self::new(1);
        pool.limit *= 100;
        pool
    }

    pub fn checked(limit: usize) -> Result<Arc<Self>, &'static str> {
        if limit == 0 {
            return Err("no room");
        }
        Ok(Arc::new(Pool {
            limit,
            ..Default::default()
        }))
    }

    pub fn several() -> Vec<Self> {
        let mut pools = vec![Self {
            limit: 1,
            ..Self::default()
        }];
        pools.extend((2..4).map(|limit| Self {
            limit,
            ..Self::new(1)
        }));
        pools
    }

    pub fn filled(limit: usize) -> Self {
        let mut pool = Self {
            items: vec![0; 2],
            next: 9,
            limit: 0,
        };
        pool.next = 1;
        pool.items[pool.next] = 5;
        pool.limit = limit;
        for item in 6..8 {
            pool.add(item);
            pool.next += 1;
        }
        pool.rewind(pool.next - 1);
        pool
    }

    pub fn unfinished() -> Arc<Self> {
        let mut pool = Self::default();
        pool.next = 1;
        Arc::new(pool)
    }

    pub fn inspected() -> Self {
        let pool = Self::filled(3);
        assert_eq!(pool.limit, 3);
        pool
    }

    pub fn with_limit(mut self, limit: usize) -> Self {
        self.limit = limit.max(self.items.len());
        self
    }

    pub fn into_items(mut self) -> Vec<u32> {
        self.rewind(0);
        self.returned.broadcast();
        self.items.truncate(self.limit);
        self.items
    }

    pub fn into_parts(self) -> (Vec<u32>, usize) {
        wait_until!(self.limit > 0);
        let Self { items, next, .. } = self;
        (items, next)
    }

    pub fn absorb(&mut self, other: Self) {
        self.items.extend(other.items);
    }

    pub fn add(&mut self, item: u32) {
        self.items.push(item);
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    fn rewind(&mut self, to: usize) {
        self.next = to;
    }
}

#[test]
fn const_initialization_makes_statics() {
    static POOL: Pool = Pool::new(2);
    static ROOMY: Pool = Pool::roomy();
    assert_eq!((POOL.limit(), ROOMY.limit()), (2, 100));
}

#[test]
fn literals_work_anywhere_in_initialization_code() {
    assert_eq!(Pool::checked(4).unwrap().limit(), 4);
    assert!(Pool::checked(0).is_err());
    let limits: Vec<_> = Pool::several().iter().map(Pool::limit).collect();
    assert_eq!(limits, [1, 2, 3]);
}

#[test]
fn a_new_monitor_can_be_changed_and_called_before_it_is_returned() {
    assert_eq!(Pool::inspected().into_parts(), (vec![0, 5, 6, 7], 2));
}

#[test]
fn a_monitor_passed_by_value_gives_up_its_state() {
    let pool = Pool::new(1).with_limit(3);
    pool.absorb(Pool::filled(9));
    assert_eq!(pool.into_items(), [0, 5, 6]);
}

#[test]
#[cfg_attr(
    not(debug_assertions),
    ignore = "invariants are checked in debug builds"
)]
fn the_invariant_is_checked_when_initialization_ends() {
    let from_const = || Pool::new(0).limit();
    for message in [
        panic_message(Pool::unfinished),
        panic_message(Pool::default),
        panic_message(from_const),
    ] {
        assert!(
            message.contains("`self.next <= self.items.len() && self.limit > 0`"),
            "{message}"
        );
        assert!(message.contains("after initialization"), "{message}");
    }
}
