//! The arguments of macro calls, to which the compiler gives no structure.

use super::source;
use crate::syntax::{is_joint, is_one_of, is_punct, is_word, peel, source_text, stream, variable};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Expr, Ident, Lit, LitStr, Pat, Stmt, Token};

pub type List = Punctuated<Expr, Token![,]>;

pub enum Arguments {
    List(List),
    Statements(Vec<Stmt>),
    /// Code of unknown grammar.
    Tokens(TokenStream),
}

impl Arguments {
    pub fn new(tokens: &TokenStream) -> Self {
        let list = List::parse_terminated.parse2(tokens.clone());
        let statements = |_| syn::Block::parse_within.parse2(tokens.clone());
        list.map(Self::List)
            .or_else(|error| statements(error).map(Self::Statements))
            .unwrap_or_else(|_| Self::Tokens(tokens.clone()))
    }
}

/// When a wait gives up.
#[derive(Clone)]
pub enum Limit {
    Timeout(Expr),
    Deadline(Expr),
    /// A future, for a task.
    Or(Expr),
}

impl Limit {
    /// `argument`, if it is `timeout = duration`, `deadline = instant` or `or = future`.
    pub fn named(argument: &Expr) -> Option<Self> {
        let Expr::Assign(named) = argument else {
            return None;
        };
        let value = (*named.right).clone();
        match variable(&named.left)?.to_string().as_str() {
            "timeout" => Some(Self::Timeout(value)),
            "deadline" => Some(Self::Deadline(value)),
            "or" => Some(Self::Or(value)),
            _ => None,
        }
    }

    pub fn value(&mut self) -> &mut Expr {
        let (Self::Timeout(value) | Self::Deadline(value) | Self::Or(value)) = self;
        value
    }
}

/// `wait_until!(test, timeout = duration)`, or all of a procedure's `#[when]`s.
pub struct Guard {
    pub tests: Vec<Expr>,
    pub limit: Option<Limit>,
}

impl Guard {
    pub fn new(arguments: &TokenStream) -> Option<Self> {
        let mut arguments = List::parse_terminated
            .parse2(arguments.clone())
            .ok()?
            .into_iter();
        let (tests, mut limit) = (vec![arguments.next()?], None);
        if let Some(argument) = arguments.next() {
            limit = Some(Limit::named(&argument)?);
        }
        arguments.next().is_none().then_some(Self { tests, limit })
    }
}

/// The code of `outside!(expr)` or `outside!({ .. })`.
pub fn outside_code(arguments: &TokenStream) -> syn::Result<Vec<Stmt>> {
    match List::parse_terminated.parse2(arguments.clone()) {
        Ok(list) if list.len() == 1 => Ok(match &list[0] {
            Expr::Block(it) if it.label.is_none() && it.attrs.is_empty() => it.block.stmts.clone(),
            only => vec![Stmt::Expr(only.clone(), None)],
        }),
        _ => syn::Block::parse_within.parse2(arguments.clone()),
    }
}

/// Whether `call` is our `outside!`. A program may have had a macro of that name before us.
pub fn is_outside(call: &syn::Macro) -> bool {
    call.path
        .get_ident()
        .is_some_and(|name| name == "outside" && !source::defines_macro(name))
}

/// `matches!(value, pattern if guard)`. The guard is part of the pattern, as in a match arm.
pub fn matches(input: ParseStream) -> syn::Result<(Expr, Token![,], Pat)> {
    let (value, comma) = (input.parse()?, input.parse()?);
    let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
    if let Some(if_token) = input.parse()? {
        pattern = Pat::Guard(syn::PatGuard {
            attrs: Vec::new(),
            pat: Box::new(pattern),
            if_token,
            guard: input.parse()?,
        });
    }
    input.parse::<Option<Token![,]>>()?;
    Ok((value, comma, pattern))
}

