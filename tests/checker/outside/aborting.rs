//! Checks the scenario that its argument names. `without_unwinding.rs` runs it.

use monitor_dsl::Monitor;
use monitor_dsl::check::{prove, thread};

fn main() {
    let case = std::env::args().nth(1).unwrap();
    let result = prove(move || {
        let (stock, limit) = (Monitor::<u32>::new(0), Monitor::<u32>::new(1));
        let await_limit = |stock: &u32| *stock > 0 && *stock >= limit.enter(|limit| **limit);
        thread::scope(|scope| {
            scope.spawn(|| stock.enter(|inside| inside.wait_until(await_limit)));
            scope.spawn(|| match case.as_str() {
                "proof" => stock.enter(|stock| **stock += 1),
                "panic" => assert!(stock.enter(|stock| **stock > 0), "my assertion"),
                "guard" => limit.enter(|_| stock.enter(|stock| **stock += 1)),
                _ => {}
            });
        });
    });
    match result {
        Ok(summary) => println!("{summary}"),
        Err(failure) => println!("{failure}"),
    }
}
