//! Statements in the style of Pascal, C and Java. Only a body that is not Rust is searched for
//! them, so a variable may well be called `begin` or `not`.

use super::declarations::rust_type;
use super::notation::Monitor;
use super::{braces, group, is_any_word, spelled, starts_with};
use crate::lessons::Errors;
use crate::lessons::textbook::{callers_counted, foreign_statement, foreign_syntax, step_operator};
use crate::parse::editor;
use crate::syntax::{is_group, is_punct, is_reserved, is_word, regroup, respan, stream};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::{Block, Error, Expr, Stmt};

pub fn body(written: &Group, monitor: &Monitor, errors: &mut Errors) -> Block {
    let parse = |tokens| Block::parse_within.parse2(tokens);
    let mut block = Block {
        brace_token: syn::token::Brace(written.delim_span()),
        stmts: Vec::new(),
    };
    let parsed = parse(written.stream()).or_else(|error| {
        if let Some(habit) = foreign_construct(written.stream()) {
            errors.push(habit);
            return Err(());
        }
        if let Some(statements) = editor::half_typed(written) {
            return Ok(statements);
        }
        let mut habits = Errors::default();
        let repaired = repair(written, &mut habits);
        if habits.is_empty() {
            if !monitor.uses_lost_name(written) {
                errors.push(error);
            }
            return Err(());
        }
        errors.extend(habits);
        parse(repaired).map_err(drop)
    });
    match parsed {
        Ok(statements) => block.stmts = statements,
        Err(()) => block = stub(&block),
    }
    block
}

/// The error for Ada's `entry'Count` or `requeue entry`, or uC++'s `_Accept`, if `code` has one.
pub fn foreign_construct(code: TokenStream) -> Option<Error> {
    let tokens = Vec::from_iter(code);
    (0..tokens.len()).find_map(|at| match &tokens[at..] {
        [TokenTree::Group(group), ..] => foreign_construct(group.stream()),
        [TokenTree::Ident(entry), tick, count, ..]
            if is_punct(tick, '\'')
                && is_any_word(count, &["Count", "count"])
                && !is_reserved(entry) =>
        {
            Some(callers_counted(entry))
        }
        [TokenTree::Ident(word), next, ..]
            if word == "_Accept" || matches!(next, TokenTree::Ident(_)) =>
        {
            foreign_statement(word)
        }
        _ => None,
    })
}

/// Stands for a body that cannot be compiled after an error.
pub fn stub(body: &Block) -> Block {
    let unreachable = Expr::Verbatim(quote!(::core::unreachable!()));
    Block {
        brace_token: body.brace_token,
        stmts: vec![Stmt::Expr(unreachable, None)],
    }
}

fn block(contents: &[TokenTree], span: Span) -> TokenTree {
    let mut block = Group::new(Delimiter::Brace, stream(contents));
    block.set_span(span);
    block.into()
}

/// Turns each `begin .. end` into braces, and reports those that no other encloses.
pub fn begin_end_to_braces(tokens: Vec<TokenTree>, errors: &mut Errors) -> Vec<TokenTree> {
    let mut output: Vec<TokenTree> = Vec::new();
    let mut open = Vec::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let follows_name = matches!(tokens.peek(), Some(TokenTree::Ident(next)) if next != "as");
        let ends_statement = tokens.peek().is_none_or(|next| {
            matches!(next, TokenTree::Ident(_)) || is_punct(next, ';') || is_punct(next, '.')
        });
        if is_word(&token, "begin") && follows_name {
            open.push(output.len());
        } else if is_word(&token, "end")
            && ends_statement
            && let Some(start) = open.pop()
        {
            let contents = output.split_off(start);
            let begin = &contents[0];
            // `then begin` is one habit, which is reported at `then`.
            let is_reported = output
                .last()
                .is_some_and(|it| is_any_word(it, &["then", "do"]));
            if open.is_empty() && !is_reported {
                let fix = "write `{` and `}`";
                errors.push(foreign_syntax(begin, "`begin` and `end`", fix));
            }
            output.push(block(&contents[1..], begin.span()));
            // Pascal may repeat the name of what ends.
            let mut ahead = tokens.clone();
            if matches!(ahead.next(), Some(TokenTree::Ident(name)) if !is_reserved(&name) && name != "end")
                && ahead.next().is_none_or(|it| is_punct(&it, ';'))
            {
                tokens.next();
            }
            continue;
        }
        output.push(token);
    }
    output
}

fn repair(code: &Group, errors: &mut Errors) -> TokenStream {
    let tokens = begin_end_to_braces(code.stream().into_iter().collect(), errors);
    let tokens = add_braces(&tokens, errors);
    let mut output = TokenStream::new();
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let (before, rest) = tokens.split_at(at);
        if let Some((error, length, replacement)) = habit(before, rest) {
            errors.push(error);
            output.extend(replacement);
            at += length;
            if at == tokens.len() && code.delimiter() == Delimiter::Brace {
                // A final `count++` may or may not be meant as the block's value.
                output.extend(quote!(; ::core::unreachable!()));
            }
            continue;
        }
        let is_macro_input = matches!(before, [.., TokenTree::Ident(name), bang]
            if is_punct(bang, '!') && !is_reserved(name));
        output.extend([match token {
            TokenTree::Group(it) if !is_macro_input => regroup(it, repair(it, errors)),
            _ => token.clone(),
        }]);
        at += 1;
    }
    output
}

