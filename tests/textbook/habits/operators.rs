use monitor_dsl::textbook::monitor;

monitor! {
    monitor Counter {
        count: usize = 0;
        slots: [u8; 4] = [0; 4];

        entry fn up() { count++; }
        entry fn down() { if count > 0 { count-- } }
        entry fn up_first() { ++count; }
        entry fn down_first() { --count; }
        entry fn store() { slots[count++] = 1; }
        entry fn reset() { count := 0; }
        entry fn is_odd() -> bool { count mod 2 <> 0 }
        entry fn is_idle(busy: bool) -> bool { not busy and count == 0 }
    }
}

fn main() {}
