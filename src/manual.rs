//! Compiles and runs every Rust snippet of the README and the manual as a doctest.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/primitives.md")]
mod primitives {}

#[cfg(all(doctest, feature = "check"))]
#[doc = include_str!("../docs/checker.md")]
mod checker {}

#[cfg(all(doctest, feature = "check", feature = "trace"))]
#[doc = include_str!("../docs/trace.md")]
mod trace {}

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
mod language {}

#[cfg(doctest)]
#[doc = include_str!("../docs/soundness.md")]
mod soundness {}

#[cfg(doctest)]
#[doc = include_str!("../docs/runtime.md")]
mod runtime {}

#[cfg(doctest)]
#[doc = include_str!("../docs/disciplines.md")]
mod disciplines {}

#[cfg(doctest)]
#[doc = include_str!("../docs/porting.md")]
mod porting {}

#[cfg(doctest)]
#[doc = include_str!("../docs/textbook.md")]
mod textbook {}

#[cfg(doctest)]
#[doc = include_str!("../docs/course.md")]
mod course {}
