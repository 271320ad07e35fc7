//! Declarations in the style of Pascal, C and Java: each is reported, and put into our notation.

use super::members::has_type;
use super::{group, is_any_word, spelled, starts_with};
use crate::lessons::{Errors, textbook as lessons};
use crate::syntax::{is_one_of, is_punct, is_word, regroup, source_text, stream};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::Ident;

const CONDITION_WORDS: &[&str] = &["condition", "cond", "Condition", "queue"];
const INIT_WORDS: &[&str] = &["initialization_code", "initialization", "initialize"];
/// Words in front of a declaration that say nothing we need.
const MODIFIERS: &[&str] = &[
    "entry",
    "final",
    "fn",
    "function",
    "let",
    "mut",
    "private",
    "proc",
    "procedure",
    "public",
    "synchronized",
    "var",
    "void",
];

/// What Rust calls a type of the books.
pub fn rust_type(name: &Ident) -> Option<&'static str> {
    match name.to_string().as_str() {
        "boolean" | "Boolean" => Some("bool"),
        "int" | "integer" | "Integer" => Some("i32"),
        "long" => Some("i64"),
        "unsigned" => Some("u32"),
        "double" | "real" => Some("f64"),
        "float" => Some("f32"),
        _ => None,
    }
}

fn translated<'a>(ty: impl IntoIterator<Item = &'a TokenTree>) -> TokenStream {
    let translate = |token: &TokenTree| match token {
        TokenTree::Ident(name) if let Some(it) = rust_type(name) => {
            Ident::new(it, name.span()).into()
        }
        _ => token.clone(),
    };
    ty.into_iter().map(translate).collect()
}

/// The type that `tokens` are or end with, reported if it is one of the books'.
fn repair_type(ty: &[TokenTree], errors: &mut Errors) -> TokenStream {
    if let [TokenTree::Ident(name)] = ty
        && let Some(rust) = rust_type(name)
    {
        errors.push(lessons::foreign_type(name, rust));
        return translated(ty);
    }
    stream(ty)
}

fn without_modifiers(tokens: &[TokenTree]) -> &[TokenTree] {
    match tokens {
        [first, TokenTree::Ident(_), ..] if is_any_word(first, MODIFIERS) => {
            without_modifiers(&tokens[1..])
        }
        _ => tokens,
    }
}