/// Puts braces around the statement after `then`, `do`, `if (test)`, `while (test)` or `else`.
fn add_braces(tokens: &[TokenTree], errors: &mut Errors) -> Vec<TokenTree> {
    let mut output = Vec::new();
    let mut rest = tokens;
    while let Some((keyword, after)) = rest.split_first() {
        output.push(keyword.clone());
        rest = after;
        if !is_any_word(keyword, &["if", "while", "else"]) {
            continue;
        }
        let is_end = |it: &TokenTree| is_punct(it, ';') || is_word(it, "else");
        let end = after.iter().position(is_end).unwrap_or(after.len());
        let clause = &after[..end];
        let open = clause.iter().position(|it| braces(it).is_some());
        let head = &clause[..open.unwrap_or(end)];
        let word = (1..head.len())
            .find(|&at| is_any_word(&head[at], &["then", "do"]) && !is_punct(&head[at - 1], '.'));
        let is_guard = (0..head.len()).any(|at| starts_with(&head[at..], ['=', '>']));
        let unbraced = format!("`{keyword}` without braces");
        let (place, habit, test, start) = match (word, head) {
            (_, [next, ..]) if is_word(keyword, "else") && is_word(next, "if") => continue,
            (_, [_, ..]) if is_word(keyword, "else") => (keyword, unbraced, 0, 0),
            (Some(at), _) => (&head[at], format!("`{}`", head[at]), at, at + 1),
            (None, [test, TokenTree::Ident(_), ..])
                if open.is_none() && !is_guard && is_group(test, Delimiter::Parenthesis) =>
            {
                (keyword, unbraced, 1, 1)
            }
            _ => continue,
        };
        let shown = if test > 0 { " test" } else { "" };
        let fix = format!("write `{keyword}{shown} {{ .. }}`");
        errors.push(foreign_syntax(place, habit, fix));
        let end = end + usize::from(after.get(end).is_some_and(|it| is_punct(it, ';')));
        let is_in_parentheses = |it: &TokenTree| group(it, Delimiter::Parenthesis).cloned();
        match (&after[..test], after.first().and_then(is_in_parentheses)) {
            ([_], Some(inner)) => output.extend(inner.stream()),
            (test, _) => output.extend_from_slice(test),
        }
        output.push(block(&after[start..end], keyword.span()));
        rest = &after[end..];
    }
    output
}

/// The habit that `rest` starts with: its error, its number of tokens, and what replaces them.
fn habit(before: &[TokenTree], rest: &[TokenTree]) -> Option<(Error, usize, TokenStream)> {
    let first = rest.first()?;
    let span = first.span();
    let operator = |length, rust: &str| {
        let written = &rest[..length];
        let habit: String = written.iter().map(ToString::to_string).collect();
        let fix = format!("write `{rust}`");
        let error = foreign_syntax(stream(written), format!("`{habit}`"), fix);
        Some((error, length, respan(rust.parse().ok()?, span)))
    };
    let follows_value = before.last().is_some_and(|it| match it {
        TokenTree::Ident(name) => !is_reserved(name) || name == "true" || name == "false",
        TokenTree::Punct(_) => false,
        _ => braces(it).is_none(),
    });
    let precedes_value = match rest.get(1) {
        Some(TokenTree::Ident(name)) => !is_reserved(name),
        Some(next) => !matches!(next, TokenTree::Punct(_)) && braces(next).is_none(),
        None => false,
    };
    let is_infix = follows_value && precedes_value;
    match rest {
        _ if starts_with(rest, [':', '=']) => operator(2, "="),
        _ if starts_with(rest, ['<', '>']) && follows_value => operator(2, "!="),
        _ if starts_with(rest, ['+', '+']) => Some(step(before, rest, '+', follows_value)),
        _ if starts_with(rest, ['-', '-'])
            && follows_value
            && rest
                .get(2)
                .is_none_or(|it| matches!(it, TokenTree::Punct(_))) =>
        {
            Some(step(before, rest, '-', true))
        }
        _ if is_infix && is_word(first, "and") => operator(1, "&&"),
        _ if is_infix && is_word(first, "or") => operator(1, "||"),
        _ if is_infix && is_word(first, "mod") => operator(1, "%"),
        _ if is_infix && is_word(first, "div") => operator(1, "/"),
        [_, TokenTree::Ident(_), ..] if is_word(first, "not") && precedes_value => operator(1, "!"),
        [TokenTree::Ident(ty), TokenTree::Ident(name), ..] if precedes_value => {
            let translation = syn::Ident::new(rust_type(ty)?, span);
            let fix = format!("write `let mut {name}: {translation}`");
            let error = foreign_syntax(ty, "declaration that starts with a type", fix);
            Some((error, 2, quote_spanned!(span=> let mut #name)))
        }
        [_, TokenTree::Group(header), ..]
            if is_word(first, "for")
                && header.stream().into_iter().any(|it| is_punct(&it, ';')) =>
        {
            let error = foreign_syntax(first, "`for (..; ..; ..)`", "write `for i in 0..n { .. }`");
            // Its variable is gone, so what is left must not parse and be compiled.
            Some((error, 2, quote!(for)))
        }
        _ => None,
    }
}

/// `count++`, `count--` or `++count`
fn step(
    before: &[TokenTree],
    rest: &[TokenTree],
    sign: char,
    is_postfix: bool,
) -> (Error, usize, TokenStream) {
    let is_place = |token: &&TokenTree| match token {
        TokenTree::Ident(name) => !is_reserved(name) || name == "self",
        _ => is_punct(token, '.') || is_group(token, Delimiter::Bracket),
    };
    let place = if is_postfix {
        &before[before.len() - before.iter().rev().take_while(is_place).count()..]
    } else {
        &rest[2..2 + rest[2..].iter().take_while(is_place).count()]
    };
    let error = step_operator(stream(&rest[..2]), sign, &spelled(place));
    (error, 2, TokenStream::new())
}
