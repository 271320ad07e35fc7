//! Items in a body: a `static` may hold a monitor, and a `macro_rules!` sees `self`.

use super::Walker;
use super::environment::Binding;
use crate::analyse::scope::{Scope, Scoped};
use crate::analyse::walk::{Region, Walk};
use crate::analyse::{Action, Mode, Surroundings};
use crate::parse::Conditions;
use crate::syntax::{is_group, is_punct, is_word, mentions, regroup, stream};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Ident, Item, ItemMacro, Stmt};

impl Walker<'_> {
    /// Visits `statement` if it is such an item, and says so.
    pub(super) fn item(&mut self, statement: &mut Stmt, later: &[Stmt]) -> bool {
        match statement {
            Stmt::Item(Item::Static(it)) => self.constant_value(&mut it.expr),
            Stmt::Item(Item::Const(it)) => self.constant_value(&mut it.expr),
            Stmt::Item(Item::Macro(it)) if it.mac.path.is_ident("macro_rules") => {
                self.rules(it, later);
            }
            _ => return false,
        }
        true
    }

    fn constant_value(&mut self, value: &mut Expr) {
        let locals = std::mem::replace(&mut self.env.scope, Scope::new());
        let here = Surroundings {
            mode: Mode::Outside,
            in_const: true,
            ..Surroundings::default()
        };
        self.within(
            |it| *it = here,
            |this| this.record(|this| this.visit(value)),
        );
        self.env.scope = locals;
    }

    fn rules(&mut self, definition: &mut ItemMacro, later: &[Stmt]) {
        let mut given = TokenStream::new();
        if let Some(name) = &definition.ident {
            arguments_of(name, quote!(#(#later)*), &mut given);
        }
        let mut fields = self.env.context.monitor.fields.iter();
        let takes_conditions =
            fields.any(|it| it.conditions != Conditions::None && mentions(&given, &it.name()));
        let mut rules: Vec<TokenTree> = definition.mac.tokens.clone().into_iter().collect();
        self.region(Region::MacroRules, |this| {
            for at in 1..rules.len() {
                if let (TokenTree::Group(code), true) = (&rules[at], is_punct(&rules[at - 1], '>'))
                {
                    rules[at] = regroup(code, this.transcriber(code.stream(), takes_conditions));
                }
            }
        });
        definition.mac.tokens = stream(&rules);
    }

    /// Visits the code of a rule, in which a hole stands for each `$name` and `$(..)*`.
    fn transcriber(&mut self, code: TokenStream, takes_conditions: bool) -> TokenStream {
        self.scoped(|this| {
            let code = this.fragments(code, takes_conditions);
            this.tokens(code)
        })
    }

    fn fragments(&mut self, code: TokenStream, takes_conditions: bool) -> TokenStream {
        let (tokens, mut output) = (Vec::from_iter(code), TokenStream::new());
        let mut rest = tokens.as_slice();
        while let Some(token) = rest.first() {
            let mut length = 1;
            match rest {
                [dollar, TokenTree::Ident(_), ..] if is_punct(dollar, '$') => {
                    length = 2;
                    let hole = self.site(Action::Fragment(stream(&rest[..length])));
                    if let (true, Ok(name)) = (takes_conditions, syn::parse2::<Ident>(hole.clone()))
                    {
                        self.env.add(&name, Binding::unknown_conditions());
                    }
                    output.extend(hole);
                }
                [dollar, TokenTree::Group(group), after @ ..]
                    if is_punct(dollar, '$')
                        && is_group(&rest[1], Delimiter::Parenthesis)
                        && let Some(end) = after.iter().position(is_repeater) =>
                {
                    length = end + 3;
                    let group = regroup(group, self.transcriber(group.stream(), takes_conditions));
                    let ending = &after[..=end];
                    output.extend(self.site(Action::Fragment(quote!(#dollar #group #(#ending)*))));
                }
                [TokenTree::Group(group), ..] => {
                    output.extend([regroup(
                        group,
                        self.fragments(group.stream(), takes_conditions),
                    )]);
                }
                _ => token.to_tokens(&mut output),
            }
            rest = &rest[length..];
        }
        output
    }
}

fn is_repeater(token: &TokenTree) -> bool {
    ['*', '+', '?'].into_iter().any(|it| is_punct(token, it))
}

/// Adds what each call of the macro `name` in `code` is given.
fn arguments_of(name: &Ident, code: TokenStream, given: &mut TokenStream) {
    let tokens = Vec::from_iter(code);
    for (at, token) in tokens.iter().enumerate() {
        match (&tokens[..at], token) {
            ([.., word, bang], TokenTree::Group(it))
                if is_word(word, &name.to_string()) && is_punct(bang, '!') =>
            {
                given.extend(it.stream());
            }
            (_, TokenTree::Group(it)) => arguments_of(name, it.stream(), given),
            _ => {}
        }
    }
}
