//! Compiles and runs every Rust snippet of the README and the manual as a doctest.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/primitives.md")]
mod primitives {}
