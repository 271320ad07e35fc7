use monitor_dsl::textbook::monitor;

monitor! {
    monitor Resource {
        busy: bool = false;
        condition nonbusy;

        entry fn acquire() { if busy then nonbusy.wait(); busy = true; }
        entry fn release() begin busy = false; nonbusy.signal() end;
        entry fn nested() { if busy { begin busy = false; end; } }
        entry fn stay() { while busy do begin nonbusy.wait(); end; }
        entry fn pause() { while (busy) nonbusy.wait(); }
        entry fn count() -> i32 { int total = 0; total += 1; total }
        entry fn repeat() { for (int i = 0; i < 5; i++) { nonbusy.wait(i); } }
    }
}

fn main() {
    Resource::new().release();
}