/// The declarations, each `name: Type = value` or `condition ..`, that `tokens` are meant to be.
pub fn repair_variables(
    tokens: &[TokenTree],
    errors: &mut Errors,
) -> syn::Result<Vec<TokenStream>> {
    let plain = without_modifiers(tokens);
    let colon = plain.iter().position(|it| is_punct(it, ':'));
    let equals = plain.iter().position(|it| is_punct(it, '='));
    let first = tokens.first();
    let end = equals.unwrap_or(plain.len());
    let colon = colon.filter(|&at| equals.is_none_or(|it| at + 1 < it));
    match (plain, colon) {
        ([word, TokenTree::Ident(_), ..], None) if is_any_word(word, CONDITION_WORDS) => {
            let names = &plain[1..end];
            if !is_word(&tokens[0], "condition") || equals.is_some() {
                errors.push(lessons::condition_spelling(first, spelled(names)));
            }
            let names = stream(names);
            Ok(vec![quote!(condition #names)])
        }
        ([TokenTree::Ident(_), ..], Some(colon)) if is_name_list(&plain[..colon]) => {
            let is_pascal = starts_with(&plain[end - 1..], [':', '=']);
            let names = &plain[..colon];
            let ty = &plain[colon + 1..end - usize::from(is_pascal)];
            if let Some(word) = ty
                .last()
                .filter(|it| is_any_word(it, &["condition", "cond"]))
            {
                let length = if ty.len() > 1 { "[length]" } else { "" };
                let error = lessons::condition_spelling(word, spelled(names) + length);
                if ty.len() > 1 {
                    return Err(error);
                }
                errors.push(error);
                let names = stream(names);
                return Ok(vec![quote!(condition #names)]);
            }
            if is_pascal {
                let operator = stream(&plain[end - 1..=end]);
                errors.push(lessons::foreign_syntax(operator, "`:=`", "write `=`"));
            }
            let (name, value) = (&names[0], stream(&plain[end..]));
            if names.len() == 1 && plain.len() == tokens.len() {
                let ty = repair_type(ty, errors);
                return Ok(vec![quote!(#name: #ty #value)]);
            }
            let names = names.iter().step_by(2);
            let ty = translated(ty);
            let all = names.map(|name| (name.clone(), ty.clone(), value.clone()));
            Ok(respelled(first, &all.collect::<Vec<_>>(), errors))
        }
        ([ty @ TokenTree::Ident(_), TokenTree::Ident(_), ..], None) => {
            let declarators = plain[1..].split(|it| is_punct(it, ','));
            let all: Option<Vec<_>> = declarators.map(|it| c_declarator(ty, it)).collect();
            let all = all.ok_or_else(|| lessons::unknown_member(first))?;
            Ok(respelled(first, &all, errors))
        }
        ([name @ TokenTree::Ident(_), ..], None) if equals.is_some_and(|at| at <= 2) => {
            let value = spelled(&plain[end..]);
            let spelling = format!("{name}: Type {value};");
            Err(lessons::variable_spelling(first, spelling))
        }
        _ => Err(lessons::unknown_member(first)),
    }
}

/// `a` or `a, b`
fn is_name_list(tokens: &[TokenTree]) -> bool {
    let fits = |(at, token): (usize, &TokenTree)| match at % 2 {
        0 => matches!(token, TokenTree::Ident(_)),
        _ => is_punct(token, ','),
    };
    tokens.iter().enumerate().all(fits)
}

/// A variable's name, its type, and any `= value`.
type Parts = (TokenTree, TokenStream, TokenStream);

/// `name`, `name[length]` or `name = value`, after the type `ty`.
fn c_declarator(ty: &TokenTree, tokens: &[TokenTree]) -> Option<Parts> {
    let (name @ TokenTree::Ident(_), mut rest) = tokens.split_first()? else {
        return None;
    };
    let mut ty = translated([ty]);
    if let Some(length) = rest.first().and_then(|it| group(it, Delimiter::Bracket)) {
        let length = length.stream();
        ty = quote!([#ty; #length]);
        rest = &rest[1..];
    }
    let is_value = rest.first().is_none_or(|it| is_punct(it, '='));
    is_value.then(|| (name.clone(), ty, stream(rest)))
}

fn respelled(place: Option<&TokenTree>, all: &[Parts], errors: &mut Errors) -> Vec<TokenStream> {
    let spell = |(name, ty, value): &Parts| {
        let value = match ty.to_string().as_str() {
            _ if !value.is_empty() => source_text(value),
            "bool" => "= false".to_owned(),
            "i32" | "i64" | "u32" | "usize" => "= 0".to_owned(),
            _ => "= ..".to_owned(),
        };
        format!("{name}: {} {value};", ty.to_string().replace(" ;", ";"))
    };
    let spellings: Vec<_> = all.iter().map(spell).collect();
    errors.push(lessons::variable_spelling(place, spellings.join(" ")));
    // No value is kept, since its type may not be the one that we guessed.
    let declare = |(name, ty, _): &Parts| quote!(#name: #ty = ::core::unreachable!());
    all.iter().map(declare).collect()
}

/// What comes before a body, as `entry fn name(..)`, `fn name(..)` or `init(..)`.
pub fn repair_heading(
    heading: &[TokenTree],
    body: &Group,
    monitor: &Ident,
    errors: &mut Errors,
) -> syn::Result<Vec<TokenTree>> {
    let heading = match heading {
        [start @ .., last] if is_punct(last, ';') => start,
        _ => heading,
    };
    let words = heading
        .iter()
        .take_while(|it| matches!(it, TokenTree::Ident(_)));
    let (words, rest) = heading.split_at(words.count());
    let Some((TokenTree::Ident(name), before)) = words.split_last() else {
        let Some(first) = heading.first() else {
            // Pascal ends a monitor with a block of initialization code, whose `begin` is reported.
            let init = Ident::new("init", body.span_open());
            if body
                .span()
                .source_text()
                .is_none_or(|it| it.starts_with('{'))
            {
                errors.push(lessons::init_spelling(&init));
            }
            return Ok(vec![init.into()]);
        };
        return Err(lessons::unknown_member(first));
    };
    let is_rust = |word| is_any_word(word, &["entry", "const", "async", "unsafe", "fn"]);
    let is_init = name == "init" && before.iter().all(|it| is_word(it, "const"));
    let has_fn = before.last().is_some_and(|it| is_word(it, "fn"));
    if is_init || has_fn && before.iter().all(is_rust) {
        let mut repaired = words.to_vec();
        repaired.sort_by_key(|it| !is_word(it, "entry"));
        repaired.extend(repair_signature(rest, errors));
        return Ok(repaired);
    }
    // The one error shows the whole heading, so its parameters get none of their own.
    let mut signature = repair_signature(rest, &mut Errors::default());
    if signature.is_empty() {
        signature = quote_spanned!(name.span()=> ());
    }
    let repaired = if name == monitor || name == "init" || is_one_of(name, INIT_WORDS) {
        errors.push(lessons::init_spelling(&words[0]));
        quote_spanned!(name.span()=> init #signature)
    } else {
        let asyncness = before.iter().find(|it| is_word(it, "async"));
        let is_type = |it: &&TokenTree| !is_any_word(it, MODIFIERS) && !is_word(it, "async");
        if let Some(ty) = before.last().filter(is_type) {
            let ty = translated([ty]);
            signature.extend(quote!(-> #ty));
        }
        let shown = signature.to_string().replace(" :", ":").replace(" ,", ",");
        let place = before.iter().find(|it| !is_rust(it)).unwrap_or(&words[0]);
        let keywords = asyncness.map_or("fn", |_| "async fn");
        let spelling = format!("{keywords} {name}{shown}");
        errors.push(lessons::procedure_spelling(place, spelling));
        quote_spanned!(name.span()=> entry #asyncness fn #name #signature)
    };
    Ok(repaired.into_iter().collect())
}

/// What follows a procedure's name.
fn repair_signature(tokens: &[TokenTree], errors: &mut Errors) -> TokenStream {
    let Some((list, rest)) = tokens.split_first() else {
        return TokenStream::new();
    };
    let Some(list) = group(list, Delimiter::Parenthesis) else {
        return stream(tokens);
    };
    let parameters: Vec<TokenTree> = list.stream().into_iter().collect();
    let mut repaired = TokenStream::new();
    for piece in parameters.split_inclusive(|it| is_punct(it, ',') || is_punct(it, ';')) {
        let (parameter, end) = match piece {
            [start @ .., end] if is_punct(end, ',') || is_punct(end, ';') => (start, Some(end)),
            _ => (piece, None),
        };
        repaired.extend(match parameter {
            [ty @ TokenTree::Ident(_), TokenTree::Ident(name)]
                if !is_any_word(ty, &["mut", "dyn", "impl"]) =>
            {
                let translation = translated([ty]);
                let spelling = format!("{name}: {translation}");
                errors.push(lessons::parameter_spelling(ty, spelling));
                quote!(#name: #translation)
            }
            [name, colon, ty @ ..] if has_type(parameter) => {
                let ty = repair_type(ty, errors);
                quote!(#name #colon #ty)
            }
            _ => stream(parameter),
        });
        if let Some(end) = end {
            if is_punct(end, ';') {
                let habit = "`;` between parameters";
                errors.push(lessons::foreign_syntax(end, habit, "write `,`"));
            }
            repaired.extend(quote_spanned!(end.span()=> ,));
        }
    }
    let list = regroup(list, repaired);
    match rest {
        [colon, ty @ ..] if is_punct(colon, ':') => {
            let ty = translated(ty);
            let fix = format!("write `-> {}`", source_text(&ty));
            errors.push(lessons::foreign_syntax(colon, "`:` before a result", fix));
            quote!(#list -> #ty)
        }
        [minus, greater, ty @ ..] if starts_with(rest, ['-', '>']) => {
            let ty = repair_type(ty, errors);
            quote!(#list #minus #greater #ty)
        }
        _ => quote!(#list #(#rest)*),
    }
}
