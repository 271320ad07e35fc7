//! The monitor runtime on real threads, without the macro.

mod allocation;
mod entry;
mod failures;
mod guards;
mod reference;
mod support;
mod textbook;
mod waits;
