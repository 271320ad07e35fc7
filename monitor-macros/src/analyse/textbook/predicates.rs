//! The predicates in options and attributes, which are only tokens.

use super::resolver::{Context, Resolver};
use crate::analyse::walk::Walk;
use crate::syntax::{is_punct, is_word, regroup};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, Meta};

impl Resolver<'_> {
    pub fn predicate(&mut self, test: &mut Expr) {
        if self.monitor.uses_lost_name(test) {
            *test = Expr::Verbatim(quote!(true));
        }
        let outer = std::mem::replace(&mut self.context, Context::Predicate);
        self.visit(test);
        self.context = outer;
    }

    /// Resolves `#[when(..)]`, `#[on_cancel(..)]` and `#[condition(holds = ..)]`, also in a `cfg_attr`.
    pub fn attributes(&mut self, attributes: &[Attribute]) {
        for mut attribute in attributes.iter().cloned() {
            if let Meta::List(list) = &mut attribute.meta
                && let Some(name) = list.path.get_ident()
            {
                list.tokens = self.attribute(&name.to_string(), list.tokens.clone());
            }
            attribute.to_tokens(&mut self.facts.attributes);
        }
    }

    fn attribute(&mut self, name: &str, arguments: TokenStream) -> TokenStream {
        match name {
            "when" => syn::parse2::<Expr>(arguments.clone()).map_or(arguments, |mut test| {
                self.predicate(&mut test);
                test.into_token_stream()
            }),
            "on_cancel" => {
                syn::parse2::<Expr>(arguments.clone()).map_or(arguments, |mut action| {
                    self.visit(&mut action);
                    action.into_token_stream()
                })
            }
            "condition" => self.options("holds", arguments),
            "cfg_attr" => {
                let mut name = String::new();
                let resolve = |token| match token {
                    TokenTree::Group(it) => regroup(&it, self.attribute(&name, it.stream())),
                    other => {
                        name = other.to_string();
                        other
                    }
                };
                arguments.into_iter().map(resolve).collect()
            }
            _ => arguments,
        }
    }

    /// Resolves each `option = predicate` among `options`. `#[monitor]` reports any mistake.
    pub fn options(&mut self, option: &str, options: TokenStream) -> TokenStream {
        let resolve = |input: ParseStream| {
            let mut output: Vec<TokenTree> = Vec::new();
            while !input.is_empty() {
                match output.as_slice() {
                    [.., word, equals] if is_word(word, option) && is_punct(equals, '=') => {
                        let mut test = input.parse()?;
                        self.predicate(&mut test);
                        output.extend(test.into_token_stream());
                    }
                    _ => match input.parse()? {
                        // An option that a `macro_rules!` passed as `$option:meta`.
                        TokenTree::Group(it) if it.delimiter() == Delimiter::None => {
                            output.push(regroup(&it, self.options(option, it.stream())));
                        }
                        other => output.push(other),
                    },
                }
            }
            Ok(output.into_iter().collect())
        };
        resolve.parse2(options.clone()).unwrap_or(options)
    }
}
