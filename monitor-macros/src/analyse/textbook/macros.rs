//! Bare names in the arguments of macro calls.

use super::resolver::Resolver;
use super::{Effect, Site};
use crate::analyse::walk::Walk;
use crate::lessons::{in_place, textbook as lessons};
use crate::parse::macros::{self, Arguments, List};
use crate::parse::textbook::Variable;
use crate::syntax::{generated, is_one_of, text, variable};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parser;
use syn::{Expr, Ident, LitStr, Macro};

/// Macros whose arguments are no expressions.
const OPAQUE: &[&str] = &["cfg", "compile_error", "concat", "offset_of", "stringify"];

/// The name, if `argument` is `name = value`.
fn label(argument: &Expr) -> Option<&Ident> {
    match argument {
        Expr::Assign(assignment) => variable(&assignment.left),
        _ => None,
    }
}

impl Resolver<'_> {
    pub(super) fn invocation(&mut self, call: &mut Macro) -> Option<TokenStream> {
        let name = &call.path.segments.last()?.ident;
        call.tokens = match Arguments::new(&call.tokens) {
            _ if is_one_of(name, OPAQUE) => return None,
            _ if (name == "wait_until" || macros::is_outside(call)) && self.is_in_init() => {
                return Some(in_place(lessons::operation_in_init(name)));
            }
            arguments if macros::is_outside(call) => {
                self.note(Effect::Changes);
                self.macro_arguments(arguments, |this, mut list| {
                    this.visit_all(&mut list);
                    list.into_token_stream()
                })
            }
            Arguments::List(list) if name == "wait_until" => self.wait_until(list),
            Arguments::List(list) if let Some(position) = macros::format_position(name) => {
                self.formatting(name, list, position)
            }
            _ if name == "matches"
                && let Ok((mut value, comma, mut pattern)) =
                    macros::matches.parse2(call.tokens.clone()) =>
            {
                let source = self.visit_source(&mut value);
                self.arm(&mut pattern, &source, None);
                quote!(#value #comma #pattern)
            }
            arguments => return self.unknown(call, arguments),
        };
        None
    }

    fn wait_until(&mut self, mut arguments: List) -> TokenStream {
        self.note(Effect::Changes);
        for (at, argument) in arguments.iter_mut().enumerate() {
            match at {
                0 => self.predicate(argument),
                _ => self.visit(macros::value(argument, true)),
            }
        }
        arguments.into_token_stream()
    }

    /// A variable that the format string captures becomes a named argument.
    fn formatting(&mut self, name: &Ident, mut arguments: List, position: usize) -> TokenStream {
        let mut added = Vec::from_iter(macros::assertion_message(name, &arguments));
        if let Some(format) = arguments.iter().nth(position).and_then(macros::string) {
            let given = arguments.iter().skip(position + 1).filter_map(label);
            for (name, value) in self.captured(format, given.map(text).collect()) {
                added.push(quote!(#name = #value));
            }
        }
        for (at, argument) in arguments.iter_mut().enumerate() {
            if at == 0 && is_one_of(name, &["write", "writeln"]) {
                self.note_on(argument, Effect::Unknown);
            }
            self.visit(macros::value(argument, at > position));
        }
        let arguments = arguments.iter().map(ToTokens::to_token_stream).chain(added);
        quote!(#(#arguments),*)
    }

    /// The variables that `format` captures, unless they are `given`, each with what it stands for.
    fn captured(&mut self, format: &LitStr, mut given: Vec<String>) -> Vec<(Ident, TokenStream)> {
        let (value, mut captured) = (format.value(), Vec::new());
        let placeholders = macros::placeholders(&value).into_iter();
        for wanted in placeholders.flat_map(|it| [it.argument].into_iter().chain(it.counts)) {
            let local = self.scope.find(wanted).map(|(name, _)| name.clone());
            let mut fields = self.monitor.variables.iter().map(Variable::field);
            if let Some(mut name) = local.or_else(|| fields.find(|it| text(it) == wanted))
                && !given.iter().any(|it| it == wanted)
            {
                given.push(wanted.to_owned());
                name.set_span(format.span());
                captured.extend(self.value(&name).map(|value| (name, value)));
            }
        }
        captured
    }

    /// Any string given to another macro may be a format string, or may not. So the variables that
    /// it would capture become locals around the call, which is right either way.
    fn unknown(&mut self, call: &mut Macro, arguments: Arguments) -> Option<TokenStream> {
        let name = &call.path.segments.last()?.ident;
        let mut locals = TokenStream::new();
        let tokens = call.tokens.clone().into_iter();
        for format in tokens.filter_map(|it| syn::parse2::<LitStr>(it.into()).ok()) {
            for (name, value) in self.captured(&format, Vec::new()) {
                locals.extend(quote!(#[allow(unused_variables)] let #name = &#value;));
            }
        }
        let first_site = self.facts.sites.len();
        call.tokens = self.macro_arguments(arguments, |this, mut list| {
            let mut follows_string = false;
            for argument in &mut list {
                follows_string |= macros::string(argument).is_some();
                let is_named = follows_string && label(argument).is_some();
                this.visit(macros::value(argument, is_named));
            }
            list.into_token_stream()
        });
        let mut sites = self.facts.sites[first_site..].iter();
        if sites.any(|it| matches!(it, Site::Variable(..))) && !is_one_of(name, &["vec", "dbg"]) {
            self.note(Effect::Unknown);
        }
        (!locals.is_empty()).then(|| quote_spanned!(generated(name.span())=> ({ #locals #call })))
    }
}
