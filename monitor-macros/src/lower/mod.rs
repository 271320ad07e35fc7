//! Fills the holes of a body with code that runs inside the monitor.
//!
//! A body becomes an associated function of the user's type, so `Self` keeps its meaning. Its
//! `self` becomes two parameters: `self_monitor`, and `self_inside` or, where it only reads,
//! `self_state`. Soundness never depends on this: all of the output is safe code.

mod calls;
pub mod names;
mod suspension;
pub mod textbook;
mod values;

use crate::analyse::{Action, Body, Context, Mode, Role, Surroundings};
use crate::check::Verdict;
use crate::lessons;
use crate::parse::Access;
use crate::syntax::{generated, holes, with_prologue};
use names::{INSIDE, MONITOR, STATE};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Error, Ident};

/// A procedure's body, ready to be emitted.
pub struct Lowered {
    /// A block, with the errors in it.
    pub code: TokenStream,
    pub restricts_callers: bool,
}

pub fn procedure(body: &Body, verdict: &Verdict) -> Lowered {
    let (lowering, span) = (Lowering::new(body, verdict), body.context.hygiene);
    let mut prologue = lowering.fill(&body.prologue);
    if (body.context.procedure).is_some_and(|it| it.access == Access::Read && it.needs_visit()) {
        let (state, inside) = (Ident::new(STATE, span), Ident::new(INSIDE, span));
        prologue.extend(quote!(#[allow(unused_variables)] let #state = &*#inside.guarded_state;));
    }
    if body.enters_own && body.context.is_in_drop() {
        // A destructor must run even if a procedure has panicked, and nobody else can be misled.
        let krate = body.context.monitor.krate(generated(span));
        let this = Ident::new("self", span);
        prologue.extend(quote!(#krate::MonitorControl::clear_poison(#this);));
    }
    let code = with_prologue(&prologue, lowering.fill(&body.code));
    // An error in an expression keeps the borrow checker from repeating it.
    let errors = verdict.errors.iter().map(Error::to_compile_error);
    Lowered {
        code: with_prologue(&quote!(#(let () = #errors;)*), code),
        restricts_callers: verdict.restricts_callers,
    }
}

pub fn constant(body: &Body, verdict: &Verdict) -> TokenStream {
    Lowering::new(body, verdict).fill(&body.code)
}

/// Statements that return the text `source` as an error if the predicate is false of `state`.
pub fn requirement(body: &Body, verdict: &Verdict, source: &str) -> TokenStream {
    let state = Ident::new(STATE, body.context.hygiene);
    let test = Lowering::new(body, verdict).fill(&body.code);
    quote_spanned! {generated(state.span())=>
        #[allow(unused_variables)]
        let #state = state;
        let holds: bool = #test;
        if !holds {
            return ::core::result::Result::Err(#source);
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
            Action::Call(call) => self.call(call, self.verdict.doubtful_calls.contains(&number)),
            Action::CallOwned(call) => self.call_owned(call),
            Action::EnterOwned(place, code) => self.enter_own(*place, code),
            Action::Field(this, dot, member) => {
                let state = match self.here.mode {
                    Mode::Write => self.state(this.span()),
                    _ => self.visit(this.span()).into_token_stream(),
                };
                quote!(#state #dot #member)
            }
            Action::Write { code, .. } => self.fill(code),
            Action::This(this, role) => self.this(this, *role),
            Action::Owned(name, purpose) => values::owned(name, *purpose),
            Action::Build(construction) => self.build(construction),
            Action::StateOf(span, value) => self.state_of(*span, value),
            Action::Pattern(path) => self.state_path(path),
            Action::Mistake(error) => lessons::in_place(error.clone()),
        }
    }

    fn this(&self, this: &Ident, role: Role) -> TokenStream {
        let span = this.span();
        let (private, monitor) = (self.private(span), self.local(MONITOR, span));
        match role {
            Role::Monitor => {
                // An alias holds what `self_monitor` does.
                let monitor = if this == "self" { &monitor } else { this };
                if self.context().has_handle() {
                    return monitor.to_token_stream();
                }
                quote_spanned!(span=> #private::whole_monitor(#monitor))
            }
            Role::Alias => monitor.into_token_stream(),
            Role::State => self.state(span),
            Role::MacroArgument => self.visit(span).into_token_stream(),
            Role::Shown => {
                let (ty, whole, state) =
                    (self.monitor_type(span), self.whole(span), self.state(span));
                quote_spanned!(span=> #private::Shown::<#ty>(#whole, &#state))
            }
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
        let is_writer = self.here.mode == Mode::Write;
        self.local(if is_writer { INSIDE } else { STATE }, place)
    }

    /// The state as a place, which the borrow checker can split into fields.
    fn state(&self, span: Span) -> TokenStream {
        let visit = self.visit(span);
        if self.here.mode == Mode::Write {
            {
                let place = quote_spanned!(span=> *#visit.guarded_state);
                quote_spanned!(generated(span)=> (#place))
            }
        } else {
            quote_spanned!(generated(span)=> (*#visit))
        }
    }

    /// An `Option` of a reference to the monitor. A predicate has none.
    fn whole(&self, place: Span) -> TokenStream {
        let monitor = self.local(MONITOR, place);
        match self.here.mode {
            Mode::Predicate => quote!(::core::option::Option::None),
            _ if self.context().has_handle() => quote!(::core::option::Option::Some(&#monitor)),
            _ => quote!(#monitor),
        }
    }
}
