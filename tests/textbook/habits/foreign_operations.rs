use monitor_dsl::textbook::monitor;

monitor! {
    monitor Gate {
        condition open, seat[2];

        entry fn stallings(i: usize) { cwait(open); csignal(seat[i]); }
        entry fn java() { open.await(); open.notify(); open.signalAll(); }
        entry fn java_object() { wait(); notifyAll(); }
        entry fn andrews() -> bool { empty(open) }
    }
}

fn main() {}
