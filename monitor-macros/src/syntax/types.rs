//! Types, which a macro knows only by how they are spelled.

use super::tokens::{any_token, generated, is_one_of, is_punct};
use proc_macro2::Span;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, FnArg, GenericArgument, GenericParam, Generics, Ident, Lifetime, LifetimeParam, PatType,
    PathArguments, PathSegment, ReturnType, Signature, Type, parse_quote,
};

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

/// `path` without its generic arguments, as `use` and macro calls need it.
pub fn bare_path(path: &syn::Path) -> syn::Path {
    let mut path = path.clone();
    for segment in &mut path.segments {
        segment.arguments = PathArguments::None;
    }
    path
}

pub fn peel_type(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => peel_type(&group.elem),
        Type::Paren(paren) => peel_type(&paren.elem),
        _ => ty,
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

/// The names of the type and const parameters.
pub fn argument_names(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(|it| match it {
        GenericParam::Type(it) => Some(&it.ident),
        GenericParam::Const(it) => Some(&it.ident),
        GenericParam::Lifetime(_) => None,
    })
}

pub fn parameters(signature: &Signature) -> impl Iterator<Item = &PatType> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    })
}

pub fn declare_lifetime(generics: &mut Generics, lifetime: &Lifetime) {
    let parameter = LifetimeParam::new(lifetime.clone());
    generics.params.insert(0, GenericParam::Lifetime(parameter));
}

/// Turns `&mut Self` into `&Self`.
pub fn share(ty: &mut Type) {
    if let Type::Reference(reference) = ty
        && is_named(&reference.elem, &["Self"])
    {
        reference.mutability = None;
    }
}

/// A procedure that returns `self` for chaining can give out only what its caller had.
pub fn share_returned_self(output: &mut ReturnType) {
    if let ReturnType::Type(_, ty) = output {
        share(ty);
    }
}

/// `output` with `_` for each `impl Trait`, if it has any.
pub fn without_opaque_types(output: &ReturnType) -> Option<ReturnType> {
    struct Infer(bool);
    impl VisitMut for Infer {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if let Type::ImplTrait(_) = ty {
                self.0 = true;
                *ty = parse_quote!(_);
            }
            visit_mut::visit_type_mut(self, ty);
        }
    }
    let (mut infer, mut output) = (Infer(false), output.clone());
    infer.visit_return_type_mut(&mut output);
    infer.0.then_some(output)
}

/// Whether `ty` has a `&` or a lifetime in it.
pub fn has_lifetime(ty: &Type) -> bool {
    let mut is_lifetime = |token: &_| is_punct(token, '&') || is_punct(token, '\'');
    any_token(ty.to_token_stream(), &mut is_lifetime)
}

/// `generics` for an item of ours, in which no lint may mind a lifetime that is used only once.
pub fn with_quiet_lifetimes(generics: &Generics) -> Generics {
    let mut generics = generics.clone();
    for LifetimeParam { lifetime, .. } in generics.lifetimes_mut() {
        lifetime.set_span(generated(lifetime.span()));
    }
    generics
}
