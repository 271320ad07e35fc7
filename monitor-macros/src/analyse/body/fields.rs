//! The uses and changes of fields.

use super::Walker;
use super::environment::Binding;
use crate::analyse::effects::{self, Guess, Receiver};
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Mode, Step};
use crate::lessons;
use crate::parse::Field;
use crate::syntax::{holes, peel, variable, variable_behind_references};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Expr, ExprField, Ident, Member};

/// `self` and `a` of `self.a[i].b`.
pub fn root(place: &Expr) -> Option<(&Ident, &Member)> {
    match peel(place) {
        Expr::Field(it) => variable(&it.base)
            .map(|this| (this, &it.member))
            .or_else(|| root(&it.base)),
        Expr::Index(it) => root(&it.expr),
        _ => None,
    }
}

impl<'a> Walker<'a> {
    pub(super) fn field(&mut self, field: &ExprField) -> Option<TokenStream> {
        let owner = variable_behind_references(&field.base)?;
        let (monitor, dot, member) = (self.env.context.monitor, field.dot_token, &field.member);
        let guarded = monitor.guarded_field(member);
        if self.env.is_inside(owner) {
            if monitor.field(member).is_some_and(|it| it.is_outside) {
                return Some(self.site(Action::OutsideField(owner.clone(), dot, member.clone())));
            }
            self.use_self(owner);
            let is_fragment = matches!(member, Member::Named(name) if holes::is_hole(name));
            return Some(if guarded.is_some() || is_fragment {
                self.site(Action::Field(owner.clone(), dot, member.clone()))
            } else {
                let fields: Vec<_> = monitor.fields.iter().map(Field::name).collect();
                self.mistake(lessons::unknown_field(member, &monitor.name, &fields))
            });
        }
        let name = guarded?.name();
        if self.env.here.mode == Mode::Detached && self.env.is_whole(owner) {
            return Some(self.mistake(lessons::state_used_outside(member, &name)));
        }
        match self.env.binding(owner)? {
            Binding::Owned(..) => {
                let state = self.owned_state(owner);
                Some(quote!(#state #dot #member))
            }
            Binding::Shared => Some(self.mistake(lessons::state_of_another(field, owner))),
            _ => None,
        }
    }

    /// The field of the `self` that this code is inside, of which `place` is all or a part.
    fn field_around(&self, place: &Expr) -> Option<&'a Field> {
        let (_, member) = root(place).filter(|(this, _)| self.env.is_inside(this))?;
        self.env.context.monitor.field(member)
    }

    /// `self.a[i].b = value`, or the same with `+=`.
    pub(super) fn write(
        &mut self,
        place: &mut Expr,
        operator: &impl ToTokens,
        value: &mut Expr,
    ) -> Option<TokenStream> {
        root(place).filter(|(this, _)| self.env.is_inside(this))?;
        let (target, field) = (place.to_token_stream(), self.field_around(place));
        if let Some(field) = field.filter(|it| it.is_outside) {
            return Some(self.mistake(lessons::outside_field_changed(target, &field.name())));
        }
        self.visit(value);
        self.visit(place);
        self.body
            .steps
            .extend(field.map(|it| Step::Change(it.name())));
        let code = quote!(#place #operator #value);
        Some(self.site(Action::Write { target, code }))
    }

    /// Notes what `&mut self.a` or `self.a.push(..)` changes, unless it surely cannot.
    pub(super) fn change_through(&mut self, expr: &Expr) -> Option<Error> {
        let (place, method) = match expr {
            Expr::Reference(it) if it.mutability.is_some() => (&*it.expr, None),
            Expr::MethodCall(it) => (&*it.receiver, Some(&it.method)),
            _ => return None,
        };
        let field = self.field_around(place)?;
        if field.is_outside {
            let is_whole = matches!(peel(place), Expr::Field(it) if variable(&it.base).is_some());
            let changes = |it| {
                is_whole && effects::of_method(Receiver::Whole(&field.ty), it) == Guess::Changes
            };
            let error = || lessons::outside_field_changed(place, &field.name());
            return method.is_none_or(changes).then(error);
        }
        if method.is_none_or(effects::sounds_changing) {
            self.step(Step::Change(field.name()));
        }
        None
    }
}
