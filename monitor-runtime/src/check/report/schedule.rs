//! The string that replays a schedule: `v1:GRAIN:THREAD.THREAD.THREAD`.
//!
//! It lists the thread that ran at each step where more than one could. Users store these strings,
//! so each must keep its meaning: a new kind of branch needs a new bit of the grain, which old
//! strings lack, or a new version beside this one. `tests/check/replays.rs` holds samples.

use crate::check::engine::Grain;
use crate::observe::ThreadKey;
use std::fmt;
use std::str::FromStr;

const VERSION: &str = "v1";

#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule {
    pub(crate) grain: Grain,
    pub(crate) picks: Vec<ThreadKey>,
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let picks: Vec<String> = self.picks.iter().map(ToString::to_string).collect();
        write!(f, "{VERSION}:{}:{}", self.grain.bits(), picks.join("."))
    }
}

impl FromStr for Schedule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let malformed = || format!("{text:?} is not a replay string, like \"{VERSION}:0:1.2.1\"");
        let (version, rest) = text.trim().split_once(':').ok_or_else(malformed)?;
        if version != VERSION {
            return Err(format!(
                "the replay string has version {version:?}, which this release does not know. It \
                 reads \"{VERSION}\": update the library, or explore again for a new string"
            ));
        }
        let (grain, picks) = rest.split_once(':').ok_or_else(malformed)?;
        let grain = grain.parse().ok().and_then(Grain::from_bits);
        let picks = picks.split_terminator('.').map(|pick| pick.parse().ok());
        Ok(Self {
            grain: grain.ok_or_else(malformed)?,
            picks: picks.collect::<Option<_>>().ok_or_else(malformed)?,
        })
    }
}
