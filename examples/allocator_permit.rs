//! An allocator that does not trust its clients. The resource lives in a permit, and so:
//!
//! - Using it without acquiring does not compile: only a permit leads to it.
//! - Releasing without acquiring does not compile: the only release is to drop a permit.
//! - Never releasing takes effort, since a permit goes back even on a panic. If one is leaked or
//!   kept all the same, the next client gets an error with the line that acquired it.
//! - Acquiring twice is an error with that line too, instead of a deadlock.

mod support;

use allocator::{Allocator, Mistake};
use std::time::Duration;
use support::{Resource, thread};

pub(crate) mod allocator {
    use monitor_dsl::{Condition, monitor};
    use std::thread::{self, ThreadId};
    use std::{marker::PhantomData, panic::Location, time::Duration};

    type Line = &'static Location<'static>;

    #[derive(Debug)]
    pub enum Mistake {
        AcquiredTwice(Line),
        NotReleased(Line),
    }

    #[monitor(hoare)]
    pub struct Allocator<T> {
        resource: Option<T>,
        holder: Option<(ThreadId, Line)>,
        free: Condition,
    }

    // `pub(self)` makes entry procedures that only this module can call.
    #[monitor]
    impl<T> Allocator<T> {
        pub fn new(resource: T) -> Self {
            let (resource, holder) = (Some(resource), None);
            Self { resource, holder }
        }

        pub(self) fn lend(&mut self, line: Line, patience: Duration) -> Result<T, Mistake> {
            let me = thread::current().id();
            match self.holder {
                Some((holder, line)) if holder == me => return Err(Mistake::AcquiredTwice(line)),
                Some(_) => _ = self.free.wait_timeout(patience),
                None => {}
            }
            if let Some((_, line)) = self.holder {
                return Err(Mistake::NotReleased(line));
            }
            self.holder = Some((me, line));
            Ok(self.resource.take().expect("nobody holds it"))
        }

        pub(self) fn take_back(&mut self, resource: Option<T>) {
            (self.resource, self.holder) = (resource, None);
            self.free.signal();
        }
    }

    impl<T> Allocator<T> {
        #[track_caller]
        pub fn acquire(&self, patience: Duration) -> Result<Permit<'_, T>, Mistake> {
            let resource = self.lend(Location::caller(), patience)?;
            Ok(Permit(self, Some(resource), PhantomData))
        }
    }

    /// The raw pointer keeps a permit on the thread that is recorded as its holder.
    pub struct Permit<'a, T>(&'a Allocator<T>, Option<T>, PhantomData<*const ()>);

    impl<T> Permit<'_, T> {
        pub fn resource(&mut self) -> &mut T {
            self.1.as_mut().expect("it is here until the drop")
        }
    }

    impl<T> Drop for Permit<'_, T> {
        fn drop(&mut self) {
            self.0.take_back(self.1.take());
        }
    }
}

fn good_clients() {
    let printer = Allocator::new(Resource::default());
    let print = || {
        let mut permit = printer.acquire(Duration::MAX).unwrap();
        permit.resource().use_alone();
    };
    thread::scope(|scope| {
        scope.spawn(print);
        scope.spawn(print);
        print();
    });
}

pub(crate) fn main() {
    support::prove(good_clients);
    println!("Three clients took turns, and none had to remember to release.");

    let printer = Allocator::new(Resource::default());
    let permit = printer.acquire(Duration::MAX).unwrap();
    let Err(Mistake::AcquiredTwice(line)) = printer.acquire(Duration::MAX) else {
        panic!("a second acquire must be refused");
    };
    println!("Acquiring twice is refused: this thread has had it since {line}.");

    std::mem::forget(permit);
    let next_client = thread::spawn(move || printer.acquire(Duration::from_millis(10)).err());
    let Some(Mistake::NotReleased(leak)) = next_client.join().unwrap() else {
        panic!("a leaked permit must be reported");
    };
    assert_eq!(leak, line);
    println!("Never releasing is reported: the permit of {leak} has not come back.");
}
