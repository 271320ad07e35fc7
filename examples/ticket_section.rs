//! A critical section from a sequencer and an eventcount, as at a bakery's counter: draw a ticket,
//! wait until it is called, and call the next when done.

mod support;

use monitor_dsl::sync::{EventCount, Sequencer};
use support::{Log, Resource, thread};

fn scenario(customers: u64) -> Vec<u64> {
    let (tickets, now_serving) = (Sequencer::new(), EventCount::new());
    let (counter, served) = (Resource::default(), Log::new());
    thread::scope(|scope| {
        for _ in 0..customers {
            scope.spawn(|| {
                let ticket = tickets.ticket();
                now_serving.await_value(ticket);
                counter.use_alone();
                served.push(ticket);
                now_serving.advance();
            });
        }
    });
    assert_eq!(served.events(), (0..customers).collect::<Vec<_>>());
    served.events()
}

pub(crate) fn main() {
    support::prove(|| scenario(2));
    let served = support::run(|| scenario(8));
    println!("Eight threads were served one at a time, in ticket order: {served:?}.");
}
