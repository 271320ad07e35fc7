use monitor_dsl::{Condition, MonitorControl, monitor};
use std::time::Duration;

#[monitor(invariant = self.lines.len() <= self.most)]
#[derive(Debug, Default)]
pub struct Log {
    #[outside]
    pub path: String,
    lines: Vec<String>,
    most: usize,
    drained: Condition,
}

#[monitor]
impl Log {
    pub fn new(most: usize) -> Self {
        Self { path: String::new(), lines: Vec::new(), most }
    }

    #[when(!self.is_crowded())]
    pub fn append(&mut self, line: String) {
        self.drained.wait(1, timeout = Duration::ZERO).timed_out();
        wait_until!(self.most > 0);
        self.lines.push(line);
        outside!({ /*outside*/ });
        self.drained.broadcast();
        /*procedure*/
    }

    fn is_crowded(&self) -> bool {
        self.lines.len() == self.most
    }
}

monitor_dsl::textbook::monitor! {
    monitor Stack {
        cards: Vec<u8> = Vec::new();
        condition dealt;

        entry fn deal(card: u8) {
            if height() > 3 { dealt.wait(); }
            cards.push(card);
            /*textbook*/
        }

        fn height() -> usize { cards.len() }
    }
}

fn main() {
    let log = Log::new(1);
    log.hold().append(log.path.clone());
    Stack::new().deal(1);
    /*caller*/
}
