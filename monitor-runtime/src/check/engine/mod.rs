//! Runs a scenario under one schedule.
//!
//! Each thread of the scenario is a thread of the operating system, and one has the turn at a time.
//! When it comes to a point where the order matters, it works out who is next, wakes that thread
//! and sleeps.

mod clock;
mod context;
mod driver;
mod grain;
mod home_cpu;
mod options;
mod outsiders;
mod snapshot;
mod stage;
mod strategy;
mod turns;
mod workers;
mod world;

pub(super) use context::{Context, panic_message, with_context};
pub(super) use driver::Driver;
pub(super) use grain::Grain;
pub(super) use options::Options;
pub(super) use stage::Stage;
pub(super) use strategy::Strategy;
pub(super) use turns::{Encores, End, Scenario, Turns};
pub(super) use world::{Next, NextJoin, Offer, PanicFate, World};
