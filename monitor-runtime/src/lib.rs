//! The runtime of `monitor-dsl`.
