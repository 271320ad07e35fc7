//! The priority of a wait.

use crate::monitor::algorithm::Rank;

/// Any primitive integer type, as the priority of a wait. The lowest is signalled first.
///
/// Values of different types compare as numbers, over their whole range.
///
/// ```
/// use monitor_runtime::{Condition, Inside, Priority};
///
/// fn wait_in_line(inside: &mut Inside<'_, Condition>, place: impl Priority) {
///     inside.wait_with_priority(|line| line, place);
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "the priority of a wait must be an integer, not `{Self}`",
    label = "not an integer",
    note = "waiters are signalled lowest number first; to wait for a limited time, use `wait_timeout(duration)`",
    note = "a monitor's `wait` takes no lock or guard: it leaves and re-enters the monitor by itself"
)]
pub trait Priority: Copy {
    #[doc(hidden)]
    fn rank(self) -> Rank;
}

macro_rules! priorities {
    ($($signed:ty, $unsigned:ty;)*) => {$(
        impl Priority for $signed {
            #[inline]
            fn rank(self) -> Rank {
                Rank::new(self >= 0, (self as i128).cast_unsigned())
            }
        }

        impl Priority for $unsigned {
            #[inline]
            fn rank(self) -> Rank {
                Rank::new(true, self as u128)
            }
        }
    )*};
}

#[allow(clippy::cast_lossless)] // `From` does not cover `isize` and `usize`.
const _: () = {
    priorities! { i8, u8; i16, u16; i32, u32; i64, u64; i128, u128; isize, usize; }
};
