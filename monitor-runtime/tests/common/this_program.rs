//! Starts the test binary again, through the emulator that `.ci/platforms` names, if any.

use std::env;
use std::process::Command;

pub fn command() -> Command {
    let program = env::current_exe().unwrap();
    let Some(emulator) = env::var_os("MONITOR_TEST_EMULATOR") else {
        return Command::new(program);
    };
    let mut command = Command::new(emulator);
    command.arg(program);
    command
}
