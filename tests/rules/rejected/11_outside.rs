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

    pub fn change_it_outside(&mut self) {
        outside!(self.path = String::new());
        outside!(self.flushed.signal());
        outside!(self.pth.len());
        let _ = async { outside!(()) };
    }

    pub fn change_it_unseen(&mut self) {
        self.path.make_ascii_lowercase();
    }

    pub fn drain_across(&mut self) {
        for line in self.lines.drain(..) {
            outside!(println!("{line}"));
        }
    }

    fn first(&mut self) -> &String {
        outside!(());
        &self.lines[0]
    }

    pub fn enter_again(&mut self) {
        self.work_twice();
    }

    #[outside]
    fn work_twice(&self) -> bool {
        self.work() && self.work()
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
