//! Fills the holes of a body with code that runs inside the monitor.
//!
//! A body becomes a method of the user's type, so `Self` keeps its meaning, and `self` is the monitor
//! as callers see it. One more parameter leads to the state: the visit or, where the body only reads,
//! the state itself. Soundness never depends on this: all of the output is safe code.

mod calls;
mod excursions;
mod futures;
pub mod names;
mod notes;
mod suspension;
pub mod textbook;
mod values;

pub use values::around;

use crate::analyse::{Action, Body, Context, Mode, Role, Surroundings};
use crate::check::{Form, Verdict};
use crate::lessons;
use crate::parse::{Access, Procedure};
use crate::syntax::{
    generated, has_lifetime, holes, mentions, parameters, returning, share_returned_self, touch,
    with_prologue, without_opaque_types,
};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Ident, PatType, ReturnType, Type};

/// A procedure's body, ready to be emitted.
#[expect(clippy::struct_excessive_bools, reason = "they are independent")]
pub struct Lowered {
    /// A block, with the errors in it.
    pub code: TokenStream,
    pub form: Form,
    pub may_block: bool,
    pub needs_bounds: bool,
    pub restricts_callers: bool,
    pub calls_in_from_outside: bool,
    pub warnings: Vec<(Ident, String)>,
}

