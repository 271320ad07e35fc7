//! One file of the user's source, as lines and as tokens.

use super::tokens::{Token, tokenize};
use crate::observe::Site;
use std::ops::Range;

/// Tokens go by their index.
pub(crate) struct SourceFile {
    pub(crate) text: String,
    pub(crate) tokens: Vec<Token>,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub(crate) fn new(text: String) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        Self {
            tokens: tokenize(&text),
            line_starts: std::iter::once(0).chain(later).collect(),
            text,
        }
    }

    /// The bytes of a line, without its end. The first is number 1.
    pub(crate) fn line(&self, number: u32) -> Option<Range<usize>> {
        let index = usize::try_from(number).ok()?.checked_sub(1)?;
        let start = *self.line_starts.get(index)?;
        Some(start..start + self.text[start..].lines().next()?.len())
    }

    pub(crate) fn line_of(&self, token: usize) -> u32 {
        let byte = self.tokens.get(token).map_or(0, |token| token.bytes.start);
        let number = self.line_starts.partition_point(|&start| start <= byte);
        u32::try_from(number).unwrap_or(u32::MAX)
    }

    /// The first token that begins at this byte or later.
    pub(crate) fn token_from(&self, byte: usize) -> usize {
        self.tokens
            .partition_point(|token| token.bytes.start < byte)
    }

    /// Nothing if no token begins there, as when the file has changed since it was compiled.
    pub(crate) fn token_at(&self, site: Site) -> Option<usize> {
        let line = self.line(site.line())?;
        let column = usize::try_from(site.column()).ok()?.checked_sub(1)?;
        let byte = line.start + self.text[line].char_indices().nth(column)?.0;
        let index = self.token_from(byte);
        (self.tokens.get(index)?.bytes.start == byte).then_some(index)
    }

    /// A token's text, which is empty beyond the end.
    pub(crate) fn word(&self, token: usize) -> &str {
        let token = self.tokens.get(token);
        token.map_or("", |token| &self.text[token.bytes.clone()])
    }

    pub(crate) fn words(&self, tokens: Range<usize>) -> impl Iterator<Item = &str> {
        tokens.map(|token| self.word(token))
    }

    /// The tokens as they are written.
    pub(crate) fn spelling(&self, tokens: Range<usize>) -> &str {
        match self.tokens.get(tokens) {
            Some([first, .., last]) => &self.text[first.bytes.start..last.bytes.end],
            Some([only]) => &self.text[only.bytes.clone()],
            _ => "",
        }
    }

    /// The bracket that closes the innermost pair that `token` is in, or is the end of.
    pub(crate) fn closer(&self, token: usize) -> Option<usize> {
        self.unmatched(token..self.tokens.len(), "([{", ")]}")
    }

    /// The bracket that opens the same pair.
    pub(crate) fn opener(&self, token: usize) -> Option<usize> {
        self.unmatched((0..token).rev(), ")]}", "([{")
    }

    fn unmatched(
        &self,
        mut way: impl Iterator<Item = usize>,
        deeper: &str,
        higher: &str,
    ) -> Option<usize> {
        let mut depth = 0;
        way.find(|&token| {
            let word = self.word(token);
            depth += i32::from(deeper.contains(word)) - i32::from(higher.contains(word));
            depth < 0
        })
    }

    /// The tokens before a `{` that belong with it, such as `else if full` or `fn put(item: T)`.
    pub(crate) fn heading(&self, brace: usize) -> Range<usize> {
        let mut start = brace;
        while let Some(before) = start.checked_sub(1) {
            start = match self.word(before) {
                ";" | "{" | "}" | "(" | "[" => break,
                ")" | "]" => self.opener(before).unwrap_or(before),
                _ => before,
            };
        }
        start..brace
    }

    /// The `{` of each block around `token`, from the inside out.
    pub(crate) fn blocks_around(&self, token: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.opener(token), |&opener| self.opener(opener))
            .filter(|&opener| self.word(opener) == "{")
    }

    /// The innermost function that has `token` in its body, or as its name.
    pub(crate) fn function_around(&self, token: usize) -> Option<Function> {
        let keyword = |brace| self.heading(brace).find(|&at| self.word(at) == "fn");
        let own = (token.saturating_sub(1)..=token).find(|&at| self.word(at) == "fn");
        self.function(own.or_else(|| self.blocks_around(token).find_map(keyword))?)
    }

    /// The function that begins with this `fn`, if it has a body.
    pub(crate) fn function(&self, keyword: usize) -> Option<Function> {
        let mut brace = keyword;
        loop {
            brace = match self.word(brace) {
                "{" => break,
                ";" | "" => return None,
                "(" | "[" => self.closer(brace + 1)? + 1,
                _ => brace + 1,
            };
        }
        Some(Function {
            name: keyword + 1,
            body: brace + 1..self.closer(brace + 1)?,
        })
    }
}

pub(crate) struct Function {
    pub(crate) name: usize,
    /// Without its braces.
    pub(crate) body: Range<usize>,
}
