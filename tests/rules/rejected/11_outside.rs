use monitor_dsl::{Condition, MonitorControl, monitor};

#[monitor]
#[derive(Default)]
pub struct Log {
    #[outside]
    pub path: String,
    lines: Vec<String>,
    #[outside]
    flushed: Condition,
}

#[monitor]
impl Log {
    pub fn borrow_across(&mut self) {
        let lines = &self.lines;
        outside!(println!("{lines:?}"));
    }

    pub fn state_within(&mut self) -> usize {
        outside!(self.lines.len())
    }

    pub fn internal_within(&mut self) {
        outside!(self.clear());
    }

    pub fn wait_within(&mut self) {
        outside!(wait_until!(true));
    }

    pub fn in_a_reader(&self) {
        outside!(());
    }

    pub fn change_outside_field(&mut self) {
        self.path = String::new();
        self.path.push('/');
        *self = Self::default();
    }

    pub fn enter_again(&mut self) {
        self.work();
    }

    #[outside]
    pub fn work(&self) -> bool {
        self.in_a_reader();
        self.lines.is_empty()
    }

    #[outside]
    #[when(true)]
    pub fn guarded(&self) {}

    fn clear(&mut self) {
        self.lines.clear();
    }
}

#[monitor(signal_and_exit)]
#[derive(Default)]
struct Pair(#[outside] u8);

fn main() {
    let _held = Pair::default().hold();
}
