//! The arguments of macro calls. Formatting `self` in them must not enter the monitor again.

use super::Walker;
use crate::analyse::walk::Walk;
use crate::analyse::{Jump, Role, Step};
use crate::lessons;
use crate::parse::macros::{self, Arguments, List};
use crate::syntax::{
    is_formatting_function, is_group, is_one_of, is_punct, is_word, mentions, variable,
};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use std::collections::BTreeSet;
use syn::{Expr, ExprCall, Ident, LitStr, Macro};

const DIVERGING: &[&str] = &["panic", "unreachable", "todo", "unimplemented", "bail"];
/// Macros that format their arguments, though not all with a format string in front.
const LOGGING: &[&str] = &["dbg", "trace", "debug", "info", "warn", "error"];

impl Walker<'_> {
    pub(super) fn invocation(&mut self, call: &mut Macro) -> Option<TokenStream> {
        let name = &call.path.segments.last()?.ident;
        if name == "wait_until" {
            return Some(match syn::parse2(call.tokens.clone()) {
                Ok(guard) => self.guard(name, guard),
                Err(_) => self.mistake(lessons::wrong_arguments(name)),
            });
        }
        if name != "stringify" {
            let arguments = Arguments::new(&call.tokens);
            call.tokens =
                self.macro_arguments(arguments, |this, list| this.argument_list(name, list));
        }
        if is_one_of(name, DIVERGING) {
            self.step(Step::Jump(Jump::Return));
        }
        None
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

/// The length of the `wait_until!(..)` or `Self { .. }` that starts with `name`.
pub fn keyword_length(name: &Ident, after: &[TokenTree]) -> Option<usize> {
    match after {
        [bang, TokenTree::Group(_), ..] if is_punct(bang, '!') && name == "wait_until" => Some(3),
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
