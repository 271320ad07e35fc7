//! Writes `new` from the initial values and `init`.
//!
//! Each variable starts as a local of `new`. A body that only sets variables works on these locals,
//! so it can be `const`. One that calls procedures becomes a procedure itself, which `new` enters
//! once. Either way the invariant is first checked when the body has ended.

use super::effects::{Writers, is_scalar};
use super::lower::add_receiver;
use super::notation::{Kind, Monitor, Procedure, Variable, text};
use super::resolve::{Context, Resolver, bound_names, local_of};
use super::{lessons, read};
use crate::model::{is_cfg, is_lint_level};
use crate::rewrite::monitor_field;
use crate::syntax::{generated, is_one_of, mentions, peel, respan};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::collections::BTreeSet;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{
    Block, Expr, FnArg, Ident, Pat, Signature, Stmt, Token, Visibility, parse_quote_spanned,
};

/// Standard types whose `new()` is `const`.
const CONST_NEW: &[&str] = &[
    "BTreeMap",
    "BTreeSet",
    "BinaryHeap",
    "String",
    "Vec",
    "VecDeque",
];

pub struct New {
    /// `new`, and any procedure that it enters.
    pub functions: TokenStream,
    /// The type of each variable.
    pub types: Vec<TokenStream>,
}

struct Builder<'a> {
    monitor: &'a Monitor,
    init: &'a Procedure,
    krate: &'a TokenStream,
    writers: &'a Writers,
}

