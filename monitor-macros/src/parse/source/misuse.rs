//! Finds code beside a monitor's struct that builds it or uses its fields without `#[monitor]`.
//!
//! The compiler rejects such code anyway, but can only say that the fields are missing or private.

use crate::lessons;
use crate::parse::Monitor;
use crate::syntax::{attributes, is_named, is_self, text};
use syn::visit::{self, Visit};
use syn::{Attribute, Error, Expr, Ident, ImplItem, Item};

pub fn misuse_nearby(monitor: &Monitor) -> Option<Error> {
    let (source, name) = (super::file_of(monitor.name.span())?, text(&monitor.name));
    // Parsing is slow, so first look for a line that could be one.
    let (mut previous, literal) = ("", format!("{name} {{"));
    let mut lines = source
        .lines()
        .map(str::trim)
        .filter(|it| !it.starts_with("//"));
    let is_suspect = lines.any(|line| {
        let is_marked = std::mem::replace(&mut previous, line).starts_with("#[monitor");
        if line.starts_with("impl") {
            !is_marked && line.contains(&name)
        } else {
            line.contains(&literal) && !line.contains("struct ") && !line.contains("monitor ")
        }
    });
    // A struct that a macro writes is not in the file's syntax tree, but its namesake may be.
    let file = is_suspect.then(|| syn::parse_file(&source).ok())??;
    (source.matches(&format!("struct {name}")).count() == 1).then_some(())?;
    let mut search = Search {
        monitor,
        is_in_own_impl: false,
        function: None,
        found: None,
    };
    module_of(&file.items, &name)?
        .iter()
        .for_each(|it| search.visit_item(it));
    search.found
}

/// The items beside the monitor `name`.
fn module_of<'a>(items: &'a [Item], name: &str) -> Option<&'a [Item]> {
    let is_mark = |it: &Attribute| it.path().is_ident("monitor");
    items.iter().find_map(|item| match item {
        Item::Struct(it) if text(&it.ident) == name => {
            it.attrs.iter().any(is_mark).then_some(items)
        }
        Item::Mod(it) if is_plain(&it.attrs) => module_of(&it.content.as_ref()?.1, name),
        _ => None,
    })
}

/// Whether the code under `all` is surely compiled as it stands.
fn is_plain(all: &[Attribute]) -> bool {
    let may_hide = |it: &Attribute| it.path().is_ident("cfg_attr") || attributes::is_cfg(it);
    !all.iter()
        .any(|it| may_hide(it) || attributes::is_foreign(it))
}

/// Whether nothing in `block` can be left out, or can give a name another meaning.
fn is_simple(block: &syn::Block) -> bool {
    struct Doubt(bool);
    impl Visit<'_> for Doubt {
        fn visit_item(&mut self, _: &Item) {
            self.0 = true;
        }
        fn visit_attribute(&mut self, attribute: &Attribute) {
            self.0 |= !is_plain(std::slice::from_ref(attribute));
        }
    }
    let mut doubt = Doubt(false);
    doubt.visit_block(block);
    !doubt.0
}

struct Search<'a> {
    monitor: &'a Monitor,
    is_in_own_impl: bool,
    function: Option<Ident>,
    found: Option<Error>,
}

impl Search<'_> {
    fn function(&mut self, all: &[Attribute], signature: &syn::Signature, body: &syn::Block) {
        if is_plain(all) && is_simple(body) {
            self.function = Some(signature.ident.clone());
            self.visit_block(body);
            self.function = None;
        }
    }

    fn place(&self) -> String {
        (self.function.as_ref()).map_or("a constant or a `static`".to_owned(), |it| {
            format!("`fn {it}`")
        })
    }

    fn guards(&self, member: &syn::Member) -> bool {
        let mut namesakes = self.monitor.fields.iter().filter(|it| it.member == *member);
        namesakes.clone().next().is_some() && namesakes.all(|it| !it.is_outside)
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Fn(it) => self.function(&it.attrs, &it.sig, &it.block),
            Item::Static(it) if is_plain(&it.attrs) && matches!(*it.expr, Expr::Struct(_)) => {
                self.visit_expr(&it.expr);
            }
            Item::Impl(it) if is_plain(&it.attrs) => {
                self.is_in_own_impl = is_named(&it.self_ty, &[&self.monitor.name.to_string()])
                    && matches!(&*it.self_ty, syn::Type::Path(it) if it.path.segments.len() == 1);
                for member in &it.items {
                    if let ImplItem::Fn(it) = member {
                        self.function(&it.attrs, &it.sig, &it.block);
                    }
                }
                self.is_in_own_impl = false;
            }
            _ => {}
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        let name = &self.monitor.name;
        let error = match expr {
            Expr::Struct(it) if it.fields.iter().any(|field| self.guards(&field.member)) => {
                let is_own =
                    self.is_in_own_impl && (it.path.is_ident(name) || it.path.is_ident("Self"));
                let lesson = if is_own {
                    lessons::state_in_plain_impl
                } else {
                    lessons::literal_outside_impl
                };
                (is_own || it.path.is_ident(name)).then(|| lesson(name, &self.place()))
            }
            Expr::Field(it)
                if self.is_in_own_impl && is_self(&it.base) && self.guards(&it.member) =>
            {
                Some(lessons::state_in_plain_impl(name, &self.place()))
            }
            _ => None,
        };
        self.found = self.found.take().or(error);
        visit::visit_expr(self, expr);
    }
}
