//! Calls of other procedures, which do not enter the monitor again.

use super::Walker;
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Call, Construction, Mode, Role};
use crate::lessons;
use crate::syntax::{
    argument_names, is_one_of, mentions, parameters, variable, variable_behind_references,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprCall, ExprMethodCall, Ident, parse_quote};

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

impl<'a> Walker<'a> {
    /// `self.a().b()`, where `a` returns `self`, runs as `self.a(); self.b()`.
    pub(super) fn chain(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let this = self.env.start_of_chain(&call.receiver)?;
        let mut last = call.clone();
        let first = *std::mem::replace(&mut last.receiver, parse_quote!(#this));
        last.attrs.clear();
        let (first, last) = (self.visited(first), self.visited(Expr::MethodCall(last)));
        Some(quote!(({ let _ = #first; #last })))
    }

    /// `self.name(..)`
    pub(super) fn method_call(&mut self, call: &ExprMethodCall) -> Option<TokenStream> {
        let this = variable_behind_references(&call.receiver)?;
        if self.env.here.mode == Mode::Detached && self.env.is_whole(this) {
            return self.call_from_outside(&call.method);
        }
        self.env.has_state(this).then_some(())?;
        self.invoke(Call {
            this: this.clone(),
            name: call.method.clone(),
            callee: self.env.context.callee(&call.method),
            names_own_trait: false,
            turbofish: call.turbofish.to_token_stream(),
            parentheses: call.paren_token,
            arguments: call.args.clone(),
            nested: 0,
        })
    }

    /// `self.name(..)` where `self` is as callers see it.
    fn call_from_outside(&mut self, name: &Ident) -> Option<TokenStream> {
        let callee = self.env.context.callee(name);
        if callee.is_some_and(|it| it.runs_inside() && !it.is_entry()) {
            // If a trait has a method of this name, that is the one which a handle's closure calls.
            let is_certain = !self.env.context.has_handle() || self.env.here.closure.is_none();
            return is_certain.then(|| self.mistake(lessons::internal_called_outside(name)));
        }
        if self.env.here.closure.is_none() {
            self.body.calls_from_outside.push(name.clone());
        }
        None
    }

    /// `f(self)`, where the parameter `f` is declared to take `&mut Self`.
    pub(super) fn closure_call(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let (closure, this) = (variable(&call.func)?, self.env.this(call.args.first()?)?);
        let signature = &self.env.context.procedure?.function.sig;
        let declared = parameters(signature).find(|it| mentions(&it.pat, &closure.to_string()))?;
        let lends_self =
            |code: TokenStream| code.to_string().replace(' ', "").contains("(&mutSelf");
        let (generics, bounds) = (&signature.generics, &signature.generics.where_clause);
        let is_generic = argument_names(generics).count() == 1
            && mentions(generics, &declared.ty.to_token_stream().to_string());
        (lends_self(declared.ty.to_token_stream())
            || is_generic && lends_self(quote!(#generics #bounds)))
        .then(|| self.mistake(lessons::self_lent_mutably(this, closure)))
    }

    /// `Self::name(self, ..)` or `Trait::name(self, ..)`
    pub(super) fn path_call(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let this = variable_behind_references(call.args.first()?)
            .filter(|it| *it == "self" || self.env.is_inside(it))
            .filter(|_| self.env.here.mode != Mode::Detached)?;
        let Expr::Path(function) = &*call.func else {
            return None;
        };
        let context = self.env.context;
        let mut segments = function.path.segments.iter().rev();
        let (last, owner) = (segments.next()?, segments.next().map(|it| &it.ident));
        let own_trait = context.own_trait().filter(|it| Some(&it.ident) == owner);
        let is_ours = match &function.qself {
            Some(qself) => context.is_monitor_type(&qself.ty),
            None => own_trait.is_some() || owner.is_some_and(|it| context.names_monitor(it)),
        };
        is_ours.then_some(())?;
        let callee = context.callee(&last.ident);
        let names_trait = function.qself.as_ref().is_some_and(|it| it.position > 0);
        if names_trait && context.own_trait().is_none() && callee.is_some() {
            return Some(self.mistake(lessons::hidden_by_inherent(&last.ident)));
        }
        self.invoke(Call {
            this: this.clone(),
            name: last.ident.clone(),
            callee,
            // With arguments it may mean another `impl` of the same trait.
            names_own_trait: own_trait.is_some_and(|it| it.arguments.is_none()),
            turbofish: last.arguments.to_token_stream(),
            parentheses: call.paren_token,
            arguments: call.args.iter().skip(1).cloned().collect(),
            nested: 0,
        })
    }

    fn invoke(&mut self, mut call: Call<'a>) -> Option<TokenStream> {
        if !self.env.is_inside(&call.this) {
            return self.invoke_on_owned(call);
        }
        let (context, span) = (self.env.context, call.name.span());
        let is_monitor = !context.has_handle();
        match (call.callee, call.name.to_string().as_str()) {
            (Some(callee), _) => callee.is_callable_inside().then_some(())?,
            (None, "to_string") => {
                let shown = self.whole(&call.this, Role::Shown);
                let private = context.monitor.private(span);
                return Some(quote_spanned!(span=> #private::text_of(&#shown)));
            }
            (None, "clone") if is_monitor && context.monitor.derive("Clone").is_some() => {
                self.use_self(&call.this);
                return Some(self.site(Action::Build(Construction::Clone(span))));
            }
            // Unless they are a handle's or derived, these are written in some block.
            (None, "clone" | "as_ref") if is_monitor => {}
            (None, name) => (!NOT_PROCEDURES.contains(&name)).then_some(())?,
        }
        for (at, argument) in call.arguments.iter_mut().enumerate() {
            let first_site = self.body.sites.len();
            self.visit(argument);
            let mut sites = self.body.sites[first_site..].iter();
            if sites.any(|it| matches!(it.action, Action::Call(_))) {
                call.nested = at + 1;
            }
        }
        self.use_self(&call.this);
        Some(self.site(Action::Call(call)))
    }

    fn invoke_on_owned(&mut self, mut call: Call<'a>) -> Option<TokenStream> {
        self.body.enters_own |= call.this == "self";
        let context = self.env.context;
        // With `proxy`, an entry of a generic monitor has bounds that `drop` cannot have.
        let lacks_bounds = context.is_in_drop()
            && context.monitor.options.proxy
            && context.monitor.generics.type_params().next().is_some();
        let is_used_again = self.env.self_is_used_later || self.env.here.in_loop || lacks_bounds;
        let needs_entering = match call.callee {
            Some(callee) => callee.runs_inside() && !callee.is_entry(),
            // An unknown method might take `self` by value, unless that is used again.
            None => call.this == "self" && is_used_again && !is_one_of(&call.name, NOT_PROCEDURES),
        };
        self.env.owned(&call.this).filter(|_| needs_entering)?;
        self.visit_all(&mut call.arguments);
        Some(self.site(Action::CallOwned(call)))
    }
}
