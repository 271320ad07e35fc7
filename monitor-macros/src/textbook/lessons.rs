//! The text of the errors that only `monitor!` has.

use crate::lessons::lesson;
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::fmt::Display;
use syn::{Error, Ident};

const BODIES_ARE_RUST: &str = "the code inside a monitor is Rust";

pub fn header(place: impl ToTokens) -> Error {
    lesson(
        place,
        "expected the declaration of a monitor",
        "`monitor!` takes the word `monitor`, a name, any options after a colon, and the members in braces",
        "write `monitor Name: hoare { .. }`",
    )
}

pub fn unknown_member(place: impl ToTokens) -> Error {
    lesson(
        place,
        "expected a variable, a condition, `init` or a procedure",
        "a monitor has only these members, and statements belong in `init` or in a procedure",
        "write `count: usize = 0;`, `condition ready;`, `init() { .. }` or `entry fn name() { .. }`",
    )
}

pub fn misplaced_item(keyword: &Ident) -> Error {
    lesson(
        keyword,
        format!("`{keyword}` cannot declare a member of a monitor"),
        "a monitor has only variables, conditions, `init` and procedures",
        "move it in front of `monitor!`; the procedures can use it there",
    )
}

pub fn procedure_spelling(place: impl ToTokens, signature: impl Display) -> Error {
    lesson(
        place,
        "a procedure is declared with `entry fn` or `fn`",
        "`entry` says which procedures may be called from outside, and the rest is a Rust function",
        format!("write `entry fn {signature}`, or leave out `entry` for an internal procedure"),
    )
}

pub fn init_spelling(place: impl ToTokens) -> Error {
    lesson(
        place,
        "initialization code is declared with `init`",
        "`monitor!` writes the function `new` from it and from the variables' initial values",
        "write `init(parameters) { .. }`, with no `fn` and no result",
    )
}

pub fn second_init(place: &Ident) -> Error {
    lesson(
        place,
        "a monitor has only one `init`",
        "it becomes the function `new`",
        "join them, or write the other constructor in an `impl` that calls `new`",
    )
}

pub fn variable_spelling(place: impl ToTokens, declaration: impl Display) -> Error {
    lesson(
        place,
        "a variable is declared as `name: Type = value;`",
        "a monitor's variables are written like Rust fields, one at a time, with an initial value",
        format!("write `{declaration}`"),
    )
}

pub fn parameter_spelling(place: impl ToTokens, parameter: impl Display) -> Error {
    lesson(
        place,
        "a parameter is declared as `name: Type`",
        BODIES_ARE_RUST,
        format!("write `{parameter}`"),
    )
}

pub fn condition_spelling(place: impl ToTokens, names: impl Display) -> Error {
    lesson(
        place,
        "a condition is declared with the word `condition` in front",
        "it is a queue of waiting threads, and has neither a type nor a value",
        format!("write `condition {names};`"),
    )
}

pub fn foreign_type(name: &Ident, rust: &str) -> Error {
    let rule = format!("Rust has no type `{name}`");
    lesson(name, rule, BODIES_ARE_RUST, format!("write `{rust}`"))
}

pub fn reserved_name(name: &Ident, what: &str) -> Error {
    let example = if name == "self" { "seat" } else { "next_in" };
    lesson(
        name,
        format!("a {what} cannot be named `{name}`"),
        "that word is a keyword of Rust",
        format!("choose another name, such as `{example}`, here and where it is used"),
    )
}

pub fn declared_twice(name: &Ident) -> Error {
    lesson(
        name,
        format!("`{name}` is declared twice"),
        "procedures use variables and conditions by their bare names",
        "rename or remove one of them",
    )
}

/// An operator or a word of Pascal, C or Java.
pub fn foreign_syntax(place: impl ToTokens, habit: impl Display, fix: impl Display) -> Error {
    lesson(place, format!("Rust has no {habit}"), BODIES_ARE_RUST, fix)
}

pub fn missing_parentheses(name: &Ident, call: impl Display) -> Error {
    lesson(
        name,
        format!("`{name}` needs parentheses"),
        "in Rust a call has them even when it has no arguments",
        format!("write `{call}`"),
    )
}

pub fn foreign_operation(name: &Ident, spelling: impl Display) -> Error {
    lesson(
        name,
        format!("a condition has no `{name}`"),
        "conditions use the names of Hoare's monitors",
        format!("write {spelling}"),
    )
}

pub fn operation_without_condition(name: &Ident, operation: &str) -> Error {
    lesson(
        name,
        format!("`{name}()` names no condition"),
        "unlike a Java object, a monitor has a queue for each reason to wait",
        format!("declare `condition ready;` and write `ready.{operation}()`"),
    )
}

pub fn undeclared_condition(name: &Ident, is_array: bool, declared: &[String]) -> Error {
    let length = if is_array { "[length]" } else { "" };
    let others = match declared {
        [] => String::new(),
        _ => format!(", or use `{}`", declared.join("` or `")),
    };
    lesson(
        name,
        format!("the condition `{name}` is not declared"),
        "each condition is a queue of its own, so a waiter and its signaller must name the same one",
        format!("add `condition {name}{length};` to the monitor{others}"),
    )
}

pub fn not_a_condition(name: &Ident) -> Error {
    lesson(
        name,
        format!("`{name}` is a variable, not a condition"),
        "threads wait in a condition's queue, and a variable has none",
        format!(
            "declare a `condition` to wait on and signal, or write `wait_until!(test)` with a test of `{name}`"
        ),
    )
}

pub fn operation_in_init(name: &Ident) -> Error {
    lesson(
        name,
        format!("initialization code cannot use `{name}`"),
        "it runs before any other thread has the monitor, so nobody waits and nobody could signal",
        "set the variables here, and wait and signal in procedures",
    )
}

pub fn not_yet_initialized(name: &Ident) -> Error {
    lesson(
        name,
        format!("`{name}` has no value yet"),
        "variables get their initial values from top to bottom, before the body of `init` runs",
        format!("declare `{name}` earlier with a value, or make it a parameter of `init`"),
    )
}

pub fn procedure_in_initial_value(name: &Ident) -> Error {
    lesson(
        name,
        format!("an initial value cannot call the procedure `{name}`"),
        "a procedure may use every variable, and some have no value yet",
        "call it in the body of `init`, or make it a function outside the monitor",
    )
}

pub fn const_init_enters(place: impl ToTokens) -> Error {
    lesson(
        place,
        "a `const init` cannot call procedures or `return`",
        "for that its body must run inside the monitor, whose lock exists only at run time",
        "only set variables here; or remove `const`, and keep a `static` monitor in a `LazyLock`",
    )
}

pub fn default_needs_arguments(place: impl ToTokens) -> Error {
    lesson(
        place,
        "a monitor whose `init` has parameters cannot derive `Default`",
        "`default()` is `new()`, so that the initial values and `init` always apply",
        "write an `impl Default` that calls `new` with arguments",
    )
}

pub fn writer_in_predicate(name: &Ident) -> Error {
    lesson(
        name,
        format!(
            "a guard, an invariant or a `holds` cannot call `{name}`, which changes variables, waits or signals"
        ),
        "it is a question about the state, asked any number of times and by any thread",
        "call a `fn` that only reads, and make the change in the procedure's body",
    )
}

/// An expression that reports `error`. It has any type, so it causes no others.
pub fn in_place(error: Error) -> TokenStream {
    let error = error.into_compile_error();
    quote::quote!((#error))
}
