//! A monitor as the user wrote it, with bare names.

use super::statements::stub;
use crate::syntax::{is_one_of, is_reserved, mentions, text};
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use std::collections::{HashMap, HashSet};
use syn::{Attribute, Block, Expr, Generics, Ident, Signature, Type, Visibility};

pub struct Monitor {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    /// The word `monitor`.
    pub keyword: Ident,
    pub name: Ident,
    pub generics: Generics,
    pub options: TokenStream,
    pub variables: Vec<Variable>,
    pub init: Option<Procedure>,
    pub procedures: Vec<Procedure>,
    /// The position in `variables` of the first with each name.
    pub positions: HashMap<String, usize>,
    pub procedure_names: HashSet<String>,
    /// Items that belong outside. They are put there, so that their users still compile.
    pub misplaced: TokenStream,
    /// The names in members that could not be read. Code that uses one is not compiled.
    pub lost: Vec<String>,
    pub has_errors: bool,
}

/// A variable or a condition.
pub struct Variable {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub kind: Kind,
}

pub enum Kind {
    Data {
        ty: Box<Type>,
        value: Option<Box<Expr>>,
    },
    /// `condition name[a][b]` has two lengths.
    Condition { lengths: Vec<Expr> },
}

pub struct Procedure {
    pub attributes: Vec<Attribute>,
    /// An entry is `pub`.
    pub visibility: Visibility,
    pub signature: Signature,
    pub body: Block,
}

impl Monitor {
    pub fn variable(&self, name: &Ident) -> Option<&Variable> {
        self.variables.get(*self.positions.get(&text(name))?)
    }

    pub fn has_procedure(&self, name: &Ident) -> bool {
        self.procedure_names.contains(&text(name))
    }

    pub fn uses_lost_name(&self, code: &impl ToTokens) -> bool {
        self.lost.iter().any(|name| mentions(code, name))
    }

    /// The body of `procedure`, or a stub if it cannot be compiled after an error.
    pub fn body(&self, procedure: &Procedure) -> Block {
        if self.uses_lost_name(&procedure.body) {
            stub(&procedure.body)
        } else {
            procedure.body.clone()
        }
    }
}

impl Procedure {
    /// The span whose hygiene its `self` has, also if a `macro_rules!` mixes two origins.
    pub fn self_span(&self) -> Span {
        let receiver = self.signature.receiver();
        receiver.map_or(self.signature.fn_token.span, |it| it.self_token.span)
    }
}

impl Variable {
    pub fn holds_conditions(&self) -> bool {
        self.ty().is_none_or(|ty| mentions(ty, "Condition"))
    }

    /// The type of a variable that was not declared with `condition`.
    pub fn ty(&self) -> Option<&Type> {
        match &self.kind {
            Kind::Data { ty, .. } => Some(ty),
            Kind::Condition { .. } => None,
        }
    }

    /// Its name in the struct. It differs only after an error.
    pub fn field(&self) -> Ident {
        let name = &self.name;
        if is_one_of(name, &["self", "Self", "super", "crate", "_", "$crate"]) {
            Ident::new("self_", name.span())
        } else if is_reserved(name) {
            Ident::new_raw(&name.to_string(), name.span())
        } else {
            name.clone()
        }
    }
}

/// Whether `name` is written like a `const` or a `static`, which may well be declared elsewhere.
pub fn looks_global(name: &Ident) -> bool {
    !text(name).contains(char::is_lowercase)
}
