//! Small questions about, and edits of, syntax trees.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use std::hash::{DefaultHasher, Hash, Hasher};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, GenericArgument, Ident, Lifetime, PathArguments, PathSegment, Type};

pub const SCALARS: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32",
    "u64", "u128", "usize",
];

/// The standard types whose methods the macros know.
pub const CONTAINERS: &[&str] = &[
    "BTreeMap",
    "BTreeSet",
    "BinaryHeap",
    "HashMap",
    "HashSet",
    "Option",
    "String",
    "Vec",
    "VecDeque",
];

/// A span that points at `place`, but that lints and name resolution know to be the macro's.
pub fn generated(place: Span) -> Span {
    Span::mixed_site().located_at(place)
}

/// `tokens`, as if the user had written them at `span`.
pub fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let respan = |mut token: TokenTree| {
        match &token {
            // Its span is what says which crate it means.
            TokenTree::Ident(ident) if ident == "$crate" => return token,
            TokenTree::Group(group) => token = regroup(group, respan(group.stream(), span)),
            _ => {}
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(respan).collect()
}

/// `group` with other contents.
pub fn regroup(group: &Group, contents: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), contents);
    new.set_span(group.span());
    new.into()
}

/// A block that runs `prologue` and then the user's `block`, whose braces no lint calls needless.
pub fn with_prologue(prologue: &TokenStream, block: TokenStream) -> TokenStream {
    match block.clone().into_iter().next() {
        Some(TokenTree::Group(braces)) if !prologue.is_empty() => {
            let statements = braces.stream();
            quote_spanned!(generated(braces.span())=> { #prologue { #statements } })
        }
        _ => block,
    }
}

/// Puts real parentheses around each `$expr` that needs them. The compiler ignores the invisible
/// ones in a macro's output, so `$e * 2` with `1 + 1` would change its value.
pub fn keep_precedence(tokens: TokenStream) -> TokenStream {
    let mut output = TokenStream::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(token) = tokens.next() {
        let TokenTree::Group(group) = &token else {
            output.extend([token]);
            continue;
        };
        let contents = keep_precedence(group.stream());
        let has_suffix = tokens.peek().is_some_and(|next| match next {
            TokenTree::Group(next) => matches!(
                next.delimiter(),
                Delimiter::Bracket | Delimiter::Parenthesis
            ),
            other => is_punct(other, '.') || is_punct(other, '?'),
        });
        let is_loose = group.delimiter() == Delimiter::None
            && match syn::parse2(contents.clone()) {
                Ok(Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_)) => true,
                Ok(Expr::Unary(_) | Expr::Reference(_) | Expr::Closure(_)) => has_suffix,
                _ => false,
            };
        if is_loose {
            output.extend(quote_spanned!(generated(group.span())=> (#contents)));
        } else {
            output.extend([regroup(group, contents)]);
        }
    }
    output
}

/// `path` without its generic arguments, as `use` and macro calls need it.
pub fn bare_path(path: &syn::Path) -> syn::Path {
    let mut path = path.clone();
    for segment in &mut path.segments {
        segment.arguments = PathArguments::None;
    }
    path
}

/// Whether any token, at any depth, passes `test`.
pub fn any_token(tokens: TokenStream, test: &mut impl FnMut(&TokenTree) -> bool) -> bool {
    tokens.into_iter().any(|token| match &token {
        TokenTree::Group(group) => any_token(group.stream(), test),
        _ => test(&token),
    })
}

pub fn mentions(node: &impl ToTokens, word: &str) -> bool {
    any_token(node.to_token_stream(), &mut |token| is_word(token, word))
}

pub fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

pub fn is_punct(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}

/// Tells apart the helper items of different blocks in one module.
pub fn fingerprint(node: &impl ToTokens) -> u64 {
    let mut hasher = DefaultHasher::new();
    node.to_token_stream().to_string().hash(&mut hasher);
    hasher.finish()
}

/// `expr` on one line, for a panic message or a trace.
pub fn source_text(expr: &impl ToTokens) -> String {
    // A syntax tree forgets the spacing, and prints a space between most tokens.
    const TIGHTER: [(&str, &str); 8] = [
        ("\n", " "),
        (" . ", "."),
        (". ", "."),
        (" :: ", "::"),
        ("! ", "!"),
        (" [", "["),
        (" ,", ","),
        ("(& ", "(&"),
    ];
    let tighten = |(at, piece): (usize, &str)| {
        let is_in_quotes = at % 2 == 1;
        let changes = TIGHTER.iter().filter(|_| !is_in_quotes);
        changes.fold(piece.to_owned(), |text, (spaced, tight)| {
            text.replace(spaced, tight)
        })
    };
    let text = expr.to_token_stream().to_string();
    text.split('"')
        .enumerate()
        .map(tighten)
        .collect::<Vec<_>>()
        .join("\"")
}

/// `expr` without parentheses, or the invisible ones around a `macro_rules!` argument.
pub fn peel(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(group) => peel(&group.expr),
        Expr::Paren(paren) => peel(&paren.expr),
        _ => expr,
    }
}

pub fn peel_type(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => peel_type(&group.elem),
        Type::Paren(paren) => peel_type(&paren.elem),
        _ => ty,
    }
}

/// The name, if `expr` is just a variable.
pub fn variable(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The name, if `expr` is `x`, `*x`, `&x`, `&mut *x` and so on.
pub fn variable_behind_references(expr: &Expr) -> Option<&Ident> {
    match peel(expr) {
        Expr::Reference(reference) => variable_behind_references(&reference.expr),
        Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Deref(_)) => {
            variable_behind_references(&unary.expr)
        }
        other => variable(other),
    }
}

/// `Vec<T>` of `std::vec::Vec<T>`.
pub fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match peel_type(ty) {
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    }
}

pub fn is_named(ty: &Type, names: &[&str]) -> bool {
    last_segment(ty).is_some_and(|segment| is_one_of(&segment.ident, names))
}

pub fn is_one_of(ident: &Ident, names: &[&str]) -> bool {
    names.contains(&ident.to_string().as_str())
}

/// `T` of `Wrapper<T>`, if `Wrapper` is one of `wrappers`.
pub fn wrapped<'a>(ty: &'a Type, wrappers: &[&str]) -> Option<&'a Type> {
    let segment = last_segment(ty).filter(|segment| is_one_of(&segment.ident, wrappers))?;
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
        return None;
    };
    match arguments.args.first()? {
        GenericArgument::Type(inner) => Some(inner),
        _ => None,
    }
}

