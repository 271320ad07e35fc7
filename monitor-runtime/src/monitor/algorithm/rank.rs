//! A waiter's place in the order of a condition's queue.

use crate::observe::RankKey;

/// A number from `i128::MIN` to `u128::MAX`. Nothing outside can name it, which seals `Priority`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    non_negative: bool,
    /// Two's complement, in halves so that a queue entry is not padded to 16 bytes.
    high: u64,
    low: u64,
}

impl Rank {
    #[expect(clippy::cast_possible_truncation)]
    pub(crate) fn new(non_negative: bool, bits: u128) -> Self {
        Self {
            non_negative,
            high: (bits >> 64) as u64,
            low: bits as u64,
        }
    }

    pub(crate) fn key(self) -> RankKey {
        (self.non_negative, self.high, self.low)
    }

    pub(crate) fn saturated(self) -> i64 {
        let bits = u128::from(self.high) << 64 | u128::from(self.low);
        if self.non_negative {
            i64::try_from(bits).unwrap_or(i64::MAX)
        } else {
            i64::try_from(bits.cast_signed()).unwrap_or(i64::MIN)
        }
    }
}
