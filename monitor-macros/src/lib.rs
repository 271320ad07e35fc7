//! The macros of `monitor-dsl`.

#![forbid(unsafe_code)]
