//! Parses the notation of `monitor!`. A mistake is reported once and repaired, so that the rest is
//! still checked.

mod declarations;
mod members;
mod notation;
mod statements;

pub use notation::{Kind, Monitor, Procedure, Variable, looks_global};

use crate::lessons::{Errors, textbook as lessons};
use crate::syntax::{is_joint, is_punct, is_word, source_text, stream};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::{HashMap, HashSet};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Generics, Ident, Token};

pub fn monitors(input: TokenStream, errors: &mut Errors) -> Vec<Monitor> {
    let tokens = statements::begin_end_to_braces(input.into_iter().collect(), errors);
    let mut monitors = Vec::new();
    let mut rest = tokens.as_slice();
    loop {
        // An invariant may have braces too, but then more of the options follow.
        let members = rest.iter().enumerate().find_map(|(at, token)| {
            let is_last = rest.get(at + 1).is_none_or(starts_monitor_or_ends_one);
            Some((at, braces(token).filter(|_| is_last)?))
        });
        let Some((at, members)) = members else {
            errors.push(lessons::header(rest.first()));
            return monitors;
        };
        let parse = |input: ParseStream| header(input, errors);
        let parsed = parse.parse2(stream(&rest[..at]));
        if let Some(mut monitor) = errors.ok(parsed) {
            members::read(&mut monitor, members.stream(), errors);
            monitor.has_errors = !errors.is_empty();
            monitors.push(monitor);
        }
        rest = &rest[at + 1..];
        while rest.first().is_some_and(|it| is_punct(it, ';')) {
            rest = &rest[1..];
        }
        if rest.is_empty() {
            return monitors;
        }
    }
}

fn starts_monitor_or_ends_one(token: &TokenTree) -> bool {
    is_word(token, "monitor")
        || is_word(token, "pub")
        || is_punct(token, '#')
        || is_punct(token, ';')
}

/// `pub monitor Name<T>: options`, with a `where` clause before or after the options.
fn header(input: ParseStream, errors: &mut Errors) -> syn::Result<Monitor> {
    let attributes = input.call(Attribute::parse_outer)?;
    let visibility = input.parse()?;
    let first: TokenTree = input.fork().parse().map_err(|_| lessons::header(""))?;
    let keyword = Ident::new("monitor", first.span());
    if !is_word(&first, "monitor") {
        errors.push(lessons::header(&first));
    }
    if is_word(&first, "monitor") || input.peek2(Ident) {
        input.parse::<TokenTree>()?;
    } else if !input.peek(Ident) {
        input.parse::<TokenStream>()?;
    }
    let name: Ident = input.parse()?;
    let mut generics: Generics = input.parse()?;
    generics.where_clause = input.parse()?;
    let has_colon = input.parse::<Option<Token![:]>>()?.is_some();
    let mut options = Vec::new();
    while !input.is_empty() && !input.peek(Token![where]) {
        options.push(input.parse::<TokenTree>()?);
    }
    if let Some(first) = options.first().filter(|_| !has_colon) {
        errors.push(lessons::header(first));
        options.clear();
    }
    if generics.where_clause.is_none() {
        generics.where_clause = input.parse()?;
    }
    Ok(Monitor {
        attributes,
        visibility,
        keyword,
        name,
        generics,
        options: stream(&options),
        variables: Vec::new(),
        init: None,
        procedures: Vec::new(),
        positions: HashMap::new(),
        procedure_names: HashSet::new(),
        misplaced: TokenStream::new(),
        lost: Vec::new(),
        has_errors: false,
    })
}

fn group(token: &TokenTree, delimiter: Delimiter) -> Option<&Group> {
    match token {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

/// `{ .. }`, also if a `macro_rules!` passed it as `$body:block`.
fn braces(token: &TokenTree) -> Option<Group> {
    let Some(invisible) = group(token, Delimiter::None) else {
        return group(token, Delimiter::Brace).cloned();
    };
    let mut contents = invisible.stream().into_iter();
    let only = contents.next().filter(|_| contents.next().is_none())?;
    braces(&only)
}

fn is_any_word(token: &TokenTree, words: &[&str]) -> bool {
    words.iter().any(|word| is_word(token, word))
}

/// Whether `tokens` start with the two marks of `operator`, with no space between them.
fn starts_with(tokens: &[TokenTree], operator: [char; 2]) -> bool {
    matches!(tokens, [first, second, ..] if is_joint(first, operator[0]) && is_punct(second, operator[1]))
}

/// `tokens` as the user would write them, for a message.
fn spelled(tokens: &[TokenTree]) -> String {
    source_text(&stream(tokens))
}
