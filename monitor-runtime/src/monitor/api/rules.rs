//! The signalling disciplines, and a monitor's other options.

use super::inspection::Fields;
use crate::observe::Kind;

/// What a signal does: [`Hoare`], [`Mesa`], [`SignalAndExit`] or [`NoBarging`].
///
/// ```
/// use monitor_runtime::{Discipline, Mesa, Monitor, Rules};
///
/// fn counter<D: Discipline + Rules<u32>>() -> Monitor<u32, D> {
///     Monitor::new(0)
/// }
/// assert_eq!(counter::<Mesa>().into_inner(), 0);
/// ```
pub trait Discipline {
    #[doc(hidden)]
    const KIND: Kind;
}

/// A monitor's options. Each discipline is itself the default set of rules; implement this trait
/// on a type of your own to change any of them.
///
/// ```
/// use monitor_runtime::{Mesa, Monitor, Rules};
///
/// struct AccountRules;
///
/// impl Rules<i64> for AccountRules {
///     type Discipline = Mesa;
///     const NAME: &'static str = "Account";
///     const FAIR: bool = true;
///
///     fn invariant(balance: &i64) -> Result<(), &'static str> {
///         if *balance >= 0 { Ok(()) } else { Err("balance >= 0") }
///     }
/// }
///
/// let account = Monitor::<i64, AccountRules>::new(10);
/// account.enter(|balance| **balance -= 3);
/// assert_eq!(account.into_inner(), 7);
/// ```
pub trait Rules<S> {
    /// What a signal does.
    type Discipline: Discipline;

    /// The monitor's name in panic messages and traces.
    const NAME: &'static str = "Monitor";

    /// Whether threads enter in strict arrival order. Otherwise newcomers may overtake, at most
    /// [`MAX_OVERTAKES`](crate::MAX_OVERTAKES) times for each place in the queue.
    const FAIR: bool = false;

    /// Whether a panic that leaves the monitor poisons it.
    const POISON: bool = true;

    /// Whether the invariant and the promises of signals are checked. The checker always does.
    const CHECKED: bool = cfg!(debug_assertions);

    /// What holds after initialization and whenever a thread gives up the monitor.
    ///
    /// # Errors
    ///
    /// The text of the rule that `state` breaks, for the panic message.
    fn invariant(state: &S) -> Result<(), &'static str> {
        let _ = state;
        Ok(())
    }

    /// The same, given the user's type around the monitor, if there is one.
    #[doc(hidden)]
    fn __invariant(whole: Option<&Self>, state: &S) -> Result<(), &'static str> {
        let _ = whole;
        Self::invariant(state)
    }

    /// Lists all the fields of `state`, and returns `true`, if it knows them.
    #[doc(hidden)]
    fn __fields(state: &S, fields: &mut Fields<'_>) -> bool {
        let _ = (state, fields);
        false
    }
}

macro_rules! discipline {
    ($(#[$doc:meta])* $discipline:ident) => {
        $(#[$doc])*
        ///
        /// ```
        #[doc = concat!("use monitor_runtime::{Monitor, ", stringify!($discipline), "};")]
        ///
        #[doc = concat!("let counter = Monitor::<u32, ", stringify!($discipline), ">::new(0);")]
        /// counter.enter(|count| **count += 1);
        /// ```
        #[derive(Debug)]
        pub enum $discipline {}

        impl Discipline for $discipline {
            const KIND: Kind = Kind::$discipline;
        }

        impl<S> Rules<S> for $discipline {
            type Discipline = Self;
        }
    };
}

discipline! {
    /// Signal and urgent wait: the waiter runs at once, and the signaller resumes ahead of all
    /// newcomers. An `if` before a wait is enough.
    Hoare
}

discipline! {
    /// Signal and continue: the waiter competes for the entry later, so it must test its condition
    /// again in a loop.
    Mesa
}

discipline! {
    /// A signal is a procedure's last act: the signaller leaves and the waiter runs next, ahead of
    /// all newcomers. An `if` before a wait is enough.
    SignalAndExit
}

discipline! {
    /// The signaller continues, and the waiter joins the urgent queue, so it runs before any
    /// newcomer. An `if` before a wait is enough, unless those ahead of it undo what it waited for.
    NoBarging
}
