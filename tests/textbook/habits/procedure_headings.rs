use monitor_dsl::textbook::monitor;

monitor! {
    monitor Buffer {
        count: i32 = 0;

        procedure append(amount: i32) { count += amount; }
        procedure entry remove { clear(0); }
        void clear(int to) { count = to; }
        public synchronized int size() { count }
        entry is_empty() -> bool { count == 0 }
        entry fn add(int amount) { count += amount; }
        entry fn has(amount: integer): bool { count >= amount }
        initialization_code() { count = 1; }
    }
}

fn main() {
    let buffer = Buffer::new();
    buffer.append(buffer.size());
    buffer.remove();
}
