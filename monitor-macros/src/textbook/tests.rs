//! Properties of `monitor!`.
