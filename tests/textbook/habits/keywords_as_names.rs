use monitor_dsl::textbook::monitor;

monitor! {
    monitor DiningPhilosophers {
        eating: [bool; 5] = [false; 5];
        in: usize = 0;
        condition self[5];

        entry fn pickup(i: usize) { if !eating[i] { self[i].wait(); } }
        entry fn putdown(i: usize) { signal(self[i]); }
        entry fn next() { eating[in] = true; }
    }
}

fn main() {
    DiningPhilosophers::new().pickup(0);
}
