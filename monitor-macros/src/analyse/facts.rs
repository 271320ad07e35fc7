//! What is known of a body. The rules and the lowering read this, and do not search the code.

use super::Context;
use crate::parse::macros::{Guard, Limit, List};
use crate::parse::{Field, Procedure};
use proc_macro2::{Span, TokenStream};
use std::collections::{BTreeMap, BTreeSet};
use syn::{Error, Expr, ExprStruct, Ident, Member, Path, Token};

pub struct Body<'a> {
    pub context: Context<'a>,
    /// Statements that run first, such as the wait for a `#[when]`.
    pub prologue: TokenStream,
    /// The user's code, with a hole for each site. The code within a site has holes too.
    pub code: TokenStream,
    /// Indexed by the numbers of their holes.
    pub sites: Vec<Site<'a>>,
    pub steps: Vec<Step>,
    /// What to call each borrow that `steps` numbers.
    pub borrows: Vec<String>,
    /// A result that surely borrows the state.
    pub returned_borrow: Option<TokenStream>,
    /// Each value that surely borrows the state and is stored in a parameter, with the parameter.
    pub stored_borrows: Vec<(TokenStream, Ident)>,
    /// The methods that it surely calls on `self` from outside.
    pub calls_from_outside: Vec<Ident>,
    /// Whether it may enter a `self` that it owns.
    pub enters_own: bool,
    /// The sites that the user awaits, each with whether it is in a `Box::pin`.
    pub awaited: BTreeMap<usize, bool>,
    /// The calls that a borrow of the state may span, or come from.
    pub entangled: BTreeSet<usize>,
}

/// A piece of code that means something else in a monitor.
pub struct Site<'a> {
    pub here: Surroundings,
    pub action: Action<'a>,
}

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    pub mode: Mode,
    pub closure: Option<Capture>,
    pub in_const: bool,
    pub in_loop: bool,
    /// In what an `if`, a `while` or a `match` tests.
    pub in_test: bool,
}

/// What code may do with `self`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    /// It is not inside the monitor, though it may own one.
    #[default]
    Outside,
    /// A guard, an invariant or a `holds`.
    Predicate,
    Read,
    Write,
    /// It has `self` as callers see it: in `outside!`, in an `#[outside]` method, or in a `move`
    /// closure that takes `self` to another thread.
    Detached,
}

/// How the closures around some code take variables: by `Move`, if any of them does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Capture {
    Borrow,
    Move,
}

