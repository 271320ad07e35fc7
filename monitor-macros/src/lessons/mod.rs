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

pub mod textbook;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use std::fmt::Display;
use syn::{Error, Ident, Item};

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
        why: "a wait or a Hoare signal lets other threads in, and they may change or free what is borrowed",
        fix: "copy the value out first, or borrow it again afterwards; in a loop, count with an index";

    public_field(visibility: &syn::Visibility)
        rule: "a monitor's field cannot be `pub`",
        why: "only its procedures may use the state, since only they run under mutual exclusion",
        fix: "remove `pub`, and add a `pub fn` that reads or changes the field";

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
        why: "a wait or a Hoare signal lets other threads change the state, which `&self` promises stays as it is",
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

    async_procedure(place: impl ToTokens)
        rule: "a monitor procedure cannot be `async`",
        why: "entering and waiting block the thread, and a task suspended inside would keep everyone out",
        fix: "remove `async`; from async code, call the procedure on a blocking thread";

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
        rule: "a monitor can derive only `Debug`, `Default` and `Clone`",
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

pub fn wrong_arguments(method: &Ident) -> Error {
    let usage = match method.to_string().as_str() {
        "wait" => "`wait()` or `wait(priority)`".to_owned(),
        "wait_timeout" => "`wait_timeout(duration)`".to_owned(),
        "wait_deadline" => "`wait_deadline(instant)`".to_owned(),
        "wait_until" => "`wait_until!(test)` or `wait_until!(test, timeout = duration)`".to_owned(),
        other => format!("`{other}()`"),
    };
    lesson(
        method,
        format!("wrong arguments for `{method}`"),
        "a monitor knows its own lock and state, so they are never passed",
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
