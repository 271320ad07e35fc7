use monitor_dsl::monitor;
use std::sync::Arc;

#[monitor]
pub struct Core {
    count: u32,
}

pub struct Handle(pub Arc<Core>);

impl Handle {
    pub fn new() -> Self {
        Self(Arc::new(Core { count: 0 }))
    }
}

fn main() {}