/// In `Field` and `This`, the name is `self` or an alias of it, as the user wrote it.
pub enum Action<'a> {
    /// Other threads may run in the monitor before this ends. The name is the word to point at.
    Suspend(Ident, Suspension<'a>),
    /// A signal after which this thread still has the monitor.
    Signal(Signal<'a>),
    Call(Call<'a>),
    /// A call that first enters a monitor which the function owns.
    CallOwned(Call<'a>),
    /// Code that runs inside the `self` which the function owns.
    EnterOwned(Span, TokenStream),
    /// `self.field`
    Field(Ident, Token![.], Member),
    /// The same for an `#[outside]` field.
    OutsideField(Ident, Token![.], Member),
    /// The body of a closure that has an `outside!`.
    WithExit(TokenStream),
    /// A statement where a jump from within `outside!` may land.
    Landing,
    /// A statement that only a search by state needs.
    Note(Note),
    /// A variable or a repetition of a local `macro_rules!`.
    Fragment(TokenStream),
    /// An assignment to a field, or to a part of one. `target` is as the user wrote it.
    Write {
        target: TokenStream,
        code: TokenStream,
    },
    /// `self` as a whole.
    This(Ident, Role),
    /// The variable of a monitor that the function owns.
    Owned(Ident, OwnedUse),
    Build(Construction),
    /// The state of the monitor that the expression makes.
    StateOf(Span, Expr),
    /// The monitor's name in a pattern.
    Pattern(Path),
    /// Code that has no meaning, such as a field that does not exist.
    Mistake(Error),
}

/// What a procedure keeps while it is suspended. The numbers rise through the source.
pub enum Note {
    /// The procedure of this name begins.
    Frame(Ident),
    /// An immutable parameter.
    Argument(u32, Ident),
    /// An immutable variable has just been bound.
    Local(u32, Ident),
    /// The next statement may suspend. It has a number if the noted locals are all that is kept.
    Mark(Option<u32>),
    /// This procedure calls this function, which tells equal values apart.
    Identity(Ident, &'static str),
}

/// Every way to give up the monitor in mid-body.
pub enum Suspension<'a> {
    Wait(Box<Wait<'a>>),
    HoareSignal(Signal<'a>),
    /// With its tests as the user wrote them, and the locals that they name if all are numbers.
    Guard(Guard, String, Option<Vec<Ident>>),
    Outside(Excursion),
}

pub struct Excursion {
    /// The statements that run outside.
    pub code: TokenStream,
    pub delimiters: Span,
    /// Whether they may give a local its first value.
    pub sets_variable: bool,
}

pub struct Wait<'a> {
    pub condition: Expr,
    pub origin: Origin<'a>,
    pub priority: Option<Expr>,
    pub limit: Option<Limit>,
    /// Whether the arguments' borrows could clash with the condition's.
    pub may_clash: bool,
}

pub struct Signal<'a> {
    /// `signal` or `broadcast`
    pub method: Ident,
    pub condition: Expr,
    pub origin: Origin<'a>,
}

/// Where a condition comes from.
#[derive(Clone, Default)]
pub struct Origin<'a> {
    /// The fields that it may be in. None, if that is not known.
    pub fields: Vec<&'a Field>,
    /// Whether it may borrow them mutably, so that we cannot look at them meanwhile.
    pub is_unique: bool,
}

/// A call of a procedure, however it was spelled.
pub struct Call<'a> {
    pub this: Ident,
    pub name: Ident,
    /// None if it is in another block.
    pub callee: Option<&'a Procedure>,
    /// Whether it names this block's trait, so that an inherent procedure does not come first.
    pub names_own_trait: bool,
    pub turbofish: TokenStream,
    pub parentheses: syn::token::Paren,
    pub arguments: List,
    /// How many arguments there are up to the last that calls a procedure itself.
    pub nested: usize,
}

/// What `self` as a whole stands for.
#[derive(Clone, Copy)]
pub enum Role {
    /// The monitor as callers see it.
    Monitor,
    /// All the fields, to be matched or assigned.
    State,
    /// The argument of a user's macro, which most likely writes `$this.field`.
    MacroArgument,
    /// Something to format.
    Shown,
    /// The same for a log, which makes do with its name if it cannot be formatted inside.
    Logged,
}

#[derive(Clone, Copy)]
pub enum OwnedUse {
    BorrowState,
    TakeState,
    /// It is passed on, and may have changed since it was made.
    Finish,
}

/// A new monitor. Only a literal that `is_finished` has its invariant checked at once.
pub enum Construction {
    /// Its `rest`, if it has one, is a whole monitor, or nothing for the derived `default`.
    Literal {
        literal: ExprStruct,
        is_finished: bool,
    },
    /// A call of the derived `default`.
    Default(Span),
    /// `self.clone()`, if derived.
    Clone(Span),
    /// `mem::take(self)` or `mem::replace(self, ..)`: the function, `self`, and its new state.
    Exchange(Path, Span, TokenStream),
}

/// A body's control flow, reduced to what the rules are about.
pub enum Step {
    /// The numbered site acts, after its operands.
    Site(usize),
    UseSelf(Ident),
    /// The field of this name is most likely changed.
    Change(String),
    /// The numbered local starts to borrow the state.
    Borrow(usize),
    UseBorrow(usize),
    /// Exactly one of these runs.
    Branch(Vec<Vec<Step>>),
    /// Repeats until a `Break`.
    Loop(Option<String>, Vec<Step>),
    /// May or may not run where it is written.
    Closure(Vec<Step>),
    Jump(Jump),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Jump {
    Break(Option<String>),
    Continue(Option<String>),
    Return,
}

impl Site<'_> {
    pub fn steps_outside(&self) -> bool {
        matches!(self.action, Action::Suspend(_, Suspension::Outside(_)))
    }
}

impl Body<'_> {
    /// The numbers of the sites that `steps` has. Those of a local `macro_rules!` are missing.
    pub fn sites_in_flow(&self) -> Vec<usize> {
        fn collect(steps: &[Step], sites: &mut Vec<usize>) {
            for step in steps {
                match step {
                    Step::Site(site) => sites.push(*site),
                    Step::Branch(arms) => arms.iter().for_each(|arm| collect(arm, sites)),
                    Step::Loop(_, body) | Step::Closure(body) => collect(body, sites),
                    _ => {}
                }
            }
        }
        let mut sites = Vec::new();
        collect(&self.steps, &mut sites);
        sites
    }
}
