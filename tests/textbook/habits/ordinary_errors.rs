use monitor_dsl::textbook::monitor;

monitor! {
    monitor Typos {
        count: usize = "none";
        names: Vec<String> = Vec::new();

        entry fn add() { cuont += 1; }
        entry fn name() -> String { format!("{names}") }
        entry fn size() -> bool { count }
    }
}

fn main() {}