/// The position of the format string, if `name` is one of the standard formatting macros.
pub fn format_position(name: &Ident) -> Option<usize> {
    match name.to_string().as_str() {
        "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic"
        | "unreachable" | "todo" | "unimplemented" => Some(0),
        "write" | "writeln" | "assert" | "debug_assert" => Some(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
        _ => None,
    }
}

/// A message for an `assert!` that has none, which would otherwise quote the test as we rewrite it.
pub fn assertion_message(name: &Ident, arguments: &List) -> Option<TokenStream> {
    (is_one_of(name, &["assert", "debug_assert"]) && arguments.len() == 1).then(|| {
        let message = format!("assertion failed: {}", source_text(&arguments[0]));
        let format = message.replace('{', "{{").replace('}', "}}");
        format.into_token_stream()
    })
}

pub fn string(argument: &Expr) -> Option<&LitStr> {
    match peel(argument) {
        Expr::Lit(it) if let Lit::Str(string) = &it.lit => Some(string),
        _ => None,
    }
}

/// The value of `argument`, without its `name =` if it `may_have_name`.
pub fn value(argument: &mut Expr, may_have_name: bool) -> &mut Expr {
    match (argument, may_have_name) {
        (Expr::Assign(named), true) => &mut named.right,
        (other, _) => other,
    }
}

/// `{argument:width$.precision$}` in a format string.
pub struct Placeholder<'a> {
    pub argument: &'a str,
    pub counts: Vec<&'a str>,
}

pub fn placeholders(format: &str) -> Vec<Placeholder<'_>> {
    let mut placeholders = Vec::new();
    let mut rest = format;
    while let Some((_, after)) = rest.split_once('{') {
        if let Some(after_escape) = after.strip_prefix('{') {
            rest = after_escape;
            continue;
        }
        let (argument, mut options) = after.split_at(after.find([':', '}']).unwrap_or(after.len()));
        // The fill character, which an alignment follows, may be a brace or a letter.
        if let Some((at, '<' | '^' | '>')) = options.char_indices().nth(2)
            && options.starts_with(':')
        {
            options = &options[at..];
        }
        (options, rest) = options.split_once('}').unwrap_or((options, ""));
        let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
        let counts = options.split_inclusive('$').filter_map(|it| {
            let word = it.strip_suffix('$')?.rsplit(|it| !is_in_name(it)).next()?;
            Some(word.trim_start_matches('0'))
        });
        let (argument, counts) = (argument.trim_end(), counts.collect());
        placeholders.push(Placeholder { argument, counts });
    }
    placeholders
}

/// Whether, in code of unknown grammar, the name between `before` and `after` may be a variable:
/// it is no member, label, part of a path or `$name`.
pub fn stands_alone(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_qualified = match before {
        [.., first, last] if is_punct(last, '.') => !is_joint(first, '.'),
        [.., first, last] if is_punct(last, ':') => is_joint(first, ':'),
        [.., last] => is_punct(last, '$') || is_punct(last, '\'') || is_word(last, "fn"),
        [] => false,
    };
    !is_qualified && !after.first().is_some_and(|it| is_punct(it, ':'))
}

/// Whether the name after `before` is declared by a `let`.
pub fn declares(before: &[TokenTree]) -> bool {
    match before {
        [.., keyword, last] if is_word(last, "mut") => is_word(keyword, "let"),
        [.., last] => is_word(last, "let"),
        [] => false,
    }
}

/// The longest expression that is the first `head` of `tokens` with fields, indices and calls
/// after them, and its number of tokens.
pub fn chain(tokens: &[TokenTree], head: usize) -> Option<(Expr, usize)> {
    let mut length = head;
    loop {
        length += match &tokens[length..] {
            [dot, TokenTree::Ident(_) | TokenTree::Literal(_), ..] if is_punct(dot, '.') => 2,
            [TokenTree::Group(it), ..] if it.delimiter() != Delimiter::Brace && length > 1 => 1,
            [question, dot, ..] if is_punct(question, '?') && is_punct(dot, '.') => 1,
            _ => break,
        };
    }
    let parse = |length| Some((syn::parse2(stream(&tokens[..length])).ok()?, length));
    (1..=length).rev().find_map(parse)
}
