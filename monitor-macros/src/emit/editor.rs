//! What an editor sees: the struct and its `impl` much as they are written.
//!
//! In the real expansion no type has both the fields and the procedures, so rust-analyzer could not
//! complete after `self.`. This version is never compiled, so it need only have the right names
//! and types.

use crate::parse::macros::{self, Limit};
use crate::parse::{Access, Block, Conditions, Field, Monitor, Procedure, Side};
use crate::syntax::{attributes, is_one_of, mentions, share_returned_self};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, FnArg, ImplItem, ItemStruct, ReceiverKind, Stmt, parse_quote};

pub fn monitor_type(monitor: &Monitor, written: &ItemStruct) -> TokenStream {
    let mut item = written.clone();
    attributes::take(&mut item.attrs, "monitor");
    for field in &mut item.fields {
        for name in ["condition", "outside"] {
            attributes::take(&mut field.attrs, name);
        }
    }
    let (name, krate) = (&monitor.name, monitor.krate(Span::call_site()));
    let (generics, arguments, bounds) = monitor.generics.split_for_impl();
    let promises = monitor.fields.iter().filter_map(|it| it.holds.as_ref());
    let predicates: Vec<_> = monitor.options.invariants.iter().chain(promises).collect();
    let tests = predicates.iter().map(|test| {
        // Its own `self`, which has its hygiene.
        let this = test
            .to_token_stream()
            .into_iter()
            .find(|it| mentions(it, "self"));
        let this = syn::Ident::new("self", this.map_or(Span::call_site(), |it| it.span()));
        quote! {
            const _: () = {
                trait Predicate { fn test(&self) -> bool; }
                impl #generics Predicate for #name #arguments #bounds {
                    fn test(&#this) -> bool { #test }
                }
            };
        }
    });
    // The editor loses a name within an expanded struct, so a field is renamed through this use.
    let uses = monitor.fields.iter().map(|field| {
        let (cfgs, member) = (field.cfgs(), &field.member);
        quote!(#cfgs let _ = &self.#member;)
    });
    quote! {
        #item
        #(#tests)*
        impl #generics #krate::MonitorControl for #name #arguments #bounds {
            fn __door(&self) -> #krate::__private::Door<'_> { #(#uses)* loop {} }
        }
        impl #generics #krate::Holdable for #name #arguments #bounds {
            fn __broken_invariant(&self) -> ::core::option::Option<&'static str> { loop {} }
        }
    }
}

pub fn procedures(block: &Block) -> TokenStream {
    let mut item = block.item.clone();
    let written = block
        .procedures
        .iter()
        .filter(|it| matches!(it.side, Side::Entry | Side::Internal));
    item.items
        .extend(written.map(|it| ImplItem::Fn(function(block, it))));
    Plain { block }.visit_item_impl_mut(&mut item);
    item.into_token_stream()
}

fn function(block: &Block, procedure: &Procedure) -> syn::ImplItemFn {
    let mut function = procedure.function.clone();
    let is_shared =
        procedure.is_entry() && procedure.access == Access::Write && block.trait_path().is_none();
    if let Some(FnArg::Receiver(receiver)) = function.sig.inputs.first_mut()
        && let ReceiverKind::Reference(_, _, mutability) = &mut receiver.kind
        && is_shared
    {
        *mutability = None;
        share_returned_self(&mut function.sig.output);
    }
    let guards = &procedure.guards;
    let mut prologue = quote!(#(let _: bool = #guards;)*);
    let on_cancel = procedure.on_cancel.as_ref();
    if let Some(action) = on_cancel.and_then(|it| block.procedure(&it.procedure)) {
        let code = &action.function.block;
        prologue.extend(quote!(let _ = || #code;));
    }
    if mentions(&function.block, "wait_until") {
        prologue.extend(quote! {
            /// Leaves the monitor until `test` is true. With `timeout = duration`,
            /// `deadline = instant` or `or = future`, it says whether that came first.
            macro_rules! wait_until {
                ($test:expr $(,)?) => {{ let _: bool = $test; }};
                ($test:expr, $limit:ident = $value:expr $(,)?) => {{ let _ = $value; $test }};
            }
        });
    }
    let outside = parse_quote!(outside!());
    if mentions(&function.block, "outside") && macros::is_outside(&outside) {
        prologue.extend(quote! {
            /// Leaves the monitor, runs the code, and enters again as a newcomer.
            macro_rules! outside {
                ($value:expr $(,)?) => { $value };
                ($($code:tt)*) => {{ $($code)* }};
            }
        });
    }
    function
        .block
        .stmts
        .insert(0, Stmt::Expr(Expr::Verbatim(prologue), None));
    function
}

/// Rewrites what would have the wrong arguments or fields on a plain struct.
struct Plain<'a> {
    block: &'a Block<'a>,
}

impl Plain<'_> {
    /// Whether `expr` is a wait, which gives no future here.
    fn is_wait(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Macro(call) => call.mac.path.is_ident("wait_until"),
            Expr::MethodCall(call) => {
                is_one_of(&call.method, &["wait", "wait_or"])
                    && self.may_be_condition(&call.receiver)
            }
            _ => false,
        }
    }

    fn may_be_condition(&self, receiver: &Expr) -> bool {
        let mut fields = self.block.monitor.fields.iter();
        !mentions(receiver, "self")
            || fields.any(|it| it.conditions != Conditions::None && mentions(receiver, &it.name()))
    }
}

impl VisitMut for Plain<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Await(awaited) = expr
            && self.is_wait(&awaited.base)
        {
            *expr = (*awaited.base).clone();
        }
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::MethodCall(call)
                if call.method == "wait"
                    && !call.args.is_empty()
                    && self.may_be_condition(&call.receiver) =>
            {
                let is_timed = call.args.iter().any(|it| Limit::named(it).is_some());
                let mut arguments = std::mem::take(&mut call.args);
                let values: Vec<_> = arguments
                    .iter_mut()
                    .map(|it| macros::value(it, true).clone())
                    .collect();
                let krate = self.block.monitor.krate(Span::call_site());
                let result =
                    is_timed.then(|| quote!(#krate::__private::never::<#krate::WaitResult>()));
                *expr = parse_quote!(({ #call; let _ = (#(#values,)*); #result }));
            }
            Expr::Struct(literal) if literal.rest.is_none() => {
                let last = literal.path.segments.last().map(|it| &it.ident);
                if last.is_some_and(|it| it == "Self" || it == self.block.monitor_name()) {
                    // It may leave out the conditions.
                    let has_implicit =
                        |it: &Field| it.implicit_value(&TokenStream::new()).is_some();
                    let is_missing =
                        |field: &&Field| literal.fields.iter().all(|it| it.member != field.member);
                    let mut missing = self
                        .block
                        .monitor
                        .fields
                        .iter()
                        .filter(is_missing)
                        .peekable();
                    if missing.peek().is_some() && missing.all(has_implicit) {
                        literal.dot2_token = Some(parse_quote!(..));
                        literal.rest = Some(parse_quote!(loop {}));
                        if !literal.fields.empty_or_trailing() {
                            literal.fields.push_punct(parse_quote!(,));
                        }
                    }
                }
            }
            _ => {}
        }
    }
}
