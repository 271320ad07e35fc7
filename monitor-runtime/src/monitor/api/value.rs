//! A user's value with whatever traits it turned out to have, and its text and digest.

use super::Condition;
use crate::monitor::algorithm::Door;
use crate::observe::{self, Digest, Flaw, Reading};
use std::fmt::{self, Debug, Write};
use std::hash::Hash;

/// The most bytes of a value's text.
const LONGEST_TEXT: usize = 2_000;

/// `Hash`, as an object.
pub trait Hashed {
    #[expect(private_interfaces, reason = "only the runtime calls it")]
    fn after(&self, digest: Digest) -> Digest;
}

impl<T: Hash> Hashed for T {
    #[expect(private_interfaces, reason = "only the runtime calls it")]
    fn after(&self, digest: Digest) -> Digest {
        digest.and(self)
    }
}

/// A value that is not to be compared by its `Debug`.
pub enum Shape<'a> {
    /// Its state is its own, so only which one it is matters.
    Monitor(Door<'a>),
    /// The keys and values of a map whose order differs from run to run.
    Unordered(Vec<(&'a dyn Debug, &'a dyn Debug)>),
    /// The elements of an array of a generic type.
    Elements(Vec<&'a dyn Debug>),
    /// A field under `#[expect(dead_code)]`, of which nothing is known.
    Unread,
}

/// The conditions that a field consists of.
#[derive(Clone, Copy, Debug)]
pub enum Conditions<'a> {
    /// It is one.
    One(&'a Condition),
    /// It is an array or a `Vec` of them.
    Many(&'a [Condition]),
}

/// A field, argument, local or result. `__value!` makes one.
pub struct Value<'a> {
    pub(crate) debug: Option<&'a dyn Debug>,
    pub(crate) hash: Option<&'a dyn Hashed>,
    pub(crate) shape: Option<Shape<'a>>,
    pub(crate) conditions: Option<Conditions<'a>>,
    /// It has no `&mut` and no `Cell` in it, at any depth.
    pub(crate) is_unwind_safe: bool,
    pub(crate) needs_drop: bool,
    pub(crate) type_name: &'static str,
    pub(crate) size: usize,
}

impl Value<'_> {
    pub(crate) fn text(&self) -> Option<String> {
        let debug: &dyn Debug = match (&self.shape, self.debug) {
            (Some(Shape::Monitor(_)), _) => return None,
            (Some(Shape::Elements(elements)), _) => elements,
            (_, debug) => debug?,
        };
        let mut text = Bounded(String::new());
        observe::read(&mut Reading::default(), || write!(text, "{debug:?}"))?.ok()?;
        Some(text.0)
    }

    /// Whether it stays as it is for as long as its variable is not `mut`.
    pub(crate) fn is_constant(&self) -> bool {
        // These are unwind safe by decree.
        const CHANGEABLE: [&str; 5] = ["std::sync", "core::sync", "lock_api", "Atomic", "*mut"];
        let is_path_or_pointer = self.type_name.contains([':', '*']);
        self.is_unwind_safe
            && !(is_path_or_pointer && CHANGEABLE.iter().any(|it| self.type_name.contains(it)))
    }

    /// Whether a procedure that is given it can leave nothing in it for the caller. A lock within
    /// a user's type shows only in the text.
    pub(crate) fn lets_nothing_out(&self) -> bool {
        let is_primitive = !self.type_name.contains(':');
        self.is_constant() && (is_primitive || self.digest(&mut Reading::default()).is_ok())
    }

    /// It takes both `Hash` and `Debug`, since either may be written by hand to skip a part.
    pub(crate) fn digest(&self, reading: &mut Reading) -> Result<Digest, Flaw> {
        let is_opaque = self.debug.is_none() && self.hash.is_none() && self.shape.is_none();
        if self.size == 0 {
            return Ok(Digest::default());
        } else if is_opaque {
            return Err(Flaw::Opaque(self.type_name));
        } else if matches!(self.shape, Some(Shape::Unread)) {
            return Err(Flaw::Unread);
        }
        let look = || {
            let shown = match (&self.shape, self.debug) {
                (Some(Shape::Monitor(door)), _) => {
                    door.raw.tag.note_use(door.name);
                    self.digest_text(&())?
                }
                (Some(Shape::Unordered(entries)), _) => {
                    let add =
                        |sum: Digest, entry: &(_, _)| Some(sum.plus(self.digest_text(entry)?));
                    entries.iter().try_fold(Digest::default(), add)?
                }
                (Some(Shape::Elements(elements)), _) => self.digest_text(elements)?,
                (_, Some(debug)) => self.digest_text(debug)?,
                (_, None) => Digest::default(),
            };
            Some(self.hash.map_or(shown, |hash| hash.after(shown)))
        };
        (observe::read(reading, look).flatten()).ok_or(Flaw::Lossy(self.type_name))
    }

    fn digest_text(&self, value: &dyn Debug) -> Option<Digest> {
        let mut text = String::with_capacity(128);
        write!(text, "{value:?}").ok()?;
        let met = observe::amend_reading(|reading| std::mem::take(&mut reading.met));
        let is_only_a_name = (self.type_name.strip_suffix(&*text))
            .is_some_and(|path| path.ends_with("::") && met == Some(Digest::default()));
        // A field is read again after each change. Other values are read once.
        let may_be_filled = text.contains("(<uninit>)")
            && observe::amend_reading(|reading| reading.is_state) != Some(true);
        (!is_only_a_name && !may_be_filled && !admits_a_gap(&text)).then(|| Digest::of((text, met)))
    }
}

