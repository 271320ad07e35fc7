//! What a class might hand in. The task: a monitor that lends one printer to users 0, 1 and 2.

use monitor_dsl::textbook::monitor;

monitor! {
    /// Right: a Hoare signal hands the printer to the head of the queue.
    pub monitor Handover {
        busy: bool;
        condition free;
        entry fn acquire(_user: usize) { if busy { free.wait(); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    }

    /// The same text under Mesa's rule, where a newcomer can get in before the signalled thread.
    pub monitor TrustsTheSignal: mesa, allow(wait_outside_loop) {
        busy: bool;
        condition free;
        entry fn acquire(_user: usize) { if busy { free.wait(); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    }

    /// The loop keeps the signalled thread out then, but sends it to the back of the queue.
    pub monitor LetsNewcomersIn: mesa {
        owner: Option<usize>;
        condition free;
        entry fn acquire(user: usize) { while owner.is_some() { free.wait(); } owner = Some(user); }
        entry fn release() { owner = None; free.signal(); }
    }

    /// Serves the lowest number first.
    pub monitor ByRank {
        busy: bool;
        condition free;
        entry fn acquire(user: usize) { if busy { free.wait(user); } busy = true; }
        entry fn release() { busy = false; free.signal(); }
    }

    /// Goes round the users. That starves nobody, but it is not the order of arrival.
    pub monitor RoundRobin {
        owner: Option<usize>;
        condition turn[3];
        entry fn acquire(user: usize) {
            if owner.is_some() { turn[user].wait(); }
            owner = Some(user);
        }
        entry fn release() {
            let last = owner.take().unwrap();
            let waiting = (1..3).map(|step| (last + step) % 3).find(|&user| turn[user].queue());
            if let Some(next) = waiting { turn[next].signal(); }
        }
    }

    /// Frees the printer, and tells nobody.
    pub monitor NeverSignals {
        busy: bool;
        condition free;
        entry fn acquire(_user: usize) { if busy { free.wait(); } busy = true; }
        entry fn release() { busy = false; }
    }
}
