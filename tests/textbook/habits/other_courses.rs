use monitor_dsl::textbook::monitor;

#[derive(Clone, Copy)]
enum Mood {
    Idle,
}

monitor! {
    monitor Gate {
        open: bool = false;
        mood: [Mood; 5];
        condition line;

        init() { for i in 0..5 { mood[i] = Mood::Idle; } }

        #[when(open)] entry fn pass() {}
        #[when(pass.waiters() == 3)] entry fn unlock() { open = true; }
        #[when(pass 'Count == 3)] entry fn unlock_in_ada() { open = true; }
        entry fn retry() { requeue pass; }
        entry fn accept() { _Accept(pass); }
        entry fn first() -> bool { line.front() == 0 }
        entry fn hand_over() { line.signalBlock(); }
        entry fn in_baci() { waitc(line); }
    }
}

fn main() {}
