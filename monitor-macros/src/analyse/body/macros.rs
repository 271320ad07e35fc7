//! The arguments of macro calls. Formatting `self` in them must not enter the monitor again.

use super::Walker;
use super::awaits::Grip;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Jump, Role, Step};
use crate::lessons;
use crate::parse::macros::{self, Arguments, Guard, List};
use crate::syntax::{
    generated, is_formatting_function, is_group, is_joint, is_one_of, is_punct, is_word, mentions,
    regroup, variable,
};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::BTreeSet;
use syn::{Expr, ExprCall, Ident, LitStr, Macro};

const DIVERGING: &[&str] = &["panic", "unreachable", "todo", "unimplemented", "bail"];
/// Macros that format their arguments, though not all with a format string in front.
const LOGGING: &[&str] = &["dbg", "trace", "debug", "info", "warn", "error"];

/// What `#[tracing::instrument]` expands to.
const TRACING: &[&str] = &["span", "event"];

impl Walker<'_> {
    pub(super) fn invocation(&mut self, call: &mut Macro) -> Option<TokenStream> {
        let name = &call.path.segments.last()?.ident;
        if name == "wait_until" {
            return Some(match Guard::new(&call.tokens) {
                Some(guard) => self.guard(name, guard),
                None => self.mistake(lessons::wrong_arguments(name, [])),
            });
        }
        if macros::is_outside(call) {
            return Some(self.outside(name, call));
        }
        if let Some(code) =
            (self.write_to_self(name, &call.tokens)).or_else(|| self.awaiting_macro(name))
        {
            return Some(code);
        }
        let first_site = self.body.sites.len();
        if is_one_of(name, LOGGING) || is_one_of(name, TRACING) {
            call.tokens = self.logged(call.tokens.clone());
        }
        if name != "stringify" {
            let arguments = Arguments::new(&call.tokens);
            call.tokens =
                self.macro_arguments(arguments, |this, list| this.argument_list(name, list));
        }
        self.note_grip(Grip::Macro, first_site, false);
        if is_one_of(name, DIVERGING) {
            self.step(Step::Jump(Jump::Return));
        }
        None
    }

    /// `write!(self, ..)` is a call of the procedure `write_fmt`.
    fn write_to_self(&mut self, name: &Ident, arguments: &TokenStream) -> Option<TokenStream> {
        is_one_of(name, &["write", "writeln"]).then_some(())?;
        let Arguments::List(arguments) = Arguments::new(arguments) else {
            return None;
        };
        let (this, rest) = (self.env.this(arguments.first()?)?, arguments.iter().skip(1));
        let (span, method) = (generated(name.span()), Ident::new("write_fmt", name.span()));
        let text = quote_spanned!(span=> ::core::format_args!(#(#rest),*));
        let text = match arguments.len() {
            _ if name == "write" => text,
            1 => quote_spanned!(span=> ::core::format_args!("\n")),
            _ => quote_spanned!(span=> ::core::format_args!("{}\n", #text)),
        };
        let call = syn::parse2(quote_spanned!(name.span()=> #this.#method(#text))).ok()?;
        Some(self.visited(call).into_token_stream())
    }

    /// Finds `self` among the fields of a span or an event: `self = ..`, `debug(&self)`, `= ?self`.
    fn logged(&mut self, arguments: TokenStream) -> TokenStream {
        let (tokens, mut output) = (Vec::from_iter(arguments), TokenStream::new());
        for (at, token) in tokens.iter().enumerate() {
            let (before, next) = (&tokens[..at], tokens.get(at + 1));
            let ends = next.is_none_or(|it| is_punct(it, ','));
            output.extend(match (before, token) {
                (_, TokenTree::Ident(this)) if this == "self" && next.is_some_and(is_equals) => {
                    self.site(Action::Fragment(this.to_token_stream()))
                }
                ([.., equals, sigil], TokenTree::Ident(this))
                    if is_equals(equals) && ends && self.env.is_inside(this) =>
                {
                    match sigil {
                        _ if is_punct(sigil, '?') => self.whole(this, Role::Logged),
                        _ if is_punct(sigil, '%') => self.whole(this, Role::Shown),
                        _ => token.to_token_stream(),
                    }
                }
                ([.., function], TokenTree::Group(group))
                    if is_word(function, "debug")
                        && let Ok(value) = syn::parse2(group.stream())
                        && let Some(this) = self.env.this(&value) =>
                {
                    regroup(group, self.whole(this, Role::Logged)).into()
                }
                _ => token.to_token_stream(),
            });
        }
        output
    }

    fn argument_list(&mut self, name: &Ident, mut arguments: List) -> TokenStream {
        let position = macros::format_position(name).or(is_one_of(name, LOGGING).then_some(0));
        let Some(position) = position else {
            arguments.iter_mut().for_each(|it| self.macro_argument(it));
            return quote!(#arguments);
        };
        let message = macros::assertion_message(name, &arguments);
        let mut added = Vec::from_iter(message.filter(|_| mentions(&arguments, "self")));
        let format = arguments.iter().skip(position).find_map(macros::string);
        let format = format.filter(|_| name != "dbg").cloned();
        for (at, argument) in arguments.iter_mut().enumerate() {
            let value = macros::value(argument, at >= position);
            match self.env.this(value).filter(|_| at >= position) {
                Some(this) => *value = Expr::Verbatim(self.whole(this, Role::Shown)),
                None => self.visit(value),
            }
        }
        if let Some(format) = format {
            added.extend(self.captures(&format));
        }
        let comma = (!added.is_empty() && !arguments.empty_or_trailing()).then(|| quote!(,));
        quote!(#arguments #comma #(#added),*)
    }

    /// The named arguments that a `{self}` in `format` needs.
    fn captures(&mut self, format: &LitStr) -> Vec<TokenStream> {
        let (text, mut added) = (format.value(), Vec::new());
        let placeholders = macros::placeholders(&text);
        let spellings: BTreeSet<_> = placeholders.iter().map(|it| it.argument).collect();
        for spelling in spellings {
            let name = match self.env.scope.find(spelling) {
                Some((name, _)) => name.clone(),
                None if spelling == "self" => Ident::new("self", format.span()),
                None => continue,
            };
            if self.env.is_inside(&name) {
                let shown = self.whole(&name, Role::Shown);
                added.push(quote!(#name = #shown));
            }
            self.use_variable(&name);
        }
        added
    }

    /// `Display::fmt(self, ..)` or `Debug::fmt(self, ..)`
    pub(super) fn formatting_call(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let style = Some(&call.func).filter(|it| is_formatting_function(it))?;
        let (this, formatter) = (self.env.this(call.args.first()?)?, call.args.get(1)?);
        let shown = self.whole(this, Role::Shown);
        let formatter = self.visited(formatter.clone());
        Some(quote!(#style(&#shown, #formatter)))
    }

    pub(super) fn macro_argument(&mut self, argument: &mut Expr) {
        match variable(argument) {
            Some(this) if self.env.is_inside(this) && !self.env.context.has_handle() => {
                *argument = Expr::Verbatim(self.whole(this, Role::MacroArgument));
            }
            _ => self.visit(argument),
        }
    }
}

fn is_equals(token: &TokenTree) -> bool {
    is_punct(token, '=') && !is_joint(token, '=')
}

/// The length of the `wait_until!(..)`, `outside!(..)` or `Self { .. }` that starts with `name`.
pub fn keyword_length(name: &Ident, after: &[TokenTree]) -> Option<usize> {
    match after {
        [bang, TokenTree::Group(_), ..]
            if is_punct(bang, '!') && is_one_of(name, &["wait_until", "outside"]) =>
        {
            Some(3)
        }
        [fields, ..] if is_group(fields, Delimiter::Brace) && name == "Self" => Some(2),
        _ => None,
    }
}

/// The length of the `fn name(..) { .. }` that `tokens` start with, which has a `self` of its own.
pub fn nested_function_length(tokens: &[TokenTree]) -> Option<usize> {
    let [keyword, name, ..] = tokens else {
        return None;
    };
    (is_word(keyword, "fn") && !matches!(name, TokenTree::Group(_))).then_some(())?;
    let is_end = |token| is_group(token, Delimiter::Brace) || is_punct(token, ';');
    Some(tokens.iter().position(is_end)? + 1)
}
