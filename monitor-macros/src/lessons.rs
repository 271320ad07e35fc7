//! The text of every error: the rule, why it exists, and the fix.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use std::fmt::Display;
use syn::{Error, Ident, Item};

/// Independent mistakes, to be reported together.
#[derive(Default)]
pub struct Errors(Vec<Error>);

impl Errors {
    pub fn push(&mut self, error: Error) {
        self.0.push(error);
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

/// An error at `place` in the form that all of ours take.
pub fn lesson(place: impl ToTokens, rule: impl Display, why: &str, fix: impl Display) -> Error {
    Error::new_spanned(place, format!("{rule}\nwhy: {why}\nfix: {fix}"))
}

pub fn borrow_across(place: &Ident, borrow: &str) -> Error {
    lesson(
        place,
        format!("{borrow} borrows the monitor's state across `{place}`"),
        "a wait or a Hoare signal lets other threads in, and they may change or free what is borrowed",
        "copy the value out first, or borrow it again afterwards; in a loop, count with an index",
    )
}

pub fn public_field(visibility: &syn::Visibility) -> Error {
    lesson(
        visibility,
        "a monitor's field cannot be `pub`",
        "only its procedures may use the state, since only they run under mutual exclusion",
        "remove `pub`, and add a `pub fn` that reads or changes the field",
    )
}

pub fn state_of_another(field: &syn::ExprField, other: &Ident) -> Error {
    lesson(
        field,
        format!("the state of `{other}` cannot be used from outside that monitor"),
        "this thread has not entered it, so another thread may be changing it",
        format!("call an entry procedure (a `pub fn`) on `{other}`"),
    )
}

pub fn unknown_field(field: &syn::Member, monitor: &Ident, fields: &str) -> Error {
    let name = field.to_token_stream();
    let message = format!("monitor `{monitor}` has no field `{name}`\nits fields: {fields}");
    Error::new_spanned(field, message)
}

pub fn reference_escapes(place: impl ToTokens) -> Error {
    lesson(
        place,
        "an entry procedure cannot return a reference into the monitor's state",
        "the caller would hold it after leaving the monitor, while other threads change the state",
        "return a copy or a clone, or take a closure and call it with the reference",
    )
}

pub fn gives_up_in_reader(place: &Ident) -> Error {
    lesson(
        place,
        format!("a `&self` procedure cannot use `{place}`"),
        "a wait or a Hoare signal lets other threads change the state, which `&self` promises stays as it is",
        "take `&mut self`; callers outside still need only `&self`",
    )
}

pub fn writer_called_by_reader(place: &Ident) -> Error {
    lesson(
        place,
        format!("`{place}` may change the state or wait, so code that only reads cannot call it"),
        "a `&self` procedure, a guard, an invariant and a `holds` promise to leave the state as it is",
        format!(
            "take `&mut self` in the caller, or make `{place}` an inherent `&self` procedure without `#[when]`"
        ),
    )
}

pub fn gives_up_in_initialization(place: &Ident) -> Error {
    lesson(
        place,
        format!("initialization code cannot use `{place}`"),
        "a function without `self` runs outside the monitor, before any other thread can wait or signal in it",
        "move this to a procedure that takes `&mut self`",
    )
}

pub fn effect_in_predicate(place: &Ident) -> Error {
    lesson(
        place,
        format!("a guard, an invariant or a `holds` cannot use `{place}`"),
        "it is a question about the state, asked any number of times and by any thread",
        "wait and signal in the procedure's body",
    )
}

pub fn wait_outside_loop(place: &Ident) -> Error {
    lesson(
        place,
        "under `mesa`, a wait must be inside a loop",
        "the signaller continues and other threads may enter first, so what you waited for may be false again",
        "test it with `while`, not `if`; or use `hoare`; or put `#[monitor(allow(wait_outside_loop))]` on the procedure",
    )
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

pub fn condvar_habit(method: &Ident, spelling: &str) -> Error {
    lesson(
        method,
        format!("a condition has no `{method}`"),
        "conditions use the names of Hoare's monitors",
        format!("write `{spelling}`"),
    )
}

pub fn hidden_by_inherent(name: &Ident) -> Error {
    lesson(
        name,
        format!("a procedure cannot call the trait's `{name}`, since the monitor has its own"),
        "calls on `self` find procedures by name alone, so this would run the inherent one",
        "move the trait method's code to a private procedure, and call that from both places",
    )
}

pub fn writes_in_reader(place: impl ToTokens) -> Error {
    lesson(
        place,
        "code that only reads cannot change the monitor's state",
        "a `&self` procedure, a guard, an invariant and a `holds` promise to leave the state as it is",
        "change it in a procedure that takes `&mut self`; callers outside still need only `&self`",
    )
}

pub fn borrow_after_signal(signal: &Ident, borrow: &str) -> Error {
    lesson(
        signal,
        format!("under `signal_and_exit`, {borrow} cannot use the state after `{signal}`"),
        "a signal hands the monitor to the waiter, who must find the state as it was at the signal",
        "finish with the borrow first, and signal last; copy what you return into a local",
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

pub fn async_procedure(place: impl ToTokens) -> Error {
    lesson(
        place,
        "a monitor procedure cannot be `async`",
        "entering and waiting block the thread, and a task suspended inside would keep everyone out",
        "remove `async`; from async code, call the procedure on a blocking thread",
    )
}

pub fn const_procedure(place: impl ToTokens) -> Error {
    lesson(
        place,
        "an entry procedure cannot be `const`",
        "it takes the monitor's lock, which exists only at run time",
        "remove `const`; initialization code may keep it",
    )
}

pub fn guard_without_procedure(place: impl ToTokens) -> Error {
    lesson(
        place,
        "`#[when]` needs a procedure that takes `&self` or `&mut self`",
        "while a function builds or owns the monitor, no other thread can make the guard true",
        "take `&mut self`, or remove the guard",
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

pub fn two_disciplines(second: &Ident, first: &Ident) -> Error {
    lesson(
        second,
        format!("a monitor has one discipline, but `{second}` follows `{first}`"),
        "the discipline decides who runs after a signal, and every procedure relies on the same answer",
        "keep one of them",
    )
}

pub fn option_belongs_on_struct(option: &Ident) -> Error {
    lesson(
        option,
        format!("the option `{option}` belongs on the struct"),
        "it holds for the whole monitor, which may have several `impl` blocks",
        "move it to the struct's `#[monitor(..)]`",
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

pub fn struct_is_no_monitor(ty: &syn::Type) -> Error {
    lesson(
        ty,
        "this `impl` has `#[monitor]`, but its type is not declared as a monitor",
        "the attribute on the struct adds the lock and the queues that the procedures use",
        "put `#[monitor]` on the struct too, and name the struct itself here, not an alias",
    )
}

pub fn unsupported_derive(path: &syn::Path) -> Error {
    lesson(
        path,
        "a monitor can derive only `Debug`, `Default` and `Clone`",
        "other derives would read or copy the state without entering the monitor",
        "write the trait in a `#[monitor] impl`, or derive it on a struct that a procedure returns",
    )
}

pub fn macro_among_procedures(path: &syn::Path) -> Error {
    lesson(
        path,
        "a macro cannot add items to a `#[monitor] impl`",
        "`#[monitor]` runs first, so it could not make them procedures",
        "let the macro write a whole `#[monitor] impl` block",
    )
}

pub fn whole_self_in_predicate(this: &Ident) -> Error {
    lesson(
        this,
        "a guard, an invariant or a `holds` cannot use `self` as a whole",
        "it runs inside the monitor, so whatever it passed `self` to could only enter again",
        "use the fields, or call a `&self` procedure",
    )
}
