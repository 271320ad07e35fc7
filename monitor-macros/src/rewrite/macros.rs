//! The arguments of macro calls, and other code that is only tokens.

use super::{Mode, Rewriter};
use crate::check::Step;
use crate::lessons;
use crate::model::Access;
use crate::syntax::{is_one_of, is_punct, is_word, mentions, regroup, source_text, variable};
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Macro, Token};

type Arguments = Punctuated<Expr, Token![,]>;

const DIVERGING: &[&str] = &["panic", "unreachable", "todo", "unimplemented", "bail"];
const FORMATTING: &[&str] = &[
    "dbg",
    "format",
    "format_args",
    "print",
    "println",
    "eprint",
    "eprintln",
    "write",
    "writeln",
    "panic",
    "unreachable",
    "todo",
    "unimplemented",
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "trace",
    "debug",
    "info",
    "warn",
    "error",
];

impl Rewriter<'_> {
    /// Rewrites the arguments of `call`, or returns what replaces all of it.
    pub(super) fn macro_call(&mut self, call: &mut Macro) -> Option<syn::Result<TokenStream>> {
        let name = call.path.segments.last()?.ident.clone();
        if name == "wait_until" {
            return Some(self.wait_until(&name, call.tokens.clone()));
        }
        if name == "stringify" {
            return None;
        }
        let tokens = call.tokens.clone();
        call.tokens = if let Ok(mut arguments) = Arguments::parse_terminated.parse2(tokens.clone())
        {
            let mut added = TokenStream::new();
            if is_one_of(&name, &["assert", "debug_assert"]) && arguments.len() == 1 {
                // Otherwise the message would quote the rewritten test.
                let message = format!("assertion failed: {}", source_text(&arguments[0]));
                let message = message.replace('{', "{{").replace('}', "}}");
                added.extend(mentions(&tokens, "self").then(|| quote!(#message)));
            }
            if is_one_of(&name, FORMATTING) {
                added.extend(self.format_arguments(&name, &mut arguments));
            } else {
                arguments.iter_mut().for_each(|it| self.macro_argument(it));
            }
            let comma = (!added.is_empty() && !arguments.empty_or_trailing()).then(|| quote!(,));
            quote!(#arguments #comma #added)
        } else if let Ok(mut statements) = syn::Block::parse_within.parse2(tokens.clone()) {
            self.statements(&mut statements);
            quote!(#(#statements)*)
        } else {
            self.tokens(tokens)
        };
        if is_one_of(&name, DIVERGING) {
            self.steps.push(Step::Return);
        }
        None
    }

    /// A user's macro that is given `self` most likely writes `$this.field`, so it gets a variable
    /// that dereferences to the state.
    fn macro_argument(&mut self, argument: &mut Expr) {
        match variable(argument).filter(|it| self.is_inside(it) && self.access() != Access::Handle)
        {
            Some(this) => {
                let name = if self.mode == Mode::Write {
                    super::INSIDE
                } else {
                    super::STATE
                };
                self.use_self(this);
                *argument = Expr::Verbatim(self.local(name, this.span()).into_token_stream());
            }
            None => self.visit_expr_mut(argument),
        }
    }

    fn wait_until(&mut self, place: &Ident, arguments: TokenStream) -> syn::Result<TokenStream> {
        let parse = |input: ParseStream| {
            let (test, mut timeout) = (input.parse::<Expr>()?, None);
            if input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
                if input.parse::<Ident>()? != "timeout" {
                    return Err(input.error("expected `timeout`"));
                }
                input.parse::<Token![=]>()?;
                timeout = Some(input.parse::<Expr>()?);
                input.parse::<Option<Token![,]>>()?;
            }
            Ok((test, timeout))
        };
        let (test, timeout) = parse
            .parse2(arguments)
            .map_err(|_| lessons::wrong_arguments(place))?;
        self.may(place, true)?;
        let is_timed = timeout.is_some();
        let wait = |this: &mut Self| this.wait_for_guard(place, vec![test], timeout);
        let wait = match self.mode {
            Mode::Outside => self.enter_own(place.span(), wait),
            _ => wait(self),
        };
        Ok(if is_timed { wait } else { quote!(({ #wait; })) })
    }

    /// Rewrites code of unknown grammar: each `variable.a[i].b()` in it that is about the monitor.
    pub(super) fn tokens(&mut self, code: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let mut output = TokenStream::new();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let rest = &tokens[at..];
            let is_member = at > 0 && is_path_or_member_mark(&tokens[..at]);
            let length = nested_function_length(rest);
            if length > 0 {
                output.extend(rest[..length].iter().cloned());
                at += length;
                continue;
            }
            let length = if is_member {
                0
            } else {
                self.chain_length(rest)
            };
            let parsed = (1..=length).rev().find_map(|length| {
                let expr = syn::parse2::<Expr>(rest[..length].iter().cloned().collect()).ok()?;
                Some((length, expr))
            });
            if let Some((length, mut expr)) = parsed {
                self.macro_argument(&mut expr);
                expr.to_tokens(&mut output);
                at += length;
                continue;
            }
            output.extend([match token {
                TokenTree::Group(group) => regroup(group, self.tokens(group.stream())),
                other => other.clone(),
            }]);
            at += 1;
        }
        output
    }

    /// How many of `tokens` are an expression that may need rewriting.
    fn chain_length(&self, tokens: &[TokenTree]) -> usize {
        let is_brace = |it: &proc_macro2::Group| it.delimiter() == Delimiter::Brace;
        let TokenTree::Ident(first) = &tokens[0] else {
            return 0;
        };
        match &tokens[1..] {
            [bang, TokenTree::Group(_), ..] if is_punct(bang, '!') && first == "wait_until" => {
                return 3;
            }
            [TokenTree::Group(fields), ..] if is_brace(fields) && first == "Self" => return 2,
            [colon, ..] if is_punct(colon, ':') => return 0,
            _ => {}
        }
        let is_known = !matches!(self.scope.get(first), None | Some(super::Binding::Plain));
        if first != "self" && !is_known {
            return 0;
        }
        let mut length = 1;
        loop {
            length += match &tokens[length..] {
                [dot, TokenTree::Ident(_) | TokenTree::Literal(_), ..] if is_punct(dot, '.') => 2,
                [TokenTree::Group(group), ..] if !is_brace(group) && length > 1 => 1,
                [question, dot, ..] if is_punct(question, '?') && is_punct(dot, '.') => 1,
                _ => return length,
            };
        }
    }
}

/// Whether `before` ends with `.`, `::` or `$`, so that the next name is no variable.
fn is_path_or_member_mark(before: &[TokenTree]) -> bool {
    let is_joint = |token: &TokenTree, mark| matches!(token, TokenTree::Punct(it) if it.as_char() == mark && it.spacing() == Spacing::Joint);
    match before {
        [.., first, last] if is_punct(last, '.') => !is_joint(first, '.'),
        [.., first, last] if is_punct(last, ':') => is_joint(first, ':'),
        [.., last] => is_punct(last, '$'),
        [] => false,
    }
}

/// The length of the `fn name(..) { .. }` that `tokens` start with, or 0.
fn nested_function_length(tokens: &[TokenTree]) -> usize {
    match tokens {
        [keyword, name, ..] if is_word(keyword, "fn") && !matches!(name, TokenTree::Group(_)) => {
            let is_end = |token: &TokenTree| match token {
                TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
                other => is_punct(other, ';'),
            };
            tokens.iter().position(is_end).map_or(0, |end| end + 1)
        }
        _ => 0,
    }
}