/// Whether a `Debug` text has a usual sign of something left out: `Sender { .. }`, `<locked>`,
/// `(Weak)`, `***` or an address. What is in a string is no such sign.
fn admits_a_gap(text: &str) -> bool {
    let mut rest = text.as_bytes();
    loop {
        rest = match rest {
            [] => return false,
            [b'"', after @ ..] => after_string(after),
            [
                b' ' | b'(' | b'[' | b'{',
                b'.',
                b'.',
                b' ' | b')' | b']' | b'}' | b'.',
                ..,
            ]
            | [b'(', b'W', b'e', b'a', b'k', b')', ..]
            | [b'(', b'_', b')', ..]
            | [b'*', b'*', b'*', ..]
            | [b'0', b'x', ..] => return true,
            [b'<', word @ ..] if !word.starts_with(b"uninit>") && starts_a_remark(word) => {
                return true;
            }
            [b'\'', b'\\', _, b'\'', after @ ..]
            | [b'\'', _, b'\'', after @ ..]
            | [_, after @ ..] => after,
        };
    }
}

/// As in `<in use>`, and unlike the `<u8>` or `<app::Job>` of a `PhantomData`.
fn starts_a_remark(text: &[u8]) -> bool {
    let is_word = |byte: &&u8| byte.is_ascii_alphabetic() || **byte == b' ';
    let word = &text[..text.iter().take_while(is_word).count()];
    text.get(word.len()) == Some(&b'>')
        && !matches!(word, b"bool" | b"char" | b"str" | b"usize" | b"isize")
}

fn after_string(mut rest: &[u8]) -> &[u8] {
    loop {
        rest = match rest {
            [] => return rest,
            [b'"', after @ ..] => return after,
            [b'\\', _, after @ ..] | [_, after @ ..] => after,
        };
    }
}

/// Keeps the beginning of a text. It never fails, since a `Debug` may not expect that.
struct Bounded(String);

impl Write for Bounded {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if let Some(room) = LONGEST_TEXT.checked_sub(self.0.len()) {
            self.0.push_str(&piece[..piece.floor_char_boundary(room)]);
            if piece.len() > room {
                self.0.push_str("……");
            }
        }
        Ok(())
    }
}

impl Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.type_name)
    }
}

impl Debug for Shape<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shape").finish_non_exhaustive()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::admits_a_gap;

    #[test]
    fn gaps_are_told_from_data() {
        let gaps = [
            "Sender { .. }",
            "Job { id: 1, .. }",
            "Key(..)",
            "[RefCell { value: <borrowed> }]",
            "Some((Weak))",
            "Secret(***)",
            "('\"', 0x7f00)",
        ];
        let data = [
            "Some(1..)",
            "[0..5]",
            r#""a \" { .. } <b> 0x""#,
            "OnceCell(<uninit>)",
            "PhantomData<usize>",
            "['<', 'a', '>']",
        ];
        assert_eq!(gaps.map(admits_a_gap), [true; 7]);
        assert_eq!(data.map(admits_a_gap), [false; 6]);
    }
}
