//! The variables, conditions, `init` and procedures between a monitor's braces.

use super::notation::{Kind, Monitor, Procedure, Variable};
use super::{braces, declarations, is_any_word, starts_with, statements};
use crate::lessons::{Errors, textbook as lessons};
use crate::syntax::{
    attributes, is_group, is_one_of, is_punct, is_reserved, is_word, stream, text,
};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Ident, Signature, Token, Visibility};

const ITEMS: &[&str] = &["const", "enum", "impl", "static", "struct", "type", "use"];

/// What all members may start with.
#[derive(Clone)]
struct Prefix {
    attributes: Vec<Attribute>,
    visibility: Visibility,
}

pub fn read(monitor: &mut Monitor, members: TokenStream, errors: &mut Errors) {
    let tokens = statements::begin_end_to_braces(members.into_iter().collect(), errors);
    let mut rest = tokens.as_slice();
    while !rest.is_empty() {
        let (member, later) = rest.split_at(member_length(rest));
        rest = later;
        if let (Some(last), [_, ..]) = (member.last(), later)
            && !is_punct(last, ';')
            && braces(last).is_none()
        {
            errors.push(syn::Error::new(last.span(), "expected `;` after this"));
        }
        if let Err(error) = read_member(monitor, member, errors) {
            errors.push(error);
            lose_names(monitor, member);
        }
    }
}

/// A member ends with `;`, or with its braces unless they are part of an initial value.
fn member_length(tokens: &[TokenTree]) -> usize {
    let (mut is_procedure, mut has_value, mut is_variable) = (false, false, false);
    for (at, token) in tokens.iter().enumerate() {
        if is_variable && starts_member(&tokens[at..]) {
            return at;
        }
        is_procedure |= match &tokens[at..] {
            [word, TokenTree::Ident(_), ..] if is_any_word(word, &["fn", "procedure"]) => true,
            [word, next, ..] => is_word(word, "init") && is_punct(next, '<'),
            _ => false,
        };
        has_value |= !is_procedure && is_punct(token, '=');
        is_variable |= !is_procedure && (has_type(&tokens[at..]) || is_word(token, "condition"));
        // Pascal has a `;` between a procedure's heading and its body.
        let body_follows = is_procedure && tokens.get(at + 1).and_then(braces).is_some();
        if is_punct(token, ';') && !body_follows || !has_value && braces(token).is_some() {
            return at + 1;
        }
    }
    tokens.len()
}

/// Whether `tokens` cannot be part of a variable's declaration, so that its `;` must be missing.
fn starts_member(tokens: &[TokenTree]) -> bool {
    match tokens {
        [word, TokenTree::Ident(next), ..] if is_any_word(word, &["entry", "fn", "condition"]) => {
            next != "as" && next != "else"
        }
        [word, _, body, ..] => is_word(word, "init") && braces(body).is_some(),
        _ => false,
    }
}

fn lose_names(monitor: &mut Monitor, member: &[TokenTree]) {
    for token in member {
        if let TokenTree::Ident(name) = token
            && !is_reserved(name)
        {
            monitor.lost.push(name.to_string());
        }
    }
}

fn read_member(
    monitor: &mut Monitor,
    member: &[TokenTree],
    errors: &mut Errors,
) -> syn::Result<()> {
    let split = |input: ParseStream| {
        let prefix = Prefix {
            attributes: input.call(Attribute::parse_outer)?,
            visibility: input.parse()?,
        };
        Ok((prefix, input.parse::<TokenStream>()?))
    };
    let (prefix, rest) = split.parse2(stream(member))?;
    let mut tokens: Vec<TokenTree> = rest.into_iter().collect();
    let body = tokens.last().and_then(braces);
    tokens.pop_if(|last| is_punct(last, ';'));
    let is_function = tokens.iter().take(3).any(|it| is_word(it, "fn"));
    match (tokens.as_slice(), body) {
        ([], _) => Ok(()),
        ([TokenTree::Ident(word), TokenTree::Ident(name), ..], _)
            if is_one_of(word, ITEMS) && name != "init" && !is_function =>
        {
            if syn::parse2::<syn::Item>(stream(member)).is_err() {
                return Err(lessons::misplaced_item(word));
            }
            errors.push(lessons::misplaced_item(word));
            monitor.misplaced.extend(stream(member));
            Ok(())
        }
        ([heading @ .., _], Some(body)) if !has_type(heading) => {
            read_procedure(monitor, &prefix, heading, &body, errors)
        }
        _ => {
            let declarations = declarations::repair_variables(&tokens, errors)?;
            for tokens in declarations {
                let parse = |input: ParseStream| variables(input, &prefix);
                for variable in parse.parse2(tokens)? {
                    add_variable(monitor, variable, errors);
                }
            }
            Ok(())
        }
    }
}

