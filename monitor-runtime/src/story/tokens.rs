//! Splits Rust source, or the text of a `Debug`, into tokens. Any input is accepted.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) bytes: Range<usize>,
    pub(crate) is_string: bool,
}

const PAIRS: [&str; 13] = [
    "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "=>", "->", "::", "..", "<<",
];

pub(crate) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Comments and white space are left out.
pub(crate) fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        if let Some(length) = blank(rest, first) {
            at += length;
            continue;
        }
        let string = string(rest);
        let length = string.or_else(|| character(rest)).unwrap_or_else(|| {
            if is_in_word(first) {
                rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())
            } else if PAIRS.iter().any(|pair| rest.starts_with(pair)) {
                2
            } else {
                first.len_utf8()
            }
        });
        tokens.push(Token {
            bytes: at..at + length,
            is_string: string.is_some(),
        });
        at += length;
    }
    tokens
}

// Each of these gives the length of what `rest` begins with, if that is of its kind.

fn blank(rest: &str, first: char) -> Option<usize> {
    if rest.starts_with("//") {
        return Some(rest.find('\n').unwrap_or(rest.len()));
    } else if !rest.starts_with("/*") {
        return first.is_whitespace().then(|| first.len_utf8());
    }
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < rest.len() {
        (depth, at) = match rest.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn string(rest: &str) -> Option<usize> {
    let unprefixed = rest.strip_prefix(['b', 'c']).unwrap_or(rest);
    if let Some(raw) = unprefixed.strip_prefix('r') {
        let opened = raw.trim_start_matches('#');
        let body = opened.strip_prefix('"')?;
        let close = format!("\"{}", &raw[..raw.len() - opened.len()]);
        let end = body.find(&close).map_or(body.len(), |at| at + close.len());
        return Some(rest.len() - body.len() + end);
    }
    let body = unprefixed.strip_prefix('"')?;
    let mut escaped = false;
    let close = body.find(|c| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    Some(rest.len() - body.len() + close.map_or(body.len(), |at| at + 1))
}

fn character(rest: &str) -> Option<usize> {
    let body = rest.strip_prefix('\'')?;
    let first = body.chars().next()?;
    if first == '\\' {
        return Some(body.get(2..)?.find('\'')? + 4);
    }
    let length = first.len_utf8();
    body[length..].starts_with('\'').then_some(length + 2)
}

#[cfg(test)]
mod tests {
    use super::tokenize;

    fn words(text: &str) -> Vec<&str> {
        let tokens = tokenize(text).into_iter();
        tokens.map(|token| &text[token.bytes]).collect()
    }

    #[test]
    fn comments_and_literals_hide_their_brackets() {
        let text = r##"a/* { /* é */ */<= '{' '\'' &'b "\\" r#"}"x"# // {"##;
        let expected = [
            "a",
            "<=",
            "'{'",
            r"'\''",
            "&",
            "'",
            "b",
            r#""\\""#,
            r##"r#"}"x"#"##,
        ];
        assert_eq!(words(text), expected);
    }

    #[test]
    fn text_that_is_cut_anywhere_is_accepted() {
        let text = r##"é /* é */ '\u{e9}' 'é' "é\"" br#"é"# "##;
        for (end, _) in text.char_indices() {
            assert!(words(&text[..end]).iter().all(|word| !word.is_empty()));
        }
    }
}
