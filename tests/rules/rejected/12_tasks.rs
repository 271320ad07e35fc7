// Rule 12, beyond the course's lessons. Each procedure has one mistake.
use monitor_dsl::{Condition, monitor};

#[monitor(mesa)]
struct Gate {
    is_open: bool,
    opened: Condition,
}

#[monitor]
impl Gate {
    #[on_cancel(self.is_open = false)]
    pub fn cancelled_but_plain(&mut self) {}

    #[on_cancel(self.block())]
    pub async fn cancelled_and_waiting(&mut self) {}

    pub async fn timed(&mut self) {
        self.opened.wait_timeout(std::time::Duration::ZERO).await;
    }

    pub fn limited_by_a_future(&mut self) {
        self.opened.wait_or(async {});
    }

    pub async fn not_awaited(&mut self) {
        self.suspend();
    }

    pub async fn only_reading(&self) {
        self.suspend().await;
    }

    pub async fn signal_awaited(&mut self) {
        self.opened.signal().await;
    }

    pub async fn selecting(&mut self) {
        tokio::select! { () = async {} => {} }
    }

    pub async fn suspend(&mut self) {
        wait_until!(self.is_open).await;
    }

    pub fn block(&mut self) {
        wait_until!(self.is_open);
    }

    pub fn open(&mut self) {
        self.is_open = true;
    }
}

trait Passable {
    fn pass(&self);
}

#[monitor]
impl Passable for Gate {
    #[when(self.is_open)]
    fn pass(&self) {}
}

#[monitor]
impl Gate {
    pub async fn not_awaited_elsewhere(&mut self) {
        self.suspend();
    }

    pub async fn plain_awaited_elsewhere(&mut self) {
        self.open().await;
    }

    pub async fn blocking_elsewhere(&mut self) {
        self.open();
        self.block();
    }

    pub async fn blocking_in_a_trait(&mut self) {
        self.pass();
    }
}

fn main() {}
