//! The 128 bits that stand for a state, or for a part of one.

use std::hash::{Hash, Hasher};

/// Among a billion different states, the chance that two share a digest is below 10⁻²⁰. It is the
/// same in every run, and is no defence against someone who looks for a collision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Digest(u128);

impl Digest {
    pub(crate) fn of(value: impl Hash) -> Self {
        Self::default().and(value)
    }

    /// The digest of this one followed by `value`.
    #[must_use]
    pub(crate) fn and(mut self, value: impl Hash) -> Self {
        value.hash(&mut self);
        self
    }

    /// Combines the members of a set, in any order.
    #[must_use]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

#[expect(clippy::cast_possible_truncation, reason = "it takes halves")]
impl Hasher for Digest {
    /// A permutation of the 128 bits for each `word`.
    fn write_u64(&mut self, word: u64) {
        let mut bits = (self.0 ^ u128::from(word)).wrapping_add(0x9E37_79B9_7F4A_7C15);
        bits = bits.wrapping_mul(0x2360_ED05_1FC6_5DA4_4385_DF64_9FCC_F645);
        bits = (bits ^ bits >> 64).wrapping_mul(0xDB36_3577_34E3_4ABB_0050_D076_1FCD_FC15);
        self.0 = bits ^ bits >> 67;
    }

    fn write_u128(&mut self, words: u128) {
        self.write_u64(words as u64);
        self.write_u64((words >> 64) as u64);
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_u8(&mut self, byte: u8) {
        self.write_u64(byte.into());
    }

    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        self.write_usize(bytes.len());
        for word in words {
            self.write_u64(u64::from_le_bytes(*word));
        }
        let mut last = [0; 8];
        last[..rest.len()].copy_from_slice(rest);
        self.write_u64(u64::from_le_bytes(last));
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::Digest;
    use std::collections::HashSet;

    #[test]
    fn each_half_tells_similar_inputs_apart() {
        let (mut low, mut high) = (HashSet::new(), HashSet::new());
        for (a, b) in (0..128).flat_map(|a| (0..128).map(move |b| (a, b))) {
            let Digest(bits) = Digest::of((1_u128 << a, 1_u128 << b));
            assert!(low.insert(bits << 64) && high.insert(bits >> 64));
        }
        assert_ne!(Digest::of(("ab", "c")), Digest::of(("a", "bc")));
        assert_ne!(Digest::of(0_u8), Digest::of((0_u8, 0_u8)));
    }
}
