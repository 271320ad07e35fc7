//! The text of every error: the rule, why it exists, and the fix.

/// Defines a function for each lesson. Its error points at the first argument, and its texts are
/// format strings.
macro_rules! lessons {
    ($($(#[$doc:meta])* $name:ident($place:ident: $ty:ty $(, $other:ident: $other_ty:ty)*)
        rule: $rule:literal, why: $why:literal, fix: $fix:literal;)*) => {$(
        $(#[$doc])*
        pub fn $name($place: $ty $(, $other: $other_ty)*) -> Error {
            lesson(&$place, format!($rule), &format!($why), format!($fix))
        }
    )*};
}

pub mod tasks;
pub mod textbook;

use crate::syntax::mentions;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use std::fmt::Display;
use syn::{Error, Expr, Ident, Item};

/// Independent mistakes, to be reported together.
#[derive(Default)]
pub struct Errors(Vec<Error>);

impl Errors {
    pub fn push(&mut self, error: Error) {
        self.0.push(error);
    }

    pub fn extend(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn ok<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.0.iter().map(Error::to_compile_error));
    }
}

/// An expression that reports `error`. It has any type, so it causes no others.
pub fn in_place(error: Error) -> TokenStream {
    let error = error.into_compile_error();
    quote!((#error))
}

/// An error at `place` in the form that all of ours take.
fn lesson(place: impl ToTokens, rule: impl Display, why: &str, fix: impl Display) -> Error {
    Error::new_spanned(place, format!("{rule}\nwhy: {why}\nfix: {fix}"))
}

lessons! {
    borrow_across(place: &Ident, borrow: &str)
        rule: "{borrow} borrows the monitor's state across `{place}`",
        why: "a wait, a Hoare signal or `outside!` lets other threads in, and they may change or free what is borrowed",
        fix: "copy the value out first, or borrow it again afterwards; in a loop, count with an index";

    public_field(visibility: &syn::Visibility)
        rule: "a monitor's field cannot be `pub`",
        why: "only its procedures may use the state, since only they run under mutual exclusion",
        fix: "remove `pub`, and add a `pub fn` that reads or changes the field; or mark it `#[outside]` if it needs no guarding";

    state_of_another(field: &syn::ExprField, other: &Ident)
        rule: "the state of `{other}` cannot be used from outside that monitor",
        why: "this thread has not entered it, so another thread may be changing it",
        fix: "call an entry procedure (a `pub fn`) on `{other}`";

    reference_escapes(place: impl ToTokens)
        rule: "an entry procedure cannot return a reference into the monitor's state",
        why: "the caller would hold it after leaving the monitor, while other threads change the state",
        fix: "return a copy or a clone, or take a closure and call it with the reference";

    gives_up_in_reader(place: &Ident)
        rule: "a `&self` procedure cannot use `{place}`",
        why: "a wait, a Hoare signal or `outside!` lets other threads change the state, which `&self` promises stays as it is",
        fix: "take `&mut self`; callers outside still need only `&self`";

    writer_called_by_reader(place: &Ident)
        rule: "`{place}` may change the state or wait, so code that only reads cannot call it",
        why: "a `&self` procedure, a guard, an invariant and a `holds` promise to leave the state as it is",
        fix: "take `&mut self` in the caller, or make `{place}` an inherent `&self` procedure without `#[when]`";

    gives_up_in_initialization(place: &Ident)
        rule: "initialization code cannot use `{place}`",
        why: "a function without `self` runs outside the monitor, before any other thread can wait or signal in it",
        fix: "move this to a procedure that takes `&mut self`";

    effect_in_predicate(place: &Ident)
        rule: "a guard, an invariant or a `holds` cannot use `{place}`",
        why: "it is a question about the state, asked any number of times and by any thread",
        fix: "wait and signal in the procedure's body";

    wait_outside_loop(place: &Ident)
        rule: "under `mesa`, a wait must be inside a loop",
        why: "the signaller continues and other threads may enter first, so what you waited for may be false again",
        fix: "test it with `while`, not `if`; or use `hoare`; or put `#[monitor(allow(wait_outside_loop))]` on the procedure";

    foreign_operation(method: &Ident, spelling: impl Display)
        rule: "a condition has no `{method}`",
        why: "conditions use the names of Hoare's monitors",
        fix: "write {spelling}";

    hidden_by_inherent(name: &Ident)
        rule: "a procedure cannot call the trait's `{name}`, since the monitor has its own",
        why: "calls on `self` find procedures by name alone, so this would run the inherent one",
        fix: "move the trait method's code to a private procedure, and call that from both places";

    writes_in_reader(place: impl ToTokens)
        rule: "code that only reads cannot change the monitor's state",
        why: "a `&self` procedure, a guard, an invariant and a `holds` promise to leave the state as it is",
        fix: "change it in a procedure that takes `&mut self`; callers outside still need only `&self`";

    borrow_after_signal(signal: &Ident, borrow: &str)
        rule: "under `signal_and_exit`, {borrow} cannot use the state after `{signal}`",
        why: "a signal hands the monitor to the waiter, who must find the state as it was at the signal",
        fix: "finish with the borrow first, and signal last; copy what you return into a local";

    closure_by_proxy(place: &Ident)
        rule: "with `proxy`, a closure cannot use `{place}`",
        why: "the procedure is suspended there for another thread to finish, and the code that calls the closure cannot be",
        fix: "write it as a `for` loop or a `match` in the procedure itself, or remove `proxy`";

    const_procedure(place: impl ToTokens)
        rule: "an entry procedure cannot be `const`",
        why: "it takes the monitor's lock, which exists only at run time",
        fix: "remove `const`; initialization code may keep it";

    guard_without_procedure(place: impl ToTokens)
        rule: "`#[when]` needs a procedure that takes `&self` or `&mut self`",
        why: "while a function builds or owns the monitor, no other thread can make the guard true",
        fix: "take `&mut self`, or remove the guard";

    two_disciplines(second: &Ident, first: &Ident)
        rule: "a monitor has one discipline, but `{second}` follows `{first}`",
        why: "the discipline decides who runs after a signal, and every procedure relies on the same answer",
        fix: "keep one of them";

    option_belongs_on_struct(option: &Ident)
        rule: "the option `{option}` belongs on the struct",
        why: "it holds for the whole monitor, which may have several `impl` blocks",
        fix: "move it to the struct's `#[monitor(..)]`";

    struct_is_no_monitor(ty: &syn::Type)
        rule: "this `impl` has `#[monitor]`, but its type is not declared as a monitor",
        why: "the attribute on the struct adds the lock and the queues that the procedures use",
        fix: "put `#[monitor]` on the struct too, and name the struct itself here, not an alias";

    unsupported_derive(path: &syn::Path)
        rule: "a monitor can derive only `Debug`, `Default`, `Clone`, `Serialize` and `Deserialize`",
        why: "other derives would read or copy the state without entering the monitor",
        fix: "write the trait in a `#[monitor] impl`, or derive it on a struct that a procedure returns";

    macro_among_procedures(path: &syn::Path)
        rule: "a macro cannot add items to a `#[monitor] impl`",
        why: "`#[monitor]` runs first, so it could not make them procedures",
        fix: "let the macro write a whole `#[monitor] impl` block";

    whole_self_in_predicate(this: &Ident)
        rule: "a guard, an invariant or a `holds` cannot use `self` as a whole",
        why: "it runs inside the monitor, so whatever it passed `self` to could only enter again",
        fix: "use the fields, or call a `&self` procedure";

    reference_stored(place: impl ToTokens, parameter: &Ident)
        rule: "an entry procedure cannot leave a reference into the monitor's state in `{parameter}`",
        why: "the caller would hold it after leaving the monitor, while other threads change the state",
        fix: "store a copy or a clone, or take a closure and call it with the reference";

    self_lent_mutably(this: &Ident, closure: &Ident)
        rule: "a procedure cannot lend `self` to `{closure}` as `&mut Self`",
        why: "other threads share the monitor, and the calls that `{closure}` made on it would enter again",
        fix: "pass the fields that it needs, as in `{closure}(&mut self.field)`; or take `&Self` and call it in `outside!`";

    wrong_argument_count(name: &Ident, expected: usize, given: usize)
        rule: "wrong number of arguments for `{name}`",
        why: "it takes {expected} besides `self`, and this call gives {given}",
        fix: "pass one for each parameter";

    state_used_outside(member: &syn::Member, name: &str)
        rule: "`{name}` is guarded by the monitor, and this code runs outside it",
        why: "other threads may be inside meanwhile, and changing it",
        fix: "copy or take the value before leaving, or call an entry procedure; mark the field `#[outside]` if it needs no guarding";

    condition_used_outside(member: &syn::Member, name: &str)
        rule: "code that runs outside the monitor cannot use its condition `{name}`",
        why: "only the thread that has the monitor can give it up or pass it on",
        fix: "wait or signal before or after `outside!`, or in an entry procedure";

    outside_in_async_block(place: &Ident)
        rule: "an `async` block cannot use `outside!`",
        why: "it runs when it is polled, which may be after this procedure has left the monitor",
        fix: "put the whole block, and the code that drives it, in one `outside!`";

    reference_after_excursion(place: impl ToTokens)
        rule: "a procedure that uses `outside!` cannot return a reference into the monitor's state",
        why: "it has the state only on loan, so that it is sure to be inside again when it ends",
        fix: "return an index or a key, and let the caller borrow";

    already_outside(place: &Ident)
        rule: "code that runs outside the monitor cannot use `{place}`",
        why: "only the thread that has the monitor can give it up or pass it on",
        fix: "move this to an entry procedure, and call that";

    internal_called_outside(name: &Ident)
        rule: "the internal procedure `{name}` cannot be called from code that runs outside the monitor",
        why: "it does not enter the monitor, but expects its caller to be inside already",
        fix: "make it `pub` to have it enter, or mark it `#[outside]` if it uses no guarded field";

    outside_method_called_inside(name: &Ident, entry: &Ident)
        rule: "a procedure can call `{name}` only in `outside!`",
        why: "it is an `#[outside]` method, so its call of `{entry}` would wait for the thread that is inside: this one",
        fix: "write `outside!(self.{name}(..))`, or remove `#[outside]` from `{name}`";

    outside_field_changed(place: impl ToTokens, name: &str)
        rule: "a procedure cannot change the `#[outside]` field `{name}`",
        why: "other threads read it without entering the monitor",
        fix: "remove `#[outside]` to have it guarded, or give it a type that changes through `&`, such as an atomic";

    outside_fields_replaced(this: &Ident)
        rule: "a procedure cannot replace a monitor that has `#[outside]` fields",
        why: "other threads read those without entering the monitor",
        fix: "assign the guarded fields one by one";

    outside_condition(mark: syn::Attribute)
        rule: "a field that holds conditions cannot be `#[outside]`",
        why: "only the thread that is inside may wait on a condition or signal it",
        fix: "remove `#[outside]`";

    outside_in_tuple(mark: syn::Attribute)
        rule: "an `#[outside]` field needs a name",
        why: "the guarded fields move behind the monitor's lock, so it could not keep its number",
        fix: "declare the struct with named fields";

    guard_on_outside_method(place: impl ToTokens)
        rule: "an `#[outside]` method cannot have a `#[when]`",
        why: "a guard is tested inside the monitor, which this method does not enter",
        fix: "put the guard on an entry procedure, and call that";

    mock_of_block(name: &Ident)
        rule: "`#[{name}]` cannot mock a monitor's own `impl`",
        why: "its procedures call each other and wait through the monitor, which a mock does not have",
        fix: "declare the entries in a trait, put `#[{name}]` on the trait, and implement it in a `#[monitor] impl Trait for`";

    literal_outside_impl(name: &Ident, place: &str)
        rule: "the monitor `{name}` can be built only in its own `#[monitor] impl`, but {place} has a literal of it",
        why: "its fields live behind the monitor's lock, which only initialization code can put around them",
        fix: "give `{name}` a `#[monitor] impl` with a `pub fn new(..) -> Self` that has the literal, and call that; for a `static`, make it a `const fn`";

    state_in_plain_impl(name: &Ident, place: &str)
        rule: "{place} makes or uses the state of the monitor `{name}`, but its `impl` lacks `#[monitor]`",
        why: "only procedures may use the state, since only they run under mutual exclusion",
        fix: "put `#[monitor]` on that `impl`";

    /// What another language does, with the heading of its recipe.
    course_habit(place: impl ToTokens, habit: &str, why: &str, fix: &str, recipe: &str)
        rule: "{habit}",
        why: "{why}",
        fix: "{fix}; see \"{recipe}\" in the guide's page on porting";
}

pub fn front_of_condition(place: &Ident) -> Error {
    course_habit(
        place,
        "a condition has no `front`",
        "a waiter carries no tag: the argument of `wait` is a priority, and changes the queue's order",
        "keep the tags in a `VecDeque` beside the condition, and push one before each plain `wait()`",
        "The first waiter's tag",
    )
}

pub fn signal_block(place: &Ident) -> Error {
    lesson(
        place,
        "a condition has no `signalBlock`",
        "the monitor's discipline decides what every signal does",
        "write `signal()`: under `hoare` it is uC++'s `signalBlock`, and under `no_barging` its `signal`",
    )
}

/// The text of a warning.
pub fn signal_before_update(signal: &Ident, condition: &str, field: &str) -> String {
    format!(
        "this `{signal}` comes before the change of `{field}` that the waiters on `{condition}` test for\n\
         why: under `hoare` the waiter runs at once and finds `{field}` as it was, and nothing wakes it after the change\n\
         fix: change `{field}` first; or use `mesa` or `no_barging`; or put `#[monitor(allow(signal_before_update))]` on the procedure"
    )
}

pub fn unknown_field(field: &syn::Member, monitor: &Ident, fields: &[String]) -> Error {
    let fields = fields.join(", ");
    let name = field.to_token_stream();
    let message = format!("monitor `{monitor}` has no field `{name}`\nits fields: {fields}");
    Error::new_spanned(field, message)
}

pub fn use_after_signal(place: &Ident, signal: &Ident) -> Error {
    let cause = if signal == "signal" || signal == "broadcast" {
        format!("`{signal}`")
    } else {
        format!("`{signal}`, which signals")
    };
    lesson(
        place,
        format!("under `signal_and_exit`, `self` cannot be used after {cause}"),
        "a signal hands the monitor to the waiter, who must find the state as it was at the signal",
        "make the signal the last use of `self` on every path; keep what you return in a local",
    )
}

pub fn wrong_arguments<'a>(method: &Ident, given: impl IntoIterator<Item = &'a Expr>) -> Error {
    let usage = match method.to_string().as_str() {
        "wait" => "`wait()` or `wait(priority)`; add `timeout = duration` or `deadline = instant` for a limit".to_owned(),
        "wait_timeout" => "`wait_timeout(duration)`, or `wait(priority, timeout = duration)`".to_owned(),
        "wait_deadline" => "`wait_deadline(instant)`, or `wait(priority, deadline = instant)`".to_owned(),
        "wait_until" => "`wait_until!(test)`; add `timeout = duration` or `deadline = instant` for a limit".to_owned(),
        other => format!("`{other}()`"),
    };
    let is_lock = |it: &Expr| {
        ["guard", "lock", "mutex"]
            .iter()
            .any(|word| mentions(it, word))
    };
    let why = if given.into_iter().any(is_lock) {
        "a monitor knows its own lock and state, so they are never passed"
    } else {
        "it has no form that takes these"
    };
    lesson(
        method,
        format!("wrong arguments for `{method}`"),
        why,
        format!("write {usage}"),
    )
}

pub fn derive_above_attribute() -> Error {
    lesson(
        Ident::new("monitor", Span::call_site()),
        "`#[derive]` must stand below `#[monitor]`",
        "above it, the derive runs first and would use the fields without entering the monitor",
        "swap the two attributes",
    )
}

pub fn unknown_option(place: impl ToTokens, known: &str) -> Error {
    let name = place.to_token_stream();
    lesson(
        &name,
        format!("unknown monitor option `{name}`"),
        "ignoring it could give the monitor other rules than you meant",
        format!("use {known}"),
    )
}

pub fn wrong_item(item: &Item) -> Error {
    let span = match item {
        Item::Enum(item) => item.enum_token.span,
        Item::Union(item) => item.union_token.span,
        Item::Fn(item) => item.sig.fn_token.span,
        Item::Trait(item) => item.trait_token.span,
        Item::Mod(item) => item.mod_token.span,
        _ => Span::call_site(),
    };
    lesson(
        Ident::new("item", span),
        "`#[monitor]` goes on a struct and on its `impl` blocks",
        "a monitor is state, which the struct declares, with the procedures that alone may use it",
        "put the data in a `#[monitor] struct` and the functions in a `#[monitor] impl`",
    )
}
