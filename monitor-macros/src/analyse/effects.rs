//! Guesses whether a method only reads its receiver, from its name and a field's type as spelled.
//!
//! The answer decides whether a procedure takes `&self`, and a wrong one either way can stop a
//! program from compiling. So a guess that rests on the name alone or on the type alone says so,
//! and each notation trusts only one of the two.

use crate::syntax::{CONTAINERS, SCALARS, any_token, is_named, is_one_of, text};
use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::{Ident, Type};

/// How the names start of the methods that take a number by value or by `&self`.
const OF_NUMBERS: &[&str] = &[
    "abs",
    "checked_",
    "clamp",
    "cmp",
    "fmt",
    "is_",
    "max",
    "min",
    "pow",
    "saturating_",
    "sqrt",
    "to_",
    "wrapping_",
];

/// What is known of a method by its name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// It takes `&self` on the standard types, and by convention on others.
    Reader,
    /// It takes `&self` on `CONTAINERS`.
    ContainerReader,
    /// The same on some of them. On the others a user's trait may add it, as `join` for threads.
    RareReader,
    /// It takes `&mut self` on `CONTAINERS`.
    Writer,
    Other,
}

fn class(method: &str) -> Class {
    match method {
        "clone" | "contains" | "contains_key" | "has_waiters" | "is_empty" | "is_none"
        | "is_some" | "iter" | "len" | "min_priority" | "to_string" | "waiters" => Class::Reader,
        "as_ref" | "as_slice" | "as_str" | "back" | "capacity" | "first" | "front" | "get"
        | "keys" | "last" | "peek" | "to_vec" | "values" => Class::ContainerReader,
        "as_deref" | "chars" | "join" | "starts_with" | "unwrap_or" => Class::RareReader,
        "clear" | "insert" | "pop" | "pop_back" | "pop_front" | "push" | "push_back"
        | "push_front" | "remove" | "take" => Class::Writer,
        _ => Class::Other,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    Reads,
    /// The name is a reader's, but the method may be the user's own. A trait's `impl` trusts this.
    ReadsByName,
    /// The type is standard, and would have no such method that changes it. `monitor!` trusts this.
    ReadsByType,
    Changes,
    Unknown,
}

/// What a method is called on.
#[derive(Clone, Copy)]
pub enum Receiver<'a> {
    /// A field of this type.
    Whole(&'a Type),
    /// An element or a member of such a field.
    Part(&'a Type),
    /// A condition, or an array of them.
    Conditions,
    Unknown,
}

pub fn of_method(receiver: Receiver, method: &Ident) -> Guess {
    let name = text(method);
    let class = class(&name);
    let by_name = match receiver {
        _ if class == Class::Reader => true,
        Receiver::Whole(ty) if is_scalar(ty) => OF_NUMBERS.iter().any(|it| name.starts_with(it)),
        Receiver::Whole(ty) if is_named(ty, CONTAINERS) => {
            matches!(class, Class::ContainerReader | Class::RareReader)
        }
        _ => false,
    };
    let (is_number, is_standard) = match receiver {
        Receiver::Whole(ty) if is_named(ty, CONTAINERS) || matches!(ty, Type::Array(_)) => {
            (false, true)
        }
        Receiver::Whole(ty) | Receiver::Part(ty) => (is_scalar(ty), is_plain_data(ty)),
        Receiver::Conditions => (false, true),
        Receiver::Unknown => (false, false),
    };
    let by_type = is_number && !name.contains("_assign") && name != "clone_from"
        || is_standard
            && (matches!(class, Class::Reader | Class::ContainerReader) || name == "queue");
    match (by_name, by_type) {
        (true, true) => Guess::Reads,
        (true, false) => Guess::ReadsByName,
        (false, true) => Guess::ReadsByType,
        _ if is_standard && class == Class::Writer => Guess::Changes,
        _ => Guess::Unknown,
    }
}

/// Whether a method of this name most likely changes its receiver. It is enough for a warning.
pub fn sounds_changing(method: &Ident) -> bool {
    const STARTS: &[&str] = &[
        "append",
        "drain",
        "extend",
        "push",
        "replace",
        "retain",
        "set",
        "split_off",
        "truncate",
    ];
    let name = text(method);
    class(&name) == Class::Writer
        || STARTS
            .iter()
            .any(|it| name.split('_').next() == Some(it) || name == *it)
}

pub fn is_scalar(ty: &Type) -> bool {
    is_named(ty, SCALARS)
}

/// Whether `ty` has nothing but numbers and standard containers in it.
pub fn is_plain_data(ty: &Type) -> bool {
    let mut is_other = |token: &TokenTree| match token {
        TokenTree::Ident(name) => !is_one_of(name, SCALARS) && !is_one_of(name, CONTAINERS),
        _ => false,
    };
    !any_token(ty.to_token_stream(), &mut is_other)
}
