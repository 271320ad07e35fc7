//! The rule that only `monitor!` has, since there we choose which procedures take `&self`.

use crate::analyse::textbook::{Analysis, Site};
use crate::lessons::textbook as lessons;
use crate::syntax::text;

/// The error that stands in place of `site`, if it has one.
pub fn objection(analysis: &Analysis, site: &Site) -> Option<syn::Error> {
    match site {
        Site::Question(name, _) if analysis.writers.contains(&text(name)) => {
            Some(lessons::writer_in_predicate(name))
        }
        _ => None,
    }
}