pub fn new(monitor: &Monitor, krate: &TokenStream, has_invariant: bool, writers: &Writers) -> New {
    let span = monitor.name.span();
    // A `const fn` cannot check an invariant, so a monitor that has one must ask for `const`.
    let is_const = !has_invariant && monitor.variables.iter().all(starts_constant);
    let constness = is_const.then(|| Token![const](span));
    let implied = Procedure {
        attributes: Vec::new(),
        visibility: Visibility::Inherited,
        signature: parse_quote_spanned!(span=> #constness fn new()),
        body: parse_quote_spanned!(span=> {}),
    };
    let init = monitor.init.as_ref().unwrap_or(&implied);
    Builder {
        monitor,
        init,
        krate,
        writers,
    }
    .build()
}

impl<'a> Builder<'a> {
    fn resolver(&self, context: Context) -> Resolver<'a> {
        Resolver::new(
            self.monitor,
            context,
            Some(&self.init.signature),
            self.writers,
        )
    }

    fn body(&self, context: Context) -> (Block, Resolver<'a>) {
        let (mut body, mut resolver) = (self.init.body.clone(), self.resolver(context));
        if self.monitor.uses_lost_name(&body) {
            body = read::stub(&body);
        }
        resolver.visit_block_mut(&mut body);
        (body, resolver)
    }

    fn build(&self) -> New {
        let (monitor, mut signature) = (self.monitor, self.init.signature.clone());
        let span = generated(signature.ident.span());
        let (body, resolver) = self.body(Context::InitInside);
        let is_inside = resolver.effects.needs_monitor;

        let (mut types, mut locals, mut fields) = (Vec::new(), quote!(), quote!());
        for (position, variable) in monitor.variables.iter().enumerate() {
            let (ty, mut value) = self.start(position, variable);
            if value.is_none() && (is_inside || !self.is_assigned_first(variable)) {
                let place = variable.name.span();
                value = Some(quote_spanned!(place=> ::core::default::Default::default()));
            }
            let cfgs: Vec<_> = variable.attributes.iter().filter(|it| is_cfg(it)).collect();
            let (field, local) = (variable.field(), local_of(variable, variable.name.span()));
            let value = value.iter();
            locals.extend(quote_spanned! {span=>
                #(#cfgs)*
                #[allow(unused_mut, nonstandard_style)]
                let mut #local: #ty #(= #value)*;
            });
            fields.extend(quote_spanned!(span=> #(#cfgs)* #field: #local,));
            types.push(ty);
        }
        let literal = quote_spanned!(signature.ident.span()=> Self { #fields });

        let mut procedure = TokenStream::new();
        let rest = if is_inside {
            let error = signature.constness.map(lessons::const_init_enters);
            let call;
            (procedure, call) = self.as_procedure(&mut signature, &body, &resolver.used_parameters);
            let (krate, field) = (respan(self.krate.clone(), span), monitor_field());
            let enter = quote_spanned! {span=>
                let mut monitor = #literal;
                #krate::__private::skip_initial_check(&mut monitor.#field);
                monitor.#call;
                monitor
            };
            error.map_or(enter, lessons::in_place)
        } else {
            let body = self.body(Context::InitOutside).0;
            quote_spanned!(span=> let () = #body; #literal)
        };
        signature.output = parse_quote_spanned!(signature.ident.span()=> -> Self);
        let attributes = &self.init.attributes;
        let has_doc = attributes.iter().any(|it| it.path().is_ident("doc"));
        let doc = (!has_doc).then(|| quote!(#[doc = "Makes the monitor in its initial state."]));
        let visibility = match &self.init.visibility {
            Visibility::Inherited => quote_spanned!(span=> pub),
            given => given.to_token_stream(),
        };
        let repeated = is_inside.then(|| quote!(#[allow(unused_mut)]));
        let functions = quote_spanned! {span=>
            #doc
            #(#attributes)*
            #repeated
            #[allow(
                unused_assignments,
                clippy::missing_panics_doc,
                clippy::must_use_candidate,
                clippy::needless_range_loop,
                clippy::new_without_default,
                clippy::redundant_field_names,
                clippy::uninlined_format_args
            )]
            #visibility #signature { #locals #rest }
            #procedure
        };
        New { functions, types }
    }

    /// The type of `variable`, and its initial value if it has one.
    fn start(&self, position: usize, variable: &Variable) -> (TokenStream, Option<TokenStream>) {
        let resolve = |value: &Expr| {
            let (mut value, mut resolver) = (
                value.clone(),
                self.resolver(Context::InitialValue(position)),
            );
            if self.monitor.uses_lost_name(&value) {
                return (quote!(::core::unreachable!()), true);
            }
            resolver.visit_expr_mut(&mut value);
            let is_constant =
                resolver.used_parameters.is_empty() && resolver.used_variables.is_empty();
            (value.into_token_stream(), !is_constant)
        };
        let lengths = match &variable.kind {
            Kind::Data { ty, value } => {
                return (ty.to_token_stream(), value.as_ref().map(|it| resolve(it).0));
            }
            Kind::Condition { lengths } => lengths,
        };
        let span = generated(variable.name.span());
        let krate = respan(self.krate.clone(), span);
        let mut ty = quote_spanned!(span=> #krate::Condition);
        let mut value = quote_spanned!(span=> #krate::Condition::new());
        let mut is_dynamic = false;
        for length in lengths.iter().rev() {
            let (length, depends_on_init) = resolve(length);
            is_dynamic |= depends_on_init;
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

    /// Whether the body sets `variable` before anything else uses it, so that it needs no default.
    fn is_assigned_first(&self, variable: &Variable) -> bool {
        let name = variable.name.to_string();
        let is_user = |other: &Variable| match &other.kind {
            Kind::Data { value, .. } => mentions(value, &name),
            Kind::Condition { lengths } => lengths.iter().any(|it| mentions(it, &name)),
        };
        let first = self.init.body.stmts.iter().find(|it| mentions(it, &name));
        let Some(Stmt::Expr(Expr::Assign(assignment), _)) = first else {
            return false;
        };
        let resolver = self.resolver(Context::InitOutside);
        let is_target = |expr| {
            resolver
                .named_variable(expr)
                .is_some_and(|it| std::ptr::eq(it, variable))
        };
        let mut reader = self.resolver(Context::InitOutside);
        reader.visit_expr_mut(&mut assignment.right.clone());
        is_target(&assignment.left)
            && !reader.used_variables.contains(&text(&variable.name))
            && !self.monitor.variables.iter().any(is_user)
            && !self.monitor.uses_lost_name(&self.init.body)
    }

    /// The body as an internal procedure, and its call. It takes only the parameters that it has
    /// `used`, since an initial value may have consumed the others.
    fn as_procedure(
        &self,
        new: &mut Signature,
        body: &Block,
        used: &BTreeSet<String>,
    ) -> (TokenStream, TokenStream) {
        let mut signature = new.clone();
        let span = new.ident.span();
        signature.ident = Ident::new("init", span);
        while self.monitor.has_procedure(&signature.ident) {
            signature.ident = format_ident!("{}_body", signature.ident);
        }
        signature.constness = None;
        signature.inputs.clear();
        let mut arguments = Vec::new();
        for (at, input) in new.inputs.iter_mut().enumerate() {
            let FnArg::Typed(typed) = input else { continue };
            if !bound_names(&typed.pat)
                .iter()
                .any(|it| used.contains(&text(it)))
            {
                continue;
            }
            let mut inner = typed.clone();
            if let Pat::Ident(pattern) = &*typed.pat {
                arguments.push(pattern.ident.clone());
            } else {
                let whole = format_ident!("argument_{at}", span = generated(typed.pat.span()));
                let pattern = &typed.pat;
                *typed.pat = Pat::Verbatim(quote!(#whole @ #pattern));
                typed
                    .attrs
                    .push(syn::parse_quote!(#[allow(unused_variables)]));
                inner.attrs.clone_from(&typed.attrs);
                arguments.push(whole);
            }
            signature.inputs.push(FnArg::Typed(inner));
        }
        add_receiver(&mut signature, false);
        let (name, generics) = (&signature.ident, &signature.generics);
        let types = generics.type_params().map(|it| &it.ident);
        let given: Vec<_> = types
            .chain(generics.const_params().map(|it| &it.ident))
            .collect();
        let turbofish = (!given.is_empty()).then(|| quote!(::<#(#given),*>));
        let lints = self.init.attributes.iter().filter(|it| is_lint_level(it));
        (
            quote!(#(#lints)* #[allow(unused_mut, clippy::extra_unused_type_parameters)] #signature #body),
            quote_spanned!(span=> #name #turbofish(#(#arguments),*)),
        )
    }
}

/// Whether the initial value of `variable` is surely allowed in a `const fn`.
fn starts_constant(variable: &Variable) -> bool {
    match &variable.kind {
        Kind::Data { value, .. } => value
            .as_ref()
            .is_some_and(|it| is_constant(it, is_scalar(variable))),
        Kind::Condition { lengths } => {
            let is_variable = |name: &Ident| text(name).contains(char::is_lowercase);
            let mut is_bare =
                |token: &_| matches!(token, proc_macro2::TokenTree::Ident(it) if is_variable(it));
            !crate::syntax::any_token(quote!(#(#lengths)*), &mut is_bare)
        }
    }
}

fn is_constant(value: &Expr, is_number: bool) -> bool {
    let part = |it: &Expr| is_constant(it, false);
    match peel(value) {
        Expr::Lit(_) | Expr::Path(_) | Expr::Const(_) => true,
        Expr::Unary(it) => matches!(*it.expr, Expr::Lit(_)),
        Expr::Binary(it) => {
            let is_arithmetic = matches!(
                it.op,
                syn::BinOp::Add(_) | syn::BinOp::Sub(_) | syn::BinOp::Mul(_) | syn::BinOp::Div(_)
            );
            is_number
                && is_arithmetic
                && is_constant(&it.left, true)
                && is_constant(&it.right, true)
        }
        Expr::Repeat(it) => part(&it.expr),
        Expr::Array(it) => it.elems.iter().all(part),
        Expr::Tuple(it) => it.elems.iter().all(part),
        Expr::Call(call) => {
            let Expr::Path(function) = &*call.func else {
                return false;
            };
            let mut names = function.path.segments.iter().rev().map(|it| &it.ident);
            match (names.next(), names.next()) {
                (Some(name), None) => name == "Some" && call.args.iter().all(part),
                (Some(name), Some(owner)) => name == "new" && is_one_of(owner, CONST_NEW),
                _ => false,
            }
        }
        _ => false,
    }
}
