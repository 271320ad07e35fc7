//! What an `impl` becomes: for each procedure, the method that callers see and the body.

use super::attributes::{Part, select};
use super::body_function::body_function;
use super::body_trait::{self, body_trait};
use super::entry::entry;
use super::{bounds, derives, stand_ins, usage};
use crate::lower::Lowered;
use crate::lower::names::{BodyTrait, monitor_field};
use crate::parse::{Access, Block, Procedure, Side};
use crate::syntax::{attributes, generated, parameters, with_prologue, with_quiet_lifetimes};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, FnArg, Ident, ImplItem, ImplItemFn, Pat};

/// For the position of a procedure, what a second expansion needs to know of its surroundings.
pub type Context<'a> = dyn Fn(usize) -> TokenStream + 'a;

/// The procedure at `at` as it is written, for other macros to rewrite and then hand back.
pub(super) fn postpone(block: &Block, context: &Context, at: usize) -> TokenStream {
    let (function, context) = (&block.procedures[at].function, context(at));
    let (attributes, visibility, signature, body) = (
        &function.attrs,
        &function.vis,
        &function.sig,
        &function.block,
    );
    let private = block.monitor.private(generated(signature.ident.span()));
    quote!(#(#attributes)* #[#private::monitor_procedure(#context)] #visibility #signature #body)
}

/// `bodies` are those of the block's procedures, and `constants` the values of its constants.
pub fn procedures(
    block: &Block,
    context: &Context,
    bodies: &[Lowered],
    constants: Vec<TokenStream>,
) -> TokenStream {
    let mut item = block.item.clone();
    attributes::expect_as_allow(&mut item.attrs);
    bounds::for_trait(block, bodies, &mut item.generics);
    let mut unseen = TokenStream::new();
    let mut constants = constants.into_iter();
    for member in &mut item.items {
        match member {
            ImplItem::Const(it) => it.expr = Expr::Verbatim(constants.next().unwrap_or_default()),
            ImplItem::Fn(function) => yield_if_in_use(block, function),
            _ => {}
        }
    }
    let own_trait = block.trait_path().map(|_| BodyTrait::new(block));
    let owner = own_trait
        .as_ref()
        .map_or(quote!(Self), BodyTrait::qualified);
    let mut warnings = TokenStream::new();
    for (at, (procedure, body)) in block.procedures.iter().zip(bodies).enumerate() {
        warnings.extend(
            body.warnings
                .iter()
                .map(|(place, text)| warning(block, procedure, place, text)),
        );
        let [seen, hidden] = if own_trait.is_some() {
            [facade(block, procedure, body, &owner), TokenStream::new()]
        } else if block.is_wrapped(procedure) {
            [postpone(block, context, at), TokenStream::new()]
        } else {
            inherent(block, procedure, body)
        };
        item.items.push(ImplItem::Verbatim(seen));
        unseen.extend(hidden);
    }
    let hidden = (!unseen.is_empty()).then(|| hidden_block(block, &unseen));
    let own_trait = own_trait.map(|mut it| {
        bounds::for_trait(block, bodies, &mut it.header.generics);
        body_trait(block, context, &it, bodies)
    });
    quote!(#item #hidden #own_trait #warnings)
}

/// The `impl` of what only we call, away from other macros on the user's `item`.
fn hidden_block(block: &Block, functions: &TokenStream) -> TokenStream {
    let (item, generics) = (&block.item, with_quiet_lifetimes(&block.item.generics));
    let (ty, (generics, _, bounds)) = (&item.self_ty, generics.split_for_impl());
    let shared = attributes::cfgs_and_lints(&item.attrs);
    let (silencer, beside) = (usage::silencer(block), usage::items(block));
    quote!(#shared #[doc(hidden)] impl #generics #ty #bounds { #functions #silencer } #beside)
}

/// What a procedure that was postponed becomes.
pub fn rewritten_procedure(block: &Block, procedure: &Procedure, body: &Lowered) -> TokenStream {
    if block.trait_path().is_some() {
        body_trait::definition(block, &BodyTrait::new(block), procedure, body)
    } else {
        inherent(block, procedure, body).into_iter().collect()
    }
}

/// What callers see of a function in an inherent `impl`, and what only we call.
fn inherent(block: &Block, procedure: &Procedure, body: &Lowered) -> [TokenStream; 2] {
    let (owner, mut unseen) = (quote!(Self), TokenStream::new());
    if procedure.runs_inside() && procedure.side == Side::Internal {
        unseen = stand_ins::refusal(block, procedure);
    }
    if procedure.is_callable_inside() {
        unseen.extend(body_function(block, procedure, body, &owner));
    }
    [facade(block, procedure, body, &owner), unseen]
}

fn facade(
    block: &Block,
    procedure: &Procedure,
    body: &Lowered,
    owner: &TokenStream,
) -> TokenStream {
    match procedure.side {
        _ if !procedure.runs_inside() => in_place(block, procedure, body),
        Side::Entry => entry(block, procedure, body, owner),
        Side::Internal | Side::Provided | Side::OnCancel => TokenStream::new(),
    }
}

/// A macro can warn only through a lint, and `deprecated` is the one that takes a text.
/// It would name a function by its path, which is not the user's.
fn warning(block: &Block, procedure: &Procedure, place: &Ident, text: &str) -> TokenStream {
    let shared =
        [&block.item.attrs, &procedure.function.attrs].map(|it| attributes::cfgs_and_lints(it));
    let name = Ident::new("signal_before_update", place.span());
    quote_spanned! {generated(place.span())=>
        #(#shared)*
        const _: () = {
            #[deprecated = #text]
            macro_rules! #name { () => {}; }
            #name!();
        };
    }
}

/// Makes a `Debug` that passes `self` on, as to `Display`, do so only if nobody is inside.
fn yield_if_in_use(block: &Block, function: &mut ImplItemFn) {
    if let Some(receiver) = function.sig.receiver()
        && let Some(formatter) = parameters(&function.sig).next()
        && let Pat::Ident(formatter) = &*formatter.pat
        && let body = function.block.to_token_stream()
        && body.to_string().contains("self")
    {
        let (this, formatter, field) = (receiver.self_token, &formatter.ident, monitor_field());
        let in_use = derives::in_use(block.monitor);
        let check = quote! {
            if #this.#field.peek(|look| look.is_none()) {
                return #formatter.write_str(#in_use);
            }
        };
        let body = with_prologue(&check, body);
        function.block.stmts = vec![syn::Stmt::Expr(Expr::Verbatim(body), None)];
    }
}

/// Initialization code, an `#[outside]` method, or one that has the monitor to itself.
fn in_place(block: &Block, procedure: &Procedure, body: &Lowered) -> TokenStream {
    let (function, code) = (&procedure.function, &body.code);
    let mut signature = function.sig.clone();
    bounds::for_entry(block, body, &mut signature.generics);
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut()
        && !matches!(receiver.kind, syn::ReceiverKind::Reference(..))
        && procedure.access == Access::Own
    {
        // Its fields are reached with `get_mut`.
        receiver.mutability = Some(syn::Token![mut](generated(receiver.self_token.span)));
    }
    let (attributes, visibility) = (select(&function.attrs, Part::Whole), &function.vis);
    quote!(#attributes #visibility #signature #code)
}