/// Whether `tokens` start with `name:`.
pub fn has_type(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Ident(_), colon, ..] if is_punct(colon, ':'))
        && !starts_with(&tokens[1..], [':', ':'])
}

/// `name: Type = value` or `condition a, b[5]`
fn variables(input: ParseStream, prefix: &Prefix) -> syn::Result<Vec<Variable>> {
    let variable = |name, kind| Variable {
        attributes: prefix.attributes.clone(),
        visibility: prefix.visibility.clone(),
        name,
        kind,
    };
    let first = Ident::parse_any(input)?;
    let mut declared = Vec::new();
    if input.parse::<Option<Token![:]>>()?.is_some() {
        let ty = input.parse()?;
        let equals = input.parse::<Option<Token![=]>>()?;
        let value = equals.map(|_| input.parse()).transpose()?;
        declared.push(variable(first, Kind::Data { ty, value }));
    } else {
        loop {
            let (name, mut lengths) = (Ident::parse_any(input)?, Vec::new());
            while input.peek(syn::token::Bracket) {
                let length;
                syn::bracketed!(length in input);
                lengths.push(length.parse()?);
            }
            declared.push(variable(name, Kind::Condition { lengths }));
            if input.parse::<Option<Token![,]>>()?.is_none() || input.is_empty() {
                break;
            }
        }
    }
    if input.is_empty() {
        Ok(declared)
    } else {
        Err(input.error("expected `;` before this"))
    }
}

fn add_variable(monitor: &mut Monitor, variable: Variable, errors: &mut Errors) {
    let name = &variable.name;
    if is_reserved(name) {
        let what = variable.ty().map_or("condition", |_| "variable");
        errors.push(lessons::reserved_name(name, what));
        monitor.lost.push(name.to_string());
    }
    let is_conditional = variable.attributes.iter().any(attributes::is_cfg);
    if monitor.variable(name).is_some() && !is_conditional {
        errors.push(lessons::declared_twice(name));
        monitor.lost.push(name.to_string());
    } else {
        let position = monitor.variables.len();
        monitor.positions.entry(text(name)).or_insert(position);
        monitor.variables.push(variable);
    }
}

fn read_procedure(
    monitor: &mut Monitor,
    prefix: &Prefix,
    heading: &[TokenTree],
    body: &Group,
    errors: &mut Errors,
) -> syn::Result<()> {
    let heading = declarations::repair_heading(heading, body, &monitor.name, errors)?;
    let mut visibility = prefix.visibility.clone();
    let mut is_init = false;
    let signature = match heading.as_slice() {
        [entry, rest @ ..] if is_word(entry, "entry") => {
            if matches!(visibility, Visibility::Inherited) {
                visibility = Visibility::Public(Token![pub](entry.span()));
            }
            stream(rest)
        }
        _ => match heading.iter().take(2).position(|it| is_word(it, "init")) {
            Some(at) if !heading.iter().take(at).any(|it| is_word(it, "fn")) => {
                is_init = true;
                let (before, after) = (stream(&heading[..at]), &heading[at + 1..]);
                let has_list = |it| is_group(it, Delimiter::Parenthesis);
                let list = (!after.iter().any(has_list)).then(|| quote!(()));
                let after = stream(after);
                quote_spanned!(heading[at].span()=> #before fn new #list #after)
            }
            _ => stream(&heading),
        },
    };
    let mut signature: Signature = syn::parse2(signature)?;
    let mut prefix = prefix.clone();
    prefix.attributes.retain(|it| {
        let is_guard = it.path().is_ident("when") && it.parse_args::<syn::Expr>().is_err();
        let habit = is_guard
            .then(|| statements::foreign_construct(quote!(#it)))
            .flatten();
        habit.map(|error| errors.push(error)).is_none()
    });
    let procedure = |signature, errors: &mut Errors| Procedure {
        attributes: prefix.attributes.clone(),
        visibility,
        signature,
        body: statements::body(body, monitor, errors),
    };
    if !is_init && signature.ident != "new" {
        let procedure = procedure(signature, errors);
        let name = text(&procedure.signature.ident);
        monitor.procedure_names.insert(name);
        monitor.procedures.push(procedure);
        return Ok(());
    }
    let output = std::mem::replace(&mut signature.output, syn::ReturnType::Default);
    if !is_init {
        errors.push(lessons::init_spelling(&signature.ident));
    } else if let Some(receiver) = signature.receiver() {
        return Err(lessons::init_spelling(receiver));
    } else if monitor.init.is_some() {
        errors.push(lessons::second_init(&signature.ident));
        return Ok(());
    }
    let mut init = procedure(signature, errors);
    let has_result = is_init && matches!(output, syn::ReturnType::Type(..));
    if has_result {
        errors.push(lessons::init_spelling(output));
    }
    if has_result || !is_init {
        init.body = statements::stub(&init.body);
    }
    monitor.init.get_or_insert(init);
    Ok(())
}
