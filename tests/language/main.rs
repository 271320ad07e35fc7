//! Programs written with `#[monitor]`: what they do, and that ordinary Rust works in them.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod bodies;
mod conditions;
mod declarations;
mod disciplines;
mod guards;
mod initialization;
mod options;
mod ordinary_rust;
mod other_macros;
mod outside;
mod own_outside_macro;
mod reading;
mod self_as_a_whole;
mod several_calls;
mod signatures;
mod spellings;
mod traits;
