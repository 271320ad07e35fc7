//! The strings that replay a failure.
//!
//! - `v1:GRAIN:THREAD.THREAD` lists the thread that ran at each step where more than one could.
//! - `c1:GRAIN:LEAD-IN:LOOP:STARVING` is a cycle. Its two lists have a thread for every step, and
//!   for a livelock nobody starves.
//!
//! Users store these strings, so each must keep its meaning: a new kind of branch needs a new bit of
//! the grain, which old strings lack, or a new version. `tests/check/replays.rs` holds samples.

use crate::check::engine::Grain;
use crate::check::states::Loop;
use crate::observe::ThreadKey;
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    pub(crate) grain: Grain,
    pub(crate) picks: Vec<ThreadKey>,
}

#[derive(Clone, Debug)]
pub(crate) enum Replay {
    Schedule(Schedule),
    Cycle(Grain, Loop),
}

fn dotted(threads: &[ThreadKey]) -> String {
    let threads: Vec<String> = threads.iter().map(ToString::to_string).collect();
    threads.join(".")
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grain = self.grain.without_states().bits();
        write!(f, "v1:{grain}:{}", dotted(&self.picks))
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Schedule(schedule) => schedule.fmt(f),
            Self::Cycle(grain, cycle) => {
                let lists = [&cycle.lead_in, &cycle.round, cycle.starving.as_slice()];
                write!(f, "c1:{}:{}", grain.bits(), lists.map(dotted).join(":"))
            }
        }
    }
}

impl FromStr for Replay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let malformed = || format!("{text:?} is not a replay string, like \"v1:0:1.2.1\"");
        let (version, rest) = text.trim().split_once(':').ok_or_else(malformed)?;
        if !matches!(version, "v1" | "c1") {
            return Err(format!(
                "the replay string has version {version:?}, which this release does not know. It \
                 reads \"v1\" and \"c1\": update the library, or explore again for a new string"
            ));
        }
        parse(version, rest).ok_or_else(malformed)
    }
}

fn parse(version: &str, rest: &str) -> Option<Replay> {
    let (grain, lists) = rest.split_once(':')?;
    let grain = Grain::from_bits(grain.parse().ok()?)?;
    let list = |list: &str| {
        list.split_terminator('.')
            .map(|pick| pick.parse().ok())
            .collect()
    };
    let lists: Vec<Vec<ThreadKey>> = lists.split(':').map(list).collect::<Option<_>>()?;
    match (version, &lists[..]) {
        ("v1", [picks]) if grain == grain.without_states() => {
            let picks = picks.clone();
            Some(Replay::Schedule(Schedule { grain, picks }))
        }
        ("c1", [lead_in, round, starving])
            if grain.has(Grain::STATES) && !round.is_empty() && starving.len() <= 1 =>
        {
            let cycle = Loop {
                lead_in: lead_in.clone(),
                round: round.clone(),
                starving: starving.first().copied(),
            };
            Some(Replay::Cycle(grain, cycle))
        }
        _ => None,
    }
}
