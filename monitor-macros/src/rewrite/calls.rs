//! Calls of other procedures, which do not enter the monitor again.

use super::scope::Binding;
use super::{INSIDE, MONITOR, Mode, Rewriter, STATE, monitor_field};
use crate::check::{Call, Step};
use crate::lessons;
use crate::model::{Access, Discipline, Procedure};
use crate::syntax::{generated, is_one_of, variable, variable_behind_references};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall, ExprMethodCall, Ident, Token};

/// Methods that every monitor, or the pointer to it, may have without their being procedures.
const NOT_PROCEDURES: &[&str] = &[
    "clone",
    "to_owned",
    "to_string",
    "into",
    "try_into",
    "as_ref",
    "type_id",
    "is_poisoned",
    "clear_poison",
    "entry_waiters",
    "try_enter",
    "enter_timeout",
];

/// A call on `self`, however it was spelled.
struct Invocation<'c> {
    this: Ident,
    name: &'c Ident,
    /// Whether it names this block's trait, so that an inherent procedure does not come first.
    names_own_trait: bool,
    turbofish: TokenStream,
    parentheses: syn::token::Paren,
    arguments: Punctuated<Expr, Token![,]>,
}

impl<'a> Rewriter<'a> {
    /// The procedure of this block that `name` calls. A trait method that calls its own name
    /// means the inherent one.
    fn callee(&self, name: &Ident) -> Option<&'a Procedure> {
        let block = self.block?;
        let delegates = block.trait_path().is_some() && self.procedure?.name() == name;
        block.procedure(name).filter(|_| !delegates)
    }

    /// `self.name(..)`
    pub(super) fn method_call(
        &mut self,
        call: &ExprMethodCall,
    ) -> Option<syn::Result<TokenStream>> {
        let this = variable_behind_references(&call.receiver)?;
        let is_on_monitor =
            self.is_inside(this) || matches!(self.scope.get(this), Some(Binding::Owned(_)));
        if !is_on_monitor {
            return None;
        }
        self.invoke(Invocation {
            this: this.clone(),
            name: &call.method,
            names_own_trait: false,
            turbofish: call.turbofish.to_token_stream(),
            parentheses: call.paren_token,
            arguments: call.args.clone(),
        })
    }

    /// `Self::name(self, ..)` or `Trait::name(self, ..)`
    pub(super) fn path_call(&mut self, call: &ExprCall) -> Option<syn::Result<TokenStream>> {
        let this = variable_behind_references(call.args.first()?)
            .filter(|it| *it == "self" || self.is_inside(it))?;
        let Expr::Path(function) = &*call.func else {
            return None;
        };
        let mut segments = function.path.segments.iter().rev();
        let last = segments.next()?;
        let own_trait = self
            .block
            .and_then(|block| block.trait_path()?.segments.last());
        let owner = segments.next();
        let names_own_trait = owner
            .zip(own_trait)
            .is_some_and(|(it, own)| it.ident == own.ident);
        let is_ours = match &function.qself {
            Some(qself) => self.is_monitor_type(&qself.ty),
            None => names_own_trait || owner.is_some_and(|it| self.names_monitor(&it.ident)),
        };
        is_ours.then_some(())?;
        let names_trait = function.qself.as_ref().is_some_and(|it| it.position > 0);
        if names_trait && own_trait.is_none() && self.callee(&last.ident).is_some() {
            return Some(Err(lessons::hidden_by_inherent(&last.ident)));
        }
        self.invoke(Invocation {
            this: this.clone(),
            name: &last.ident,
            // With arguments it may mean another `impl` of the same trait.
            names_own_trait: names_own_trait && own_trait.is_some_and(|it| it.arguments.is_none()),
            turbofish: last.arguments.to_token_stream(),
            parentheses: call.paren_token,
            arguments: call.args.iter().skip(1).cloned().collect(),
        })
    }

    fn invoke(&mut self, call: Invocation) -> Option<syn::Result<TokenStream>> {
        let callee = self.callee(call.name);
        // Unless they are a handle's or derived, these are written in some block.
        let is_written = self.is_inside(&call.this)
            && self.access() != Access::Handle
            && (call.name == "as_ref"
                || call.name == "clone" && self.monitor.derive("Clone").is_none());
        let is_procedure = callee.map_or(
            is_written || !is_one_of(call.name, NOT_PROCEDURES),
            Procedure::runs_inside,
        );
        if !self.is_inside(&call.this) {
            let is_owned = matches!(self.scope.get(&call.this), Some(Binding::Owned(_)));
            self.enters_own |= call.this == "self";
            // An unknown method might take `self` by value, unless that is used again.
            let needs_entering = match callee {
                Some(callee) => !callee.is_entry,
                None => {
                    call.this == "self" && (self.self_outlives_statement || self.loop_depth > 0)
                }
            };
            return (is_owned && is_procedure && needs_entering)
                .then(|| Ok(self.call_on_owned(call)));
        }
        if !is_procedure {
            return callee
                .is_none()
                .then(|| self.call_of_non_procedure(&call))?;
        }
        if self.mode != Mode::Write && callee.is_some_and(Procedure::needs_visit) {
            return Some(Err(lessons::writer_called_by_reader(call.name)));
        }
        Some(Ok(self.call_inside(call, callee)))
    }

    fn call_of_non_procedure(&mut self, call: &Invocation) -> Option<syn::Result<TokenStream>> {
        if call.name == "to_string" {
            let shown = self.shown(&call.this);
            let span = call.name.span();
            return Some(Ok(
                quote_spanned!(span=> ::std::string::ToString::to_string(&#shown)),
            ));
        }
        let clones_monitor = call.name == "clone" && self.access() != Access::Handle;
        (clones_monitor && self.monitor.derive("Clone").is_some()).then(|| {
            let span = call.name.span();
            let state = self.state(span);
            Ok(self.wrap_state(&quote!(::core::clone::Clone::clone(&#state)), false, span))
        })
    }

    fn call_inside(&mut self, mut call: Invocation, callee: Option<&Procedure>) -> TokenStream {
        let mut last_with_call = None;
        for (at, argument) in call.arguments.iter_mut().enumerate() {
            let before = self.calls;
            self.visit_expr_mut(argument);
            last_with_call = (self.calls > before).then_some(at).or(last_with_call);
        }
        // A trait's `&self` method takes the whole visit, so `self.a(self.b())` must run in turn.
        let is_in_trait = self.block.is_some_and(|block| block.trait_path().is_some());
        let early = last_with_call
            .filter(|_| is_in_trait)
            .map_or(0, |at| at + 1);
        let evaluate = evaluate_first(call.arguments.iter_mut().take(early));

        let (this, number) = (call.this.span(), self.calls);
        self.calls += 1;
        let allowed = self.procedure.is_some_and(|it| it.allow_wait_outside_loop);
        let in_loop = self.loop_depth > 0 || allowed;
        let callees = callee
            .and(self.block)
            .map(|block| block.positions(call.name).to_vec());
        self.use_self(&call.this);
        self.steps.push(Step::Call(Call {
            name: call.name.clone(),
            number,
            callees: callees.unwrap_or_default(),
            in_loop,
        }));
        let may_break_rule = match self.monitor.options.discipline {
            Discipline::Mesa => callee.is_none() && !in_loop,
            _ => self.followed.contains(&number),
        };

        let monitor = self.local(MONITOR, this);
        let takes_handle = callee.is_some_and(|callee| callee.access == Access::Handle);
        let monitor = match self.mode {
            Mode::Predicate => quote!(::core::option::Option::None),
            _ if self.access() == Access::Handle && !takes_handle => {
                quote!(::core::option::Option::Some(&#monitor))
            }
            _ => quote!(#monitor),
        };
        let state = self.local(
            if self.mode == Mode::Write {
                INSIDE
            } else {
                STATE
            },
            this,
        );
        let call = self.body_call(&call, &quote!(#monitor, #state), may_break_rule);
        if evaluate.is_empty() {
            call
        } else {
            quote!(({ #evaluate #call }))
        }
    }

    fn call_on_owned(&mut self, mut call: Invocation) -> TokenStream {
        call.arguments
            .iter_mut()
            .for_each(|it| self.visit_expr_mut(it));
        let evaluate = evaluate_first(call.arguments.iter_mut());
        let span = call.name.span();
        let (monitor, inside) = (self.local(MONITOR, span), self.local(INSIDE, span));
        let body = self.body_call(&call, &quote!(#monitor, #inside), false);
        let enter = self.enter(&call.this, call.name, &body);
        quote!(({ #evaluate #enter }))
    }

    /// Runs what `rewrite` returns inside the `self` that this function owns.
    pub(super) fn enter_own(
        &mut self,
        place: Span,
        rewrite: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.enters_own = true;
        let body = self.with_mode(Mode::Write, rewrite);
        let name = self
            .procedure
            .map_or("enter".to_owned(), |it| it.name().to_string());
        let enter = self.enter(
            &self.local("self", place),
            &format_ident!("{name}", span = place),
            &body,
        );
        quote!(({ #enter }))
    }

    fn enter(&self, owner: &Ident, procedure: &Ident, body: &TokenStream) -> TokenStream {
        let span = procedure.span();
        let (monitor, inside) = (self.local(MONITOR, span), self.local(INSIDE, span));
        let (ty, field, name) = (
            self.monitor_type(span),
            monitor_field(),
            procedure.to_string(),
        );
        let visit = quote!(|#inside| #body);
        let enter = quote_spanned!(span=> enter_as(#name, #visit));
        quote! {
            #[allow(unused_variables)]
            let #monitor = ::core::option::Option::<&#ty>::Some(&#owner);
            #owner.#field.#enter
        }
    }

    fn body_call(
        &self,
        call: &Invocation,
        this: &TokenStream,
        may_break_rule: bool,
    ) -> TokenStream {
        let span = call.name.span();
        let private = self.monitor.private(span);
        let marker = match (self.monitor.options.discipline, may_break_rule) {
            (Discipline::Hoare, _) => None,
            (_, true) => Some(quote_spanned!(span=> &#private::ThisCall,)),
            (_, false) => Some(quote_spanned!(span=> &#private::Anywhere,)),
        };
        let start = call.this.span();
        let owner = match self.block {
            Some(block) if call.names_own_trait && !block.is_for_pointer() => {
                let own_trait = crate::emit::BodyTrait::new(block).qualified();
                quote!(#own_trait::)
            }
            Some(block) if block.is_for_pointer() && self.callee(call.name).is_none() => {
                let monitor = block.monitor_type(start);
                quote_spanned!(start=> <#monitor>::)
            }
            _ => quote_spanned!(start=> Self::),
        };
        let (name, turbofish, arguments) = (
            Procedure::body_name(call.name),
            &call.turbofish,
            &call.arguments,
        );
        let mut tokens = quote!(#owner #name #turbofish);
        let arguments = quote!(#this, #marker #arguments);
        call.parentheses
            .surround(&mut tokens, |inside| inside.extend(arguments));
        tokens
    }
}

/// Statements that evaluate `arguments`, which become variables. Those that are variables already
/// stay, to be reborrowed, and so do closures, to have their types inferred.
fn evaluate_first<'e>(arguments: impl Iterator<Item = &'e mut Expr>) -> TokenStream {
    let mut statements = TokenStream::new();
    for (at, argument) in arguments.enumerate() {
        if variable(argument).is_none() && !matches!(argument, Expr::Closure(_)) {
            let span = generated(syn::spanned::Spanned::span(argument));
            let name = format_ident!("argument_{at}", span = span);
            statements.extend(quote!(let #name = #argument;));
            *argument = Expr::Verbatim(name.into_token_stream());
        }
    }
    statements
}
