//! What `monitor!` needs beyond the expansion of `#[monitor]`.

use super::{Monitor, MonitorControl, Rules};

/// Keeps the first entry from checking the invariant, which the body of `init` has yet to
/// establish. It is still checked when that body leaves.
pub fn skip_initial_check<S, R: Rules<S>>(monitor: &mut Monitor<S, R>) {
    monitor.__door().raw.initial_state_checked.set(true);
}
