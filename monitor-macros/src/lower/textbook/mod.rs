//! Writes the struct and the `impl` that a user of `#[monitor]` would have written.

mod init;

use crate::analyse::textbook::{Analysis, Resolved, Site};
use crate::check::textbook::objection;
use crate::lessons::{Errors, in_place, textbook as lessons};
use crate::parse::textbook::{Monitor, Procedure, Variable};
use crate::parse::{Options, editor};
use crate::syntax::attributes::{arguments, is_cfg, lint_levels};
use crate::syntax::{NameElided, declare_lifetime, generated, holes, mentions, text};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, FnArg, Ident, ItemImpl, ItemStruct, Lifetime, Meta, Path, Signature, Token,
    Visibility,
};

pub struct Lowered {
    pub options: TokenStream,
    pub declaration: ItemStruct,
    pub block: ItemImpl,
    /// Items that are no part of the monitor.
    pub others: TokenStream,
}

pub fn monitor(analysis: &Analysis) -> syn::Result<Lowered> {
    let monitor = analysis.monitor;
    let predicates = Speller::new(analysis, monitor.keyword.span(), true);
    let options = predicates.code(&analysis.options);
    let parsed = Options::of_struct(options.clone(), &mut Errors::default());
    let (mut functions, types) = init::new(analysis, &parsed);

    let mut fields = TokenStream::new();
    for ((variable, start), ty) in monitor.variables.iter().zip(&analysis.variables).zip(types) {
        let attributes = predicates.fill(&start.attributes, &start.attributes.attributes);
        let (visibility, name) = (&variable.visibility, variable.field());
        fields.extend(quote_spanned!(name.span()=> #attributes #visibility #name: #ty,));
    }
    for (written, facts) in monitor.procedures.iter().zip(&analysis.procedures) {
        functions.extend(procedure(analysis, written, facts));
    }

    let mut attributes = monitor.attributes.clone();
    attributes.retain(|it| !is_cfg(it));
    if monitor.has_errors || mentions(&functions, "compile_error") {
        // What is left out after an error would leave other things unused.
        attributes.push(syn::parse_quote!(#[allow(unused)]));
    }
    let mut others = monitor.misplaced.clone();
    others.extend(take_default(&mut attributes).map(|place| default(monitor, &place)));
    let lints = lint_levels(&attributes);

    let (visibility, name, generics) = (&monitor.visibility, &monitor.name, &monitor.generics);
    let (impl_generics, arguments, bounds) = generics.split_for_impl();
    let span = monitor.keyword.span();
    Ok(Lowered {
        options,
        block: syn::parse2(quote_spanned! {span=>
            #lints impl #impl_generics #name #arguments #bounds { #functions }
        })?,
        declaration: syn::parse2(quote_spanned! {span=>
            #(#attributes)* #visibility struct #name #generics #bounds { #fields }
        })?,
        others,
    })
}

/// Spells out the bare names.
#[derive(Clone, Copy)]
struct Speller<'a> {
    analysis: &'a Analysis<'a>,
    /// `self` resolves as if written here.
    hygiene: Span,
    /// Whether the variables are fields of `self`, and not yet locals of `new`.
    is_inside: bool,
}

impl<'a> Speller<'a> {
    fn new(analysis: &'a Analysis, hygiene: Span, is_inside: bool) -> Self {
        Self {
            analysis,
            hygiene,
            is_inside,
        }
    }

    fn code(&self, facts: &Resolved) -> TokenStream {
        self.fill(facts, &facts.code)
    }

    fn fill(&self, facts: &Resolved, code: &impl ToTokens) -> TokenStream {
        let filling = |number| Some(self.site(facts, facts.sites.get(number)?));
        holes::fill(code.to_token_stream(), &filling)
    }

    fn site(&self, facts: &Resolved, site: &Site) -> TokenStream {
        // An editor would take the name at `place` for a use of `self` too.
        let span = |place| {
            if editor::is_asking() {
                self.hygiene
            } else {
                self.hygiene.located_at(place)
            }
        };
        let this = |place| Ident::new("self", span(place));
        match site {
            _ if let Some(error) = objection(self.analysis, site) => in_place(error),
            Site::This(place) => this(*place).into_token_stream(),
            Site::Variable(variable, place) if self.is_inside => {
                let (this, mut field) = (this(*place), variable.field());
                field.set_span(*place);
                quote_spanned!(*place=> #this.#field)
            }
            Site::Variable(variable, place) => local_of(variable, *place).into_token_stream(),
            Site::Call(name, rest) | Site::Question(name, rest) => {
                let (this, rest) = (this(name.span()), self.fill(facts, rest));
                quote_spanned!(name.span()=> #this.#name #rest)
            }
            Site::Early(operands, code) if self.is_inside => {
                let names = operands.iter().map(|(name, _)| name);
                let values = operands.iter().map(|(_, value)| self.fill(facts, value));
                let code = self.fill(facts, code);
                // Unlike `let`, `match` keeps the operands' temporaries alive.
                quote_spanned!(generated(code.span())=> (match (#(#values,)*) { (#(#names,)*) => #code }))
            }
            Site::Early(_, code) => self.fill(facts, code),
            Site::Operand(name, _) if self.is_inside => name.into_token_stream(),
            Site::Operand(_, value) => self.fill(facts, value),
        }
    }
}

/// The local of `new` that holds `variable`. No name of the user's can refer to it.
fn local_of(variable: &Variable, place: Span) -> Ident {
    let mut name = variable.field();
    name.set_span(generated(place));
    name
}

fn procedure(analysis: &Analysis, written: &Procedure, facts: &Resolved) -> TokenStream {
    let (hygiene, visibility) = (written.self_span(), &written.visibility);
    let mut signature = written.signature.clone();
    if signature.receiver().is_none() {
        let is_entry = !matches!(visibility, Visibility::Inherited);
        let uses_state = facts.needs_monitor || facts.variables().next().is_some();
        if is_entry || !uses_state {
            borrow_from_parameter(&mut signature);
        }
        let is_outside = written
            .attributes
            .iter()
            .any(|it| it.path().is_ident("outside"));
        let is_reader = is_outside || analysis.readers.contains(&text(&signature.ident));
        add_receiver(&mut signature, is_reader);
    }
    let speller = Speller::new(analysis, hygiene, true);
    let (attributes, body) = (speller.fill(facts, &facts.attributes), speller.code(facts));
    quote!(#attributes #visibility #signature #body)
}

fn add_receiver(signature: &mut Signature, is_reader: bool) {
    let span = signature.fn_token.span;
    let mutability = (!is_reader).then(|| Token![mut](span));
    let receiver = syn::parse_quote_spanned!(span=> &#mutability self);
    signature.inputs.insert(0, receiver);
}

/// Keeps the meaning of `fn(text: &str) -> &str`, whose result would borrow from the added `self`.
fn borrow_from_parameter(signature: &mut Signature) {
    let lifetime = Lifetime::new("'parameter", generated(Span::call_site()));
    let mut named = signature.clone();
    let (mut inputs, mut outputs) = (0, 0);
    let name = |count: &mut usize| {
        *count += 1;
        lifetime.clone()
    };
    for input in &mut named.inputs {
        if let FnArg::Typed(typed) = input {
            NameElided(|_| name(&mut inputs)).visit_type_mut(&mut typed.ty);
        }
    }
    NameElided(|_| name(&mut outputs)).visit_return_type_mut(&mut named.output);
    if inputs == 1 && outputs > 0 {
        declare_lifetime(&mut named.generics, &lifetime);
        *signature = named;
    }
}

/// Removes `Default` from the derives, since the attribute's would ignore the initial values.
fn take_default(attributes: &mut [Attribute]) -> Option<Path> {
    let mut found = None;
    for attribute in attributes {
        if let Meta::List(list) = &mut attribute.meta
            && list.path.is_ident("derive")
            && let Ok(paths) = arguments::<Path>(list)
        {
            let (default, others): (Vec<_>, _) =
                paths.into_iter().partition(|it| mentions(it, "Default"));
            list.tokens = quote!(#(#others),*);
            found = found.or(default.into_iter().next());
        }
    }
    found
}

fn default(monitor: &Monitor, place: &Path) -> TokenStream {
    let init = monitor.init.as_ref();
    let has_parameters = init.is_some_and(|it| !it.signature.inputs.is_empty());
    let value = if has_parameters {
        in_place(lessons::default_needs_arguments(place))
    } else {
        quote!(Self::new())
    };
    let (name, (generics, arguments, bounds)) = (&monitor.name, monitor.generics.split_for_impl());
    quote! {
        #[automatically_derived]
        impl #generics ::core::default::Default for #name #arguments #bounds {
            fn default() -> Self { #value }
        }
    }
}
