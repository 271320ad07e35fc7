//! The uses and changes of fields.

use super::Walker;
use super::environment::Binding;
use crate::analyse::effects::{self, Guess, Receiver};
use crate::analyse::walk::Walk;
use crate::analyse::{Action, Mode, Step};
use crate::lessons;
use crate::parse::{Access, Conditions, Field};
use crate::syntax::{holes, is_named, peel, variable, variable_behind_references};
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
        if self.is_in_procedure(owner) && monitor.field(member).is_some_and(|it| it.is_outside) {
            return Some(self.site(Action::OutsideField(owner.clone(), dot, member.clone())));
        }
        let is_fragment = matches!(member, Member::Named(name) if holes::is_hole(name));
        let is_detached = self.env.here.mode == Mode::Detached && self.env.is_whole(owner);
        if (is_detached || self.env.is_inside(owner))
            && monitor.field(member).is_none()
            && !is_fragment
        {
            let fields: Vec<_> = monitor.fields.iter().map(Field::name).collect();
            return Some(self.mistake(lessons::unknown_field(member, &monitor.name, &fields)));
        }
        if self.env.is_inside(owner) {
            self.use_self(owner);
            return Some(self.site(Action::Field(owner.clone(), dot, member.clone())));
        }
        let guarded = guarded?;
        if is_detached {
            let is_data = guarded.conditions == Conditions::None;
            let lesson = if is_data {
                lessons::state_used_outside
            } else {
                lessons::condition_used_outside
            };
            return Some(self.mistake(lesson(member, &guarded.name())));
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

    /// Whether `name` is the `self` of a procedure, which may have stepped outside.
    fn is_in_procedure(&self, name: &Ident) -> bool {
        let has_stepped_out =
            self.env.here.mode == Mode::Detached && self.env.here.closure.is_none();
        self.env.is_inside(name)
            || has_stepped_out && name == "self" && self.env.context.access() != Access::Outside
    }

    /// The field of such a `self`, of which `place` is all or a part.
    fn field_around(&self, place: &Expr) -> Option<&'a Field> {
        let (_, member) = root(place).filter(|(this, _)| self.is_in_procedure(this))?;
        self.env.context.monitor.field(member)
    }

    /// `self.a[i].b = value`, or the same with `+=`.
    pub(super) fn write(
        &mut self,
        place: &mut Expr,
        operator: &impl ToTokens,
        value: &mut Expr,
    ) -> Option<TokenStream> {
        root(place).filter(|(this, _)| self.is_in_procedure(this))?;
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
            // Concurrent collections have these names too, and change through `&`.
            let is_whole = is_whole && !is_named(&field.ty, &["Vec", "HashMap", "HashSet"]);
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