pub fn procedure(body: &Body, verdict: &Verdict) -> Lowered {
    let (lowering, span) = (Lowering::new(body, verdict), body.context.hygiene);
    let mut prologue = lowering.take_seat();
    prologue.extend(lowering.fill(&body.prologue));
    if let Some((block, procedure)) = body.context.block.zip(body.context.procedure)
        && procedure.access == Access::Read
        && procedure.needs_visit()
    {
        prologue.extend(names::narrow_visit(block, procedure));
    }
    prologue.extend(lowering.unknown_callees());
    prologue.extend(lowering.refuse_blocking_callees());
    if body.enters_own && body.context.is_in_drop() {
        // A destructor must run even if a procedure has panicked, and nobody else can be misled.
        let krate = body.context.monitor.krate(generated(span));
        let this = Ident::new("self", span);
        prologue.extend(quote!(#krate::MonitorControl::clear_poison(#this);));
    }
    let mut code = lowering.fill(&body.code);
    if !verdict.form.is_future() {
        code = lowering.confined_if_needed(lowering.with_exit_if_needed(code));
    }
    let code = with_prologue(&prologue, code);
    // An error in an expression keeps the borrow checker from repeating it.
    let errors = verdict.errors.iter().map(Error::to_compile_error);
    Lowered {
        code: with_prologue(&quote!(#(let () = #errors;)*), code),
        form: verdict.form,
        may_block: verdict.may_block,
        needs_bounds: verdict.needs_bounds,
        restricts_callers: verdict.restricts_callers,
        calls_in_from_outside: body.context.access() == Access::Outside
            && body.calls_from_outside.iter().any(|it| {
                !body
                    .context
                    .callee(it)
                    .is_some_and(|it| it.access == Access::Outside)
            }),
        warnings: verdict.warnings.clone(),
    }
}

pub fn constant(body: &Body, verdict: &Verdict) -> TokenStream {
    Lowering::new(body, verdict).fill(&body.code)
}

/// Statements that return the text `source` as an error if the predicate is false.
pub fn requirement(body: &Body, verdict: &Verdict, source: &str) -> TokenStream {
    let lowering = Lowering::new(body, verdict);
    let (callees, test) = (lowering.unknown_callees(), lowering.fill(&body.code));
    quote_spanned! {generated(body.context.hygiene)=>
        {
            #callees
            let holds: bool = #test;
            if !holds {
                return ::core::result::Result::Err(#source);
            }
        }
    }
}

/// All that the code for one site depends on.
#[derive(Clone, Copy)]
struct Lowering<'a> {
    body: &'a Body<'a>,
    verdict: &'a Verdict,
    here: Surroundings,
}

impl<'a> Lowering<'a> {
    fn new(body: &'a Body, verdict: &'a Verdict) -> Self {
        let here = Surroundings::default();
        Self {
            body,
            verdict,
            here,
        }
    }

    fn fill(&self, code: &impl ToTokens) -> TokenStream {
        holes::fill(code.to_token_stream(), &|number| {
            let site = self.body.sites.get(number)?;
            let here = site.here;
            Some(Self { here, ..*self }.site(number, &site.action))
        })
    }

    fn site(&self, number: usize, action: &Action) -> TokenStream {
        if let Some(error) = self.verdict.rejected.get(&number) {
            return lessons::in_place(error.clone());
        }
        match action {
            Action::Suspend(place, suspension) => self.suspension(place.span(), suspension),
            Action::Signal(signal) => self.signal(signal),
            Action::Call(call) => self.call(number, call),
            Action::CallOwned(call) => self.call_owned(call),
            Action::EnterOwned(place, code) => self.enter_own(*place, code),
            Action::Field(this, dot, member) => {
                let (span, visit) = (this.span(), self.visit(this.span()));
                let is_writer = self.here.mode == Mode::Write;
                let state = is_writer.then(|| quote_spanned!(span=> .guarded_state));
                self.fill(&quote!(#visit #state #dot #member))
            }
            Action::OutsideField(this, dot, member) => {
                let (span, private) = (this.span(), self.private(this.span()));
                let (this, end) = (self.receiver(span), member.span());
                let field = quote_spanned!(end=> (&#this #dot #member));
                let place = quote_spanned!(span=> *#private::shared #field);
                quote_spanned!(generated(span)=> (#place))
            }
            Action::WithExit(code) => self.with_exit(&self.fill(code), &ReturnType::Default),
            Action::Note(note) => self.note(note),
            Action::Landing => self.landing(),
            Action::Fragment(code) | Action::Write { code, .. } => self.fill(code),
            Action::This(this, role) => self.this(this, *role),
            Action::Owned(name, purpose) => self.owned(name, *purpose),
            Action::Build(construction) => self.build(construction),
            Action::StateOf(span, value) => self.state_of(*span, value),
            Action::Pattern(path) => self.state_path(path),
            Action::Mistake(error) => lessons::in_place(error.clone()),
        }
    }

    /// An entry's `block` in a closure, if its signature has room for a reference into the state.
    /// One is refused either way, but in a function the compiler would suggest a fix, and garble it.
    fn confined_if_needed(&self, block: TokenStream) -> TokenStream {
        let has_room = |procedure: &&Procedure| {
            let function = &procedure.function;
            let is_outlet = |it: &PatType| matches!(&*it.ty, Type::Reference(to) if to.mutability.is_some() && has_lifetime(&to.elem));
            procedure.is_entry()
                && procedure.runs_inside()
                && !function.attrs.iter().any(|it| mentions(it, "track_caller"))
                && (parameters(&function.sig).any(is_outlet)
                    || matches!(&function.sig.output, ReturnType::Type(_, ty) if has_lifetime(ty)))
        };
        let Some(procedure) = self.context().procedure.filter(has_room) else {
            return block;
        };
        let (place, visit) = (procedure.self_span(), procedure.visit());
        let (private, output) = (self.private(generated(place)), self.closure_output());
        let function = if procedure.access == Access::Read {
            quote!(confine_look)
        } else {
            quote!(confine_visit)
        };
        let code = with_prologue(&touch(visit), block.clone());
        let call = quote_spanned!(generated(place)=> #private::#function(#visit, move |#visit| #output #code));
        returning(&call, &output, block.span())
    }

    /// What a closure returns that stands for the whole body.
    fn closure_output(&self) -> ReturnType {
        let written = self
            .context()
            .procedure
            .map(|it| it.function.sig.output.clone());
        let mut output = written.unwrap_or(ReturnType::Default);
        if self.context().own_trait().is_none() {
            share_returned_self(&mut output);
        }
        without_opaque_types(&output).unwrap_or(output)
    }

    fn this(&self, this: &Ident, role: Role) -> TokenStream {
        let span = this.span();
        let shown = || {
            let (private, ty) = (self.private(span), self.monitor_type(span));
            let (whole, state) = (self.shared(span), self.state(span));
            quote_spanned!(span=> #private::Shown::<#ty>(#whole, &#state))
        };
        match role {
            Role::Monitor if this != "self" || self.is_self_shared() => this.to_token_stream(),
            Role::Monitor => self.shared(span),
            Role::State => self.state(span),
            Role::MacroArgument => self.visit(span).into_token_stream(),
            Role::Shown => shown(),
            Role::Logged => {
                let shown = shown();
                quote_spanned!(generated(span)=> #shown.or_its_name())
            }
        }
    }

    /// Whether `self` itself is the monitor as callers see it, also in an entry's copy of the body.
    fn is_self_shared(&self) -> bool {
        let Some((block, procedure)) = self.context().block.zip(self.context().procedure) else {
            return true;
        };
        let receiver = procedure.function.sig.receiver();
        let is_made_shared = block.trait_path().is_none() && !mentions(&receiver, "Pin");
        match procedure.access {
            Access::Handle | Access::Outside => true,
            Access::Own => false,
            _ => !block.is_for_pointer() && (is_made_shared || !procedure.takes_mut_self()),
        }
    }

    fn context(&self) -> &Context<'a> {
        &self.body.context
    }

    fn private(&self, span: Span) -> TokenStream {
        self.context().monitor.private(span)
    }

    fn monitor_type(&self, span: Span) -> TokenStream {
        let block = self.context().block;
        block.map_or_else(|| quote_spanned!(span=> Self), |it| it.monitor_type(span))
    }

    /// One of our variables, shown at `place` in messages.
    fn local(&self, name: &str, place: Span) -> Ident {
        Ident::new(name, self.context().hygiene.located_at(place))
    }

    /// The variable that dereferences to the state.
    fn visit(&self, place: Span) -> Ident {
        match self.context().procedure {
            Some(procedure) => self.local(&procedure.visit().to_string(), place),
            None => names::predicate_state(place),
        }
    }

    /// The state as a place, which the borrow checker can split into fields.
    fn state(&self, span: Span) -> TokenStream {
        let visit = self.visit(span);
        if self.here.mode == Mode::Write {
            let state = quote_spanned!(span=> #visit.guarded_state);
            quote_spanned!(generated(span)=> (*#state))
        } else {
            quote_spanned!(generated(span)=> (*#visit))
        }
    }

    /// The variable that dereferences to the monitor.
    fn receiver(&self, place: Span) -> Ident {
        match self.here.mode {
            Mode::Predicate => names::predicate_self(place),
            _ => self.local("self", place),
        }
    }

    /// A shared reference to the monitor, whatever the receiver is.
    fn shared(&self, place: Span) -> TokenStream {
        let (span, receiver) = (generated(place), self.receiver(place));
        let is_owner = self.context().access() == Access::Own && self.here.mode != Mode::Predicate;
        let (ty, star) = (
            self.monitor_type(span),
            (!is_owner).then(|| quote_spanned!(span=> *)),
        );
        quote_spanned!(span=> ::core::convert::identity::<&#ty>(&#star #receiver))
    }
}
