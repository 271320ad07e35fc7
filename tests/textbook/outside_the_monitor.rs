//! Stepping outside, and the other features that `monitor!` shares with the attribute.

use crate::support::watchdog;
use monitor_dsl::textbook::monitor;
use monitor_dsl::{Condition, MonitorControl};
use std::time::{Duration, Instant};

struct Request {
    turn: Condition,
}

monitor! {
    monitor Spool: no_barging, invariant = printed.len() <= limit {
        #[outside] pub limit: usize = pages;
        printed: Vec<usize> = Vec::new();
        timeout: Duration = Duration::ZERO;
        #[condition] line: Vec<Request> = Vec::new();
        condition idle;

        init(pages: usize) {}

        entry fn count() -> usize { printed.len() }

        entry fn print() -> Option<usize> {
            printed.push(outside!(limit.checked_sub(count() + 1)?));
            printed.last().copied()
        }

        #[outside]
        entry fn print_all() -> Vec<usize> {
            (0..=limit).map_while(|_| print()).collect()
        }

        entry fn give_up(end: Instant) -> bool {
            line.push(Request { turn: Condition::new() });
            line[0].turn.wait(timeout = timeout).timed_out()
                && wait(idle, 2, timeout = timeout).timed_out()
                && !wait_until!(printed.len() > limit, deadline = end)
        }
    }
}

#[test]
fn bare_names_work_outside() {
    watchdog(|| {
        let spool = Spool::new(2);
        assert_eq!((spool.print_all(), spool.limit), (vec![1, 0], 2));
        assert_eq!(spool.hold().count(), 2);
    });
}

#[test]
fn the_name_of_a_limit_is_no_variable() {
    watchdog(|| assert!(Spool::new(1).give_up(Instant::now())));
}
