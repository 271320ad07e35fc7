//! Bare names in the arguments of macro calls, and in other code that is only tokens.

use super::format::captured_names;
use super::{Arguments, Resolver};
use crate::syntax::{
    generated, is_one_of, is_punct, is_word, peel, regroup, source_text, variable,
};
use crate::textbook::effects::Effect;
use crate::textbook::lessons;
use crate::textbook::notation::{Variable, is_reserved, text};
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};

use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Lit, LitStr, Macro, Pat, Token};

/// Macros whose arguments are no expressions.
const OPAQUE: &[&str] = &["cfg", "compile_error", "concat", "offset_of", "stringify"];

/// The position of the format string, if `name` is one of the standard formatting macros.
fn format_position(name: &Ident) -> Option<usize> {
    match text(name).as_str() {
        "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic"
        | "unreachable" | "todo" | "unimplemented" => Some(0),
        "write" | "writeln" | "assert" | "debug_assert" => Some(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
        _ => None,
    }
}

fn string(expr: &Expr) -> Option<&LitStr> {
    match peel(expr) {
        Expr::Lit(literal) => match &literal.lit {
            Lit::Str(string) => Some(string),
            _ => None,
        },
        _ => None,
    }
}

/// The name, if `argument` is `name = value`.
fn label(argument: &Expr) -> Option<&Ident> {
    match argument {
        Expr::Assign(assignment) => variable(&assignment.left),
        _ => None,
    }
}

impl Resolver<'_> {
    /// Resolves the arguments of `call`, or returns what replaces all of it.
    pub(super) fn macro_call(&mut self, call: &mut Macro) -> Option<TokenStream> {
        let name = call.path.segments.last()?.ident.clone();
        if is_one_of(&name, OPAQUE) {
            return None;
        }
        if name == "wait_until" && self.is_in_init() {
            return Some(lessons::in_place(lessons::operation_in_init(&name)));
        }
        let written = call.tokens.clone();
        let arguments = Arguments::parse_terminated.parse2(written.clone()).ok();
        let resolved = match (arguments, format_position(&name)) {
            (Some(arguments), Some(position)) => Some(self.formatting(&name, arguments, position)),
            (Some(arguments), _) if name == "wait_until" => Some(self.wait_until(arguments)),
            _ if name == "matches" => self.matches(written.clone()),
            _ => None,
        };
        if let Some(resolved) = resolved {
            call.tokens = resolved;
            return None;
        }
        let captured = self.bind_captured(written.clone());
        let used = std::mem::take(&mut self.used_variables);
        call.tokens = self.unknown_arguments(written);
        if !self.used_variables.is_empty() && !is_one_of(&name, &["vec", "dbg"]) {
            self.note(Effect::Unknown);
        }
        self.used_variables.extend(used);
        (!captured.is_empty())
            .then(|| quote_spanned!(generated(name.span())=> ({ #captured #call })))
    }

    fn wait_until(&mut self, mut arguments: Arguments) -> TokenStream {
        self.note(Effect::Changes);
        for (at, argument) in arguments.iter_mut().enumerate() {
            match argument {
                test if at == 0 => self.predicate(test),
                Expr::Assign(timeout) => self.visit_expr_mut(&mut timeout.right),
                other => self.visit_expr_mut(other),
            }
        }
        arguments.into_token_stream()
    }

    /// `matches!(value, pattern if guard)`
    fn matches(&mut self, arguments: TokenStream) -> Option<TokenStream> {
        let parse = |input: ParseStream| {
            let (value, comma) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let keyword = input.parse::<Option<Token![if]>>()?;
            let guard = keyword.map(|_| input.parse::<Expr>()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((value, comma, pattern, keyword, guard))
        };
        let (mut value, comma, mut pattern, keyword, mut guard) = parse.parse2(arguments).ok()?;
        let is_condition = self.visit_source(&mut value);
        self.scoped(|this| {
            this.visit_pattern(&mut pattern, is_condition);
            if let Some(guard) = &mut guard {
                this.visit_expr_mut(guard);
            }
        });
        Some(quote!(#value #comma #pattern #keyword #guard))
    }

    /// A variable that the format string captures becomes a named argument.
    fn formatting(
        &mut self,
        name: &Ident,
        mut arguments: Arguments,
        position: usize,
    ) -> TokenStream {
        let mut added = Vec::new();
        if let Some(format) = arguments.iter().nth(position).and_then(string) {
            let given = arguments.iter().skip(position + 1).filter_map(label);
            let given: Vec<_> = given.map(text).collect();
            for (name, value) in self.captured(format, &given) {
                added.push(quote!(#name = #value));
            }
        }
        let is_assertion = is_one_of(name, &["assert", "debug_assert"]);
        if let Some(test) = arguments
            .first()
            .filter(|_| is_assertion && arguments.len() == 1)
        {
            // Otherwise the message would quote the test with `self` in it.
            let message = format!("assertion failed: {}", source_text(test));
            added.push(
                message
                    .replace('{', "{{")
                    .replace('}', "}}")
                    .to_token_stream(),
            );
        }
        for (at, argument) in arguments.iter_mut().enumerate() {
            if at == 0 && is_one_of(name, &["write", "writeln"]) {
                self.note_on(argument, Effect::Unknown);
            }
            match argument {
                Expr::Assign(named) if at > position => self.visit_expr_mut(&mut named.right),
                other => self.visit_expr_mut(other),
            }
        }
        let arguments = arguments.iter().map(ToTokens::to_token_stream).chain(added);
        quote!(#(#arguments),*)
    }

    /// The variables that `format` captures, unless they are `given`, each with what it stands for.
    fn captured(&mut self, format: &LitStr, given: &[String]) -> Vec<(Ident, TokenStream)> {
        let value = format.value();
        let mut captured = Vec::new();
        for name in captured_names(&value) {
            let locals = self.locals.iter().map(|it| it.name.clone());
            let mut known = locals.chain(self.monitor.variables.iter().map(Variable::field));
            if let Some(mut name) = known.find(|it| text(it) == name)
                && !given.contains(&text(&name))
            {
                name.set_span(format.span());
                captured.extend(self.value(&name).map(|value| (name, value)));
            }
        }
        captured
    }

    /// Any string given to another macro may be a format string, or may not. So the variables that
    /// it would capture become locals around the call, which is right either way.
    fn bind_captured(&mut self, arguments: TokenStream) -> TokenStream {
        let mut statements = TokenStream::new();
        for token in arguments {
            let Ok(format) = syn::parse2::<LitStr>(token.into()) else {
                continue;
            };
            for (name, value) in self.captured(&format, &[]) {
                statements.extend(quote!(#[allow(unused_variables)] let #name = &#value;));
            }
        }
        statements
    }

    fn unknown_arguments(&mut self, written: TokenStream) -> TokenStream {
        if let Ok(mut arguments) = Arguments::parse_terminated.parse2(written.clone()) {
            let mut follows_string = false;
            for argument in &mut arguments {
                follows_string |= string(argument).is_some();
                let is_named = follows_string && label(argument).is_some();
                match argument {
                    Expr::Assign(named) if is_named => self.visit_expr_mut(&mut named.right),
                    other => self.visit_expr_mut(other),
                }
            }
            arguments.into_token_stream()
        } else if let Ok(mut statements) = syn::Block::parse_within.parse2(written.clone()) {
            self.scoped(|this| this.statements(&mut statements));
            quote!(#(#statements)*)
        } else {
            self.tokens(written)
        }
    }

    /// Resolves code of unknown grammar, where each `name.a[i].b()` is taken for an expression.
    pub(super) fn tokens(&mut self, code: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let outer = self.locals.len();
        let mut output = TokenStream::new();
        let mut declared = Vec::new();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let (before, rest) = tokens.split_at(at);
            at += 1;
            match token {
                TokenTree::Group(group) => {
                    output.extend([regroup(group, self.tokens(group.stream()))]);
                }
                TokenTree::Ident(name) if declares(before) => {
                    declared.push(name);
                    token.to_tokens(&mut output);
                }
                TokenTree::Ident(name) if is_value(before, name, &rest[1..]) => {
                    let lengths = (1..=chain_length(rest)).rev();
                    let mut parsed = lengths.filter_map(|length| {
                        let chain = rest[..length].iter().cloned().collect();
                        Some((length, syn::parse2::<Expr>(chain).ok()?))
                    });
                    if let Some((length, mut expr)) = parsed.next() {
                        let is_variable = self.variable(name).is_some();
                        self.note(if is_variable {
                            Effect::Unknown
                        } else {
                            Effect::Reads
                        });
                        self.visit_expr_mut(&mut expr);
                        expr.to_tokens(&mut output);
                        at += length - 1;
                    } else {
                        token.to_tokens(&mut output);
                    }
                }
                _ => token.to_tokens(&mut output),
            }
            if is_punct(token, ';') {
                declared.drain(..).for_each(|name| self.bind_name(name));
            }
        }
        self.locals.truncate(outer);
        output
    }
}

/// Whether the name after `before` is declared by a `let`.
fn declares(before: &[TokenTree]) -> bool {
    match before {
        [.., keyword, last] if is_word(last, "mut") => is_word(keyword, "let"),
        [.., last] => is_word(last, "let"),
        [] => false,
    }
}

/// Whether `name` starts an expression: it is no member, label, part of a path or `$name`.
fn is_value(before: &[TokenTree], name: &Ident, after: &[TokenTree]) -> bool {
    let is_joint = |token: &TokenTree, mark| matches!(token, TokenTree::Punct(it) if it.as_char() == mark && it.spacing() == Spacing::Joint);
    let is_qualified = match before {
        [.., first, last] if is_punct(last, '.') => !is_joint(first, '.'),
        [.., first, last] if is_punct(last, ':') => is_joint(first, ':'),
        [.., last] => is_punct(last, '$') || is_punct(last, '\'') || is_word(last, "fn"),
        [] => false,
    };
    !is_qualified && !is_reserved(name) && !after.first().is_some_and(|it| is_punct(it, ':'))
}

/// How many of `tokens` are a name with its fields, indices and calls, or a macro call.
fn chain_length(tokens: &[TokenTree]) -> usize {
    let mut length = 1;
    loop {
        length += match &tokens[length..] {
            [dot, TokenTree::Ident(_) | TokenTree::Literal(_), ..] if is_punct(dot, '.') => 2,
            [bang, TokenTree::Group(_), ..] if is_punct(bang, '!') && length == 1 => 2,
            [TokenTree::Group(group), ..] if group.delimiter() != Delimiter::Brace => 1,
            _ => return length,
        };
    }
}
