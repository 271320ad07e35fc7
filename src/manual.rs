//! Compiles and runs every Rust snippet of the README and the manual as a doctest.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