/// Names each `&` and `'_` of a type that takes its lifetime from outside, with what `.0` returns.
pub struct NameElided<F>(pub F);

impl<F: FnMut(Span) -> Lifetime> VisitMut for NameElided<F> {
    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        if reference.lifetime.is_none() {
            reference.lifetime = Some(self.0(reference.and_token.span));
        }
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = self.0(lifetime.span());
        }
    }

    fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}

    fn visit_parenthesized_generic_arguments_mut(
        &mut self,
        _: &mut syn::ParenthesizedGenericArguments,
    ) {
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

/// The outer attributes of the expressions that get replaced, or are often under a `#[cfg]`.
pub fn attributes(expr: &Expr) -> &[syn::Attribute] {
    match expr {
        Expr::Field(it) => &it.attrs,
        Expr::MethodCall(it) => &it.attrs,
        Expr::Call(it) => &it.attrs,
        Expr::Struct(it) => &it.attrs,
        Expr::Macro(it) => &it.attrs,
        Expr::Assign(it) => &it.attrs,
        Expr::Path(it) => &it.attrs,
        Expr::Block(it) => &it.attrs,
        Expr::If(it) => &it.attrs,
        _ => &[],
    }
}

/// The last two names of `function`, if it is a path such as `fmt::Display::fmt`.
pub fn owner_and_name(function: &Expr) -> Option<(&Ident, &Ident)> {
    let Expr::Path(function) = function else {
        return None;
    };
    let mut names = function.path.segments.iter().rev().map(|it| &it.ident);
    let name = names.next()?;
    Some((names.next()?, name))
}

pub fn is_formatting_function(function: &Expr) -> bool {
    owner_and_name(function)
        .is_some_and(|(owner, name)| name == "fmt" && is_one_of(owner, &["Debug", "Display"]))
}
