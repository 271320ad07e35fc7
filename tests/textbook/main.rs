//! Programs written with `textbook::monitor!`, and the errors that habits from the books get.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod compiler;
mod conditions;
mod declarations;
mod formatting;
mod initialization;
mod names;
mod outside_the_monitor;
mod reading;
mod suspended;
