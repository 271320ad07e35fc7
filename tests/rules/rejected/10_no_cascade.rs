//! A mistake in the declaration brings no errors in the procedures or their callers.

use monitor_dsl::{Condition, monitor};

#[derive(Debug, Default)]
#[monitor]
pub struct Bell {
    rung: Condition,
}

#[monitor]
impl Bell {
    pub fn ring(&mut self) {
        self.rung.signal();
    }
}

#[monitor(messa)]
pub struct Horn {
    blown: Condition,
}

#[monitor]
impl Horn {
    pub fn blow(&self) {
        self.blown.signal();
    }
}

#[monitor]
pub enum Light {
    Red,
}

#[monitor]
impl Light {
    pub fn switch(&mut self) {}
}

fn main() {
    let bell = Bell::default();
    std::thread::scope(|scope| drop(scope.spawn(|| bell.ring())));
    Light::Red.switch();
}
