//! The manual. Start with [the language](language).
//!
//! Its pages are the files in the package's `docs` folder.

/// Rustdoc shows each page with its links adapted, and `cargo test` runs its snippets.
macro_rules! pages {
    ($($(#[$attribute:meta])* $page:ident,)*) => {$(
        $(#[$attribute])*
        #[cfg_attr(doctest, doc = include_str!(concat!("../docs/", stringify!($page), ".md")))]
        #[cfg_attr(not(doctest), monitor_macros::manual_page)]
        pub mod $page {}
    )*};
}

pages! {
    architecture,
    #[cfg(any(not(doctest), feature = "check"))]
    checker,
    course,
    #[cfg(any(not(doctest), feature = "check"))]
    diagnoses,
    disciplines,
    examples,
    #[cfg(any(not(doctest), feature = "check"))]
    grading,
    language,
    limits,
    other_code,
    performance,
    porting,
    primitives,
    proxy,
    runtime,
    soundness,
    #[cfg(any(not(doctest), feature = "check"))]
    states,
    textbook,
    #[cfg(any(not(doctest), all(feature = "check", feature = "trace")))]
    trace,
}

// `stringify!` would keep the `r#`.
#[cfg_attr(doctest, doc = include_str!("../docs/async.md"))]
#[cfg_attr(not(doctest), monitor_macros::manual_page)]
pub mod r#async {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
