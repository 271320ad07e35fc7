//! Writes `new` from the initial values and `init`.
//!
//! Each variable starts as a local of `new`. A body that only sets variables works on these locals,
//! so it can be `const`. One that calls procedures becomes a procedure itself, which `new` enters
//! once. Either way the invariant is first checked when the body has ended.

use super::{Speller, add_receiver, local_of};
use crate::analyse::is_scalar;
use crate::analyse::textbook::{Analysis, Start};
use crate::lessons::{in_place, textbook as lessons};
use crate::lower::names::monitor_field;
use crate::parse::Options;
use crate::parse::textbook::{Kind, Procedure, Variable, looks_global};
use crate::syntax::{
    CONTAINERS, any_token, argument_names, attributes, bindings, generated, is_one_of, mentions,
    owner_and_name, peel, text, with_quiet_braces,
};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::BinOp::{Add, Div, Mul, Sub};
use syn::spanned::Spanned;
use syn::{
    Expr, FnArg, Ident, Pat, Signature, Token, Visibility, parse_quote, parse_quote_spanned,
};

const WITHOUT_CONST_NEW: &[&str] = &["HashMap", "HashSet", "Option"];

/// `new` with any procedure that it enters, and the type of each variable.
pub fn new(analysis: &Analysis, options: &Options) -> (TokenStream, Vec<TokenStream>) {
    let (monitor, span) = (analysis.monitor, analysis.monitor.name.span());
    // A `const fn` cannot check an invariant, so a monitor that has one must ask for `const`.
    let is_const = options.invariants.is_empty() && monitor.variables.iter().all(starts_constant);
    let constness = is_const.then(|| Token![const](span));
    let implied = Procedure {
        attributes: Vec::new(),
        visibility: Visibility::Inherited,
        signature: parse_quote_spanned!(span=> #constness fn new()),
        body: parse_quote_spanned!(span=> {}),
    };
    let init = monitor.init.as_ref().unwrap_or(&implied);
    let speller = Speller::new(analysis, init.self_span(), false);
    let mut signature = init.signature.clone();
    let span = generated(signature.ident.span());
    let is_inside = analysis.init.needs_monitor;

    let (mut types, mut locals, mut fields) = (Vec::new(), quote!(), quote!());
    for (variable, start) in monitor.variables.iter().zip(&analysis.variables) {
        let (ty, mut value) = type_and_value(variable, start, speller, options);
        if value.is_none() && (is_inside || !start.is_assigned_first) {
            let place = variable.name.span();
            let krate = options.krate(place);
            value = Some(quote_spanned!(place=> #krate::__private::initial_value()));
        }
        let cfgs = attributes::cfgs(&variable.attributes);
        let (field, local) = (variable.field(), local_of(variable, variable.name.span()));
        let value = value.iter();
        locals.extend(quote_spanned! {span=>
            #cfgs
            let mut #local: #ty #(= #value)*;
        });
        fields.extend(quote_spanned!(span=> #cfgs #field: #local,));
        types.push(ty);
    }
    let literal = quote_spanned!(signature.ident.span()=> Self { #fields });

    let mut procedure = TokenStream::new();
    let rest = if is_inside {
        let error = signature.constness.map(lessons::const_init_enters);
        let call;
        (procedure, call) = as_procedure(analysis, init, &mut signature);
        let field = monitor_field();
        let enter = quote_spanned! {span=>
            let mut monitor = #literal;
            monitor.#field.skip_initial_check();
            monitor.#call;
            monitor
        };
        error.map_or(enter, in_place)
    } else {
        let body = speller.code(&analysis.init);
        quote_spanned!(span=> let () = #body; #literal)
    };
    signature.output = parse_quote_spanned!(signature.ident.span()=> -> Self);
    let attributes = &init.attributes;
    let has_doc = attributes.iter().any(|it| it.path().is_ident("doc"));
    let doc = (!has_doc).then(|| quote!(#[doc = "Makes the monitor in its initial state."]));
    let visibility = match &init.visibility {
        Visibility::Inherited => quote_spanned!(span=> pub),
        given => given.to_token_stream(),
    };
    if is_inside {
        signature.inputs.iter_mut().for_each(excuse_mut);
    }
    // Indexing by a loop's counter is the books' way, and is no lint on a field.
    let indexes =
        mentions(&init.body, "for").then(|| quote!(#[allow(clippy::needless_range_loop)]));
    let functions = quote_spanned! {span=>
        #doc
        #(#attributes)*
        #indexes
        #visibility #signature { #locals #rest }
        #procedure
    };
    (functions, types)
}

/// The type of `variable`, and its initial value if it has one.
fn type_and_value(
    variable: &Variable,
    start: &Start,
    speller: Speller,
    options: &Options,
) -> (TokenStream, Option<TokenStream>) {
    let spell = |value| speller.code(value);
    if let Some(ty) = variable.ty() {
        return (ty.to_token_stream(), start.values.first().map(spell));
    }
    let span = generated(variable.name.span());
    let krate = options.krate(span);
    let mut ty = quote_spanned!(span=> #krate::Condition);
    let mut value = quote_spanned!(span=> #krate::Condition::new());
    let mut is_dynamic = false;
    for length in start.values.iter().rev() {
        is_dynamic |= !length.is_constant();
        let length = spell(length);
        if is_dynamic {
            let each = quote_spanned!(span=> ::core::iter::repeat_with(|| #value));
            ty = quote_spanned!(span=> ::std::vec::Vec<#ty>);
            value = quote_spanned!(span=> #each.take(#length).collect());
        } else {
            ty = quote_spanned!(span=> [#ty; #length]);
            value = quote_spanned!(span=> [const { #value }; _]);
        }
    }
    (ty, Some(value))
}

/// The body as an internal procedure, and its call. It takes only the parameters that it has
/// used, since an initial value may have consumed the others.
fn as_procedure(
    analysis: &Analysis,
    init: &Procedure,
    new: &mut Signature,
) -> (TokenStream, TokenStream) {
    let body = &analysis.init;
    let mut signature = new.clone();
    let span = new.ident.span();
    signature.ident = Ident::new("init", span);
    while analysis.monitor.has_procedure(&signature.ident) {
        signature.ident = format_ident!("{}_body", signature.ident);
    }
    signature.constness = None;
    signature.inputs.clear();
    let mut arguments = Vec::new();
    for (at, input) in new.inputs.iter_mut().enumerate() {
        let FnArg::Typed(typed) = input else { continue };
        let is_used = |it: &syn::PatIdent| body.used_parameters.contains(&text(&it.ident));
        if !bindings(&typed.pat).into_iter().any(is_used) {
            continue;
        }
        let mut inner = typed.clone();
        if let Pat::Ident(pattern) = &*typed.pat {
            arguments.push(pattern.ident.clone());
        } else {
            let whole = format_ident!("argument_{at}", span = generated(typed.pat.span()));
            let pattern = &typed.pat;
            *typed.pat = Pat::Verbatim(quote!(#whole @ #pattern));
            typed.attrs.push(parse_quote!(#[allow(unused_variables)]));
            inner.attrs.clone_from(&typed.attrs);
            arguments.push(whole);
        }
        signature.inputs.push(FnArg::Typed(inner));
    }
    signature.inputs.iter_mut().for_each(excuse_mut);
    add_receiver(&mut signature, false);
    let name = &signature.ident;
    let given: Vec<_> = argument_names(&signature.generics).collect();
    let turbofish = (!given.is_empty()).then(|| quote!(::<#(#given),*>));
    let lints = attributes::lint_levels(&init.attributes);
    let body = with_quiet_braces(Speller::new(analysis, init.self_span(), true).code(body));
    (
        quote_spanned!(generated(span)=> #lints #signature { #body }),
        quote_spanned!(span=> #name #turbofish(#(#arguments),*)),
    )
}

/// A parameter of `init` is one of two functions, of which only one may need its `mut`.
fn excuse_mut(parameter: &mut FnArg) {
    if let FnArg::Typed(typed) = parameter
        && let Pat::Ident(name) = &mut *typed.pat
        && let Some(keyword) = &mut name.mutability
    {
        keyword.span = generated(keyword.span);
    }
}

/// Whether the initial value of `variable` is surely allowed in a `const fn`.
fn starts_constant(variable: &Variable) -> bool {
    match &variable.kind {
        Kind::Data { ty, value } => value
            .as_ref()
            .is_some_and(|it| is_constant(it, is_scalar(ty))),
        Kind::Condition { lengths } => {
            let mut is_bare =
                |token: &_| matches!(token, TokenTree::Ident(it) if !looks_global(it));
            !any_token(quote!(#(#lengths)*), &mut is_bare)
        }
    }
}

fn is_constant(value: &Expr, is_number: bool) -> bool {
    let part = |it: &Expr| is_constant(it, false);
    match peel(value) {
        Expr::Lit(_) | Expr::Path(_) | Expr::Const(_) => true,
        Expr::Unary(it) => matches!(*it.expr, Expr::Lit(_)),
        Expr::Binary(it) if is_number && let Add(_) | Sub(_) | Mul(_) | Div(_) = it.op => {
            is_constant(&it.left, true) && is_constant(&it.right, true)
        }
        Expr::Repeat(it) => part(&it.expr),
        Expr::Array(it) => it.elems.iter().all(part),
        Expr::Tuple(it) => it.elems.iter().all(part),
        Expr::Call(call) => match owner_and_name(&call.func) {
            Some((owner, name)) => {
                name == "new"
                    && is_one_of(owner, CONTAINERS)
                    && !is_one_of(owner, WITHOUT_CONST_NEW)
            }
            None => {
                matches!(&*call.func, Expr::Path(it) if it.path.segments[0].ident == "Some")
                    && call.args.iter().all(part)
            }
        },
        _ => false,
    }
}
