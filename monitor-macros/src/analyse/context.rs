//! The declarations around a body, and what the names of types and procedures mean there.

use crate::parse::{Access, Block, Monitor, Procedure, monitor_path};
use crate::syntax::{is_one_of, owner_and_name, peel, peel_type};
use proc_macro2::Span;
use syn::{Expr, Ident, Path, PathSegment, Type};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub monitor: &'a Monitor,
    /// None in an invariant or a `holds`.
    pub block: Option<&'a Block<'a>>,
    /// None also in an associated constant.
    pub procedure: Option<&'a Procedure>,
    /// The body's `self` resolves as if written here.
    pub hygiene: Span,
}

impl<'a> Context<'a> {
    pub fn access(&self) -> Access {
        self.procedure.map_or(Access::None, |it| it.access)
    }

    /// Whether `self` is an `Arc` or the like, and so a value of its own.
    pub fn has_handle(&self) -> bool {
        self.access() == Access::Handle
    }

    pub fn is_in_drop(&self) -> bool {
        self.block.is_some_and(Block::is_drop)
    }

    /// The trait that the block implements.
    pub fn own_trait(&self) -> Option<&'a PathSegment> {
        self.block?.trait_path()?.segments.last()
    }

    /// The procedure of this block that `name` calls. A trait method that calls its own name
    /// means the inherent one.
    pub fn callee(&self, name: &Ident) -> Option<&'a Procedure> {
        let delegates = self.own_trait().is_some() && self.procedure?.name() == name;
        self.block?.procedure(name).filter(|_| !delegates)
    }

    pub fn names_monitor(&self, name: &Ident) -> bool {
        match self.block {
            Some(block) => {
                name == block.monitor_name() || name == "Self" && !block.is_for_pointer()
            }
            None => name == "Self" || *name == self.monitor.name,
        }
    }

    pub fn is_monitor_type(&self, ty: &Type) -> bool {
        matches!(peel_type(ty), Type::Path(it) if it.qself.is_none() && self.is_monitor_path(&it.path))
    }

    /// `Buffer` and `super::Buffer` are the monitor; `Kind::Buffer` and `io::Buffer` are not.
    pub fn is_monitor_path(&self, path: &Path) -> bool {
        fn names(path: &Path) -> impl Iterator<Item = &Ident> {
            path.segments.iter().rev().map(|it| &it.ident)
        }
        let own = self.block.and_then(|it| monitor_path(&it.item.self_ty));
        let mut written = names(path);
        written.next().is_some_and(|last| self.names_monitor(last))
            && (written.all(|it| is_one_of(it, &["self", "super", "crate"]))
                || own.is_some_and(|own| names(own).eq(names(path))))
    }

    /// Whether `value` is a call of the derived `default`, whose state can be had unchecked.
    pub fn is_derived_default(&self, value: &Expr) -> bool {
        matches!(peel(value), Expr::Call(call) if self.monitor.derive("Default").is_some()
        && owner_and_name(&call.func).is_some_and(|(owner, name)| {
            name == "default" && (owner == "Default" || self.names_monitor(owner))
        }))
    }
}
