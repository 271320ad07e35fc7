//! The text of the errors that only `monitor!` has.

use super::{course_habit, lesson};
use quote::ToTokens;
use std::fmt::Display;
use syn::{Error, Ident};

const BODIES_ARE_RUST: &str = "the code inside a monitor is Rust";

lessons! {
    header(place: impl ToTokens)
        rule: "expected the declaration of a monitor",
        why: "`monitor!` takes the word `monitor`, a name, any options after a colon, and the members in braces",
        fix: "write `monitor Name: hoare {{ .. }}`";

    unknown_member(place: impl ToTokens)
        rule: "expected a variable, a condition, `init` or a procedure",
        why: "a monitor has only these members, and statements belong in `init` or in a procedure",
        fix: "write `count: usize = 0;`, `condition ready;`, `init() {{ .. }}` or `entry fn name() {{ .. }}`";

    misplaced_item(keyword: &Ident)
        rule: "`{keyword}` cannot declare a member of a monitor",
        why: "a monitor has only variables, conditions, `init` and procedures",
        fix: "move it in front of `monitor!`; the procedures can use it there";

    procedure_spelling(place: impl ToTokens, signature: impl Display)
        rule: "a procedure is declared with `entry fn` or `fn`",
        why: "`entry` says which procedures may be called from outside, and the rest is a Rust function",
        fix: "write `entry {signature}`, or leave out `entry` for an internal procedure";

    init_spelling(place: impl ToTokens)
        rule: "initialization code is declared with `init`",
        why: "`monitor!` writes the function `new` from it and from the variables' initial values",
        fix: "write `init(parameters) {{ .. }}`, with no `fn` and no result";

    second_init(place: &Ident)
        rule: "a monitor has only one `init`",
        why: "it becomes the function `new`",
        fix: "join them, or write the other constructor in an `impl` that calls `new`";

    variable_spelling(place: impl ToTokens, declaration: impl Display)
        rule: "a variable is declared as `name: Type = value;`",
        why: "a monitor's variables are written like Rust fields, one at a time, with an initial value",
        fix: "write `{declaration}`";

    parameter_spelling(place: impl ToTokens, parameter: impl Display)
        rule: "a parameter is declared as `name: Type`",
        why: "{BODIES_ARE_RUST}",
        fix: "write `{parameter}`";

    condition_spelling(place: impl ToTokens, names: impl Display)
        rule: "a condition is declared with the word `condition` in front",
        why: "it is a queue of waiting threads, and has neither a type nor a value",
        fix: "write `condition {names};`";

    foreign_type(name: &Ident, rust: &str)
        rule: "Rust has no type `{name}`",
        why: "{BODIES_ARE_RUST}",
        fix: "write `{rust}`";

    declared_twice(name: &Ident)
        rule: "`{name}` is declared twice",
        why: "procedures use variables and conditions by their bare names",
        fix: "rename or remove one of them";

    /// An operator or a word of Pascal, C or Java.
    foreign_syntax(place: impl ToTokens, habit: impl Display, fix: impl Display)
        rule: "Rust has no {habit}",
        why: "{BODIES_ARE_RUST}",
        fix: "{fix}";

    step_operator(operator: impl ToTokens, sign: char, place: &str)
        rule: "Rust has no `{sign}{sign}`",
        why: "{BODIES_ARE_RUST}",
        fix: "write `{place} {sign}= 1;` as a statement of its own";

    missing_parentheses(name: &Ident, call: impl Display)
        rule: "`{name}` needs parentheses",
        why: "in Rust a call has them even when it has no arguments",
        fix: "write `{call}`";

    operation_without_condition(name: &Ident, operation: &str)
        rule: "`{name}()` names no condition",
        why: "unlike a Java object, a monitor has a queue for each reason to wait",
        fix: "declare `condition ready;` and write `ready.{operation}()`";

    not_a_condition(name: &Ident)
        rule: "`{name}` is a variable, not a condition",
        why: "threads wait in a condition's queue, and a variable has none",
        fix: "declare a `condition` to wait on and signal, or write `wait_until!(test)` with a test of `{name}`";

    operation_in_init(name: &Ident)
        rule: "initialization code cannot use `{name}`",
        why: "it runs before any other thread has the monitor, so nobody waits and nobody could signal",
        fix: "set the variables here, and wait and signal in procedures";

    not_yet_initialized(name: &Ident)
        rule: "`{name}` has no value yet",
        why: "variables get their initial values from top to bottom, before the body of `init` runs",
        fix: "declare `{name}` earlier with a value, or make it a parameter of `init`";

    procedure_in_initial_value(name: &Ident)
        rule: "an initial value cannot call the procedure `{name}`",
        why: "a procedure may use every variable, and some have no value yet",
        fix: "call it in the body of `init`, or make it a function outside the monitor";

    const_init_enters(place: impl ToTokens)
        rule: "a `const init` cannot call procedures or `return`",
        why: "for that its body must run inside the monitor, whose lock exists only at run time",
        fix: "only set variables here; or remove `const`, and keep a `static` monitor in a `LazyLock`";

    default_needs_arguments(place: impl ToTokens)
        rule: "a monitor whose `init` has parameters cannot derive `Default`",
        why: "`default()` is `new()`, so that the initial values and `init` always apply",
        fix: "write an `impl Default` that calls `new` with arguments";

    writer_in_predicate(name: &Ident)
        rule: "a guard, an invariant or a `holds` cannot call `{name}`, which changes variables, waits or signals",
        why: "it is a question about the state, asked any number of times and by any thread",
        fix: "call a `fn` that only reads, and make the change in the procedure's body";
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

/// Ada's `entry'Count`.
pub fn callers_counted(procedure: &Ident) -> Error {
    course_habit(
        procedure,
        &format!("the callers that wait for `{procedure}` cannot be counted"),
        "a procedure has no queue of its own: all guards of a monitor share one",
        "count them in a variable around a `wait_until!`, or wait on a condition and ask for its `waiters()`",
        "Counting callers",
    )
}

/// uC++'s `_Accept` or Ada's `requeue`, if `word` is one of them.
pub fn foreign_statement(word: &Ident) -> Option<Error> {
    let (why, fix, recipe) = match word.to_string().as_str() {
        "_Accept" => (
            "a procedure does not choose who enters next: each caller says what it waits for",
            "put a `#[when(..)]` on the procedure that has to wait",
            "Accepting calls",
        ),
        "requeue" => (
            "a procedure can wait in the middle of its body, so it need not be split in two",
            "call the other procedure, which waits for its `#[when(..)]`, or write `wait_until!(test)`",
            "Requeue",
        ),
        _ => return None,
    };
    Some(course_habit(
        word,
        &format!("a monitor has no `{word}`"),
        why,
        fix,
        recipe,
    ))
}
