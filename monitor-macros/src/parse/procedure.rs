//! One function of an `impl` block.

use super::{Allowed, OnCancel};
use crate::syntax::{any_token, is_named, is_word, mentions, peel_type};
use proc_macro2::{Span, TokenTree};
use quote::quote;
use std::cell::OnceCell;
use syn::{Expr, Ident, ImplItemFn, ReceiverKind, Type};

pub struct Procedure {
    pub function: ImplItemFn,
    pub access: Access,
    pub side: Side,
    pub guards: Vec<Expr>,
    pub on_cancel: Option<OnCancel>,
    pub allowed: Allowed,
    pub(super) is_rewritten: bool,
    pub(super) visit: OnceCell<Ident>,
}

/// How a function reaches the state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It has no `self`: initialization code.
    None,
    /// An inherent `&self` procedure, or a trait's that the analysis finds to only read.
    Read,
    /// A procedure that may change the state and wait.
    Write,
    /// The same, with an `Arc<Self>` or `Rc<Self>`, or a reference to one, as its `self`.
    Handle,
    /// It has the monitor to itself, and need not enter: `self`, `Box<Self>` and `Drop::drop`.
    Own,
    /// An `#[outside]` method, which does not reach it.
    Outside,
}

/// Who may call a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Entry,
    Internal,
    /// Our version of a method of the block's trait, for procedures only.
    Provided,
    /// The `#[on_cancel]` of another procedure.
    OnCancel,
}

impl Procedure {
    pub fn name(&self) -> &Ident {
        &self.function.sig.ident
    }

    pub fn is_entry(&self) -> bool {
        self.side == Side::Entry
    }

    /// Whether it is a copy that takes its callees to only read.
    pub fn is_tentative(&self) -> bool {
        self.side == Side::Provided && self.access == Access::Read
    }

    /// The span whose hygiene the procedure's `self` has.
    pub fn self_span(&self) -> Span {
        let receiver = self.function.sig.receiver();
        receiver.map_or(self.name().span(), |receiver| receiver.self_token.span)
    }

    /// The name of the parameter through which its body reaches the state. The compiler's errors
    /// show it, so it is a plain word, and one that the procedure does not use.
    pub fn visit(&self) -> &Ident {
        self.visit.get_or_init(|| {
            let (function, guards) = (&self.function, &self.guards);
            let (signature, body) = (&function.sig, &function.block);
            let mut name = String::from("monitor");
            while any_token(quote!(#signature #body #(#guards)*), &mut |it| match it {
                TokenTree::Literal(text) => text.to_string().contains(&format!("{{{name}")),
                other => is_word(other, &name),
            }) {
                name.insert_str(0, "this_");
            }
            Ident::new(&name, self.self_span())
        })
    }

    /// Takes `function` for its own, after another macro has rewritten that.
    pub fn rewrite(&mut self, function: ImplItemFn) {
        self.function = function;
        self.is_rewritten = true;
        self.visit.take();
    }

    /// Whether its body is given the whole visit, and not just a look at the state.
    pub fn needs_visit(&self) -> bool {
        !matches!(self.access, Access::Read | Access::Outside)
            || !self.guards.is_empty()
            || self.is_async()
    }

    /// Whether it runs inside the monitor, in a task.
    pub fn is_async(&self) -> bool {
        self.function.sig.asyncness.is_some() && self.runs_inside()
    }

    pub fn is_unsafe(&self) -> bool {
        matches!(self.function.sig.safety, syn::Safety::Unsafe(_))
    }

    pub fn takes_mut_self(&self) -> bool {
        (self.function.sig.receiver()).is_some_and(|it| mentions(it, "mut"))
    }

    /// Whether its `self` is an `Arc<Self>` or `Rc<Self>`, or a reference to one.
    pub fn takes_handle(&self) -> bool {
        let Some(ReceiverKind::Typed(_, ty)) = self.function.sig.receiver().map(|it| &it.kind)
        else {
            return false;
        };
        match peel_type(ty) {
            Type::Reference(to) => is_named(&to.elem, &["Arc", "Rc"]),
            other => is_named(other, &["Arc", "Rc"]),
        }
    }

    pub fn runs_inside(&self) -> bool {
        matches!(self.access, Access::Read | Access::Write | Access::Handle)
    }

    /// Whether a procedure's `self.name()` has a function of ours to go to.
    pub fn is_callable_inside(&self) -> bool {
        let is_plain = self.function.sig.asyncness.is_none() && !self.is_unsafe();
        self.runs_inside() || self.access == Access::Outside && is_plain && !self.takes_mut_self()
    }
}
