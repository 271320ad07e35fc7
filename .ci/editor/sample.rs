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

    #[on_cancel(self.most -= extra)]
    pub async fn widen(&mut self, extra: usize) -> bool {
        self.most += extra;
        wait_until!(self.most > extra).await;
        outside!(std::future::ready(()).await);
        /*task*/
        wait_until!(self.most > 0, or = async {}).await
    }

    fn is_crowded(&self) -> bool {
        self.lines.len() == self.most
    }
}

monitor_dsl::textbook::monitor! {
    monitor Stack: mesa, proxy, allow(wait_outside_loop) {
        cards: Vec<u8> = Vec::new();
        condition dealt;

        entry fn deal(card: u8) {
            if height() > 3 { dealt.wait(); }
            cards.push(card);
            /*textbook*/
        }

        entry async fn await_deal() -> bool {
            dealt.wait().await;
            dealt.wait_or(async {}).await.timed_out()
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
