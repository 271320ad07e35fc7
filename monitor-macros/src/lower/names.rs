//! The generated names that a body and the items around it must agree on.

use crate::check::Form;
use crate::parse::{Block, Monitor, Procedure};
use crate::syntax::{
    NameElided, argument_names, attributes, declare_lifetime, fingerprint, generated, touch,
    with_quiet_lifetimes,
};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Ident, ItemImpl, Lifetime, ReceiverKind};

/// The field of the user's type that holds the runtime's monitor. The compiler shows its name to
/// whoever writes a literal of the type elsewhere.
pub fn monitor_field() -> Ident {
    Ident::new("build_it_in_its_own_impl", generated(Span::call_site()))
}

/// What a guard, an invariant or a `holds` has in place of `self`.
pub fn predicate_self(place: Span) -> Ident {
    Ident::new("this", generated(place))
}

/// The state that an invariant or a `holds` is about.
pub fn predicate_state(place: Span) -> Ident {
    Ident::new("monitor", generated(place))
}

/// The function that holds the body of the procedure `name`.
pub fn body_name(name: &Ident) -> Ident {
    format_ident!("{}_in_monitor", name, span = name.span())
}

/// The function that holds it in a `form`. With a name for each, a call of the wrong kind from
/// another block gets an error of ours.
pub fn name_as(name: &Ident, form: Form) -> Ident {
    match form {
        Form::Plain | Form::Homebound => body_name(name),
        Form::ByProxy => format_ident!("{}_in_monitor_by_proxy", name, span = name.span()),
        Form::Task => format_ident!("{}_in_monitor_as_task", name, span = name.span()),
    }
}

/// The function that the procedure `name` has only if it may block in a wait.
pub fn blocks_name(name: &Ident) -> Ident {
    format_ident!("{}_in_monitor_blocks", name, span = name.span())
}

/// What a body takes its `visit` from anew after a suspension. It has the visit's name, for the
/// borrow checker to show, and another hygiene.
pub fn seat(visit: &Ident, place: Span) -> Ident {
    Ident::new(&visit.to_string(), generated(place))
}

/// The type of a look at the state of `ty`. Its `&` is where the receiver's is, so that the
/// compiler's suggestion to add `mut` comes out as `&mut self`.
pub fn look(
    monitor: &Monitor,
    procedure: &Procedure,
    lifetime: Option<&Lifetime>,
    ty: &TokenStream,
) -> TokenStream {
    let span = generated(procedure.self_span());
    let ampersand = match procedure.function.sig.receiver().map(|it| &it.kind) {
        Some(ReceiverKind::Reference(ampersand, ..)) => generated(ampersand.span),
        _ => span,
    };
    let private = monitor.private(ampersand);
    quote_spanned!(ampersand=> &#lifetime #private::StateOf<#ty>)
}

/// Statements by which a `&self` procedure that was given the visit keeps only a look at the state.
pub fn narrow_visit(block: &Block, procedure: &Procedure) -> TokenStream {
    let (visit, span) = (procedure.visit(), generated(procedure.self_span()));
    let (ty, used) = (
        look(block.monitor, procedure, None, &block.monitor_type(span)),
        touch(visit),
    );
    quote_spanned!(span=> let #visit: #ty = #visit.guarded_state; #used)
}

/// An `#[allow]` for a function of ours with `count` parameters, if that is over clippy's limit.
pub fn excuse_arguments(count: usize) -> Option<TokenStream> {
    (count > 7).then(|| quote!(#[allow(clippy::too_many_arguments)]))
}

/// The argument, with its comma, that tells a body how it is called, if the discipline cares.
pub fn marker(monitor: &Monitor, is_doubtful: bool, span: Span) -> Option<TokenStream> {
    let name = Ident::new(if is_doubtful { "ThisCall" } else { "Anywhere" }, span);
    monitor.options.discipline.restricts_calls().then(|| {
        let private = monitor.private(span);
        quote_spanned!(span=> &#private::#name,)
    })
}

/// The private trait that holds the bodies of a trait's methods.
pub struct BodyTrait {
    pub name: Ident,
    /// The `impl` with no items, and with a name for each elided lifetime, which a trait needs.
    pub header: ItemImpl,
}

impl BodyTrait {
    pub fn new(block: &Block) -> Self {
        let mut header = block.item.clone();
        header.items.clear();
        header.generics = with_quiet_lifetimes(&header.generics);
        header.attrs.retain(|it| !attributes::is_foreign(it));
        attributes::expect_as_allow(&mut header.attrs);
        let mut count = 0;
        let mut elided = NameElided(|_| {
            let lifetime = Lifetime::new(&format!("'elided_{count}"), Span::call_site());
            declare_lifetime(&mut header.generics, &lifetime);
            count += 1;
            lifetime
        });
        elided.visit_type_mut(&mut header.self_ty);
        if let Some((path, _)) = &mut header.trait_ {
            elided.visit_path_mut(path);
        }
        let (monitor, number) = (&block.monitor.name, fingerprint(&header));
        let span = generated(monitor.span());
        let name = format_ident!("__{}Procedures{:X}", monitor, number, span = span);
        Self { name, header }
    }

    pub fn qualified(&self) -> TokenStream {
        let (name, generics) = (&self.name, &self.header.generics);
        let lifetimes = generics.lifetimes().map(|_| quote!('_));
        let others = argument_names(generics);
        quote!(<Self as #name<#(#lifetimes,)* #(#others),*>>)
    }
}
