//! The settings of a search. `Explorer` documents them.

use super::Grain;
use std::time::Duration;

#[derive(Clone, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
pub(crate) struct Options {
    pub(crate) max_schedules: Option<u64>,
    pub(crate) max_time: Duration,
    pub(crate) max_steps: usize,
    pub(crate) max_retries: usize,
    pub(crate) max_stall: Duration,
    pub(crate) max_memory: usize,
    pub(crate) merge_states: bool,
    pub(crate) no_starvation: bool,
    pub(crate) seed: Option<u64>,
    pub(crate) grain: Grain,
    pub(crate) stack_size: usize,
    pub(crate) os_threads: bool,
    pub(crate) allow_joined_panics: bool,
    pub(crate) progress: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_schedules: None,
            max_time: Duration::from_mins(1),
            max_steps: 100_000,
            max_retries: 8,
            max_stall: Duration::from_secs(10),
            max_memory: 1 << 30,
            merge_states: false,
            no_starvation: false,
            seed: None,
            grain: Grain::default(),
            stack_size: 2 << 20,
            os_threads: false,
            allow_joined_panics: false,
            progress: true,
        }
    }
}
