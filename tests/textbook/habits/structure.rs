use monitor_dsl::textbook::monitor;

monitor! {
    monitor Unfinished: hoare, fare {
        count: usize = 0
        other: usize = 1;
        twice: u8 = 0;
        condition twice;
        print("ready");

        condition ready

        entry fn get() -> usize { ready.signal(); count + other }
        entry fn typing() { let x = ; }
    }

    pub struct Misnamed { count: usize = 0; }
}

fn main() {
    Unfinished::new().get();
}
