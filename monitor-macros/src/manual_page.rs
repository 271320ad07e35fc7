//! Makes a module's documentation from the page of the same name in `docs`, where links are paths.
//!
//! A link to a page leads to its module, an image is embedded, and a source file or a folder of
//! them becomes a module that shows the code. It runs only when `monitor-dsl` is documented.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};
use syn::ext::IdentExt;

pub(crate) fn expand(module: TokenStream) -> syn::Result<TokenStream> {
    let syn::ItemMod { ident, .. } = syn::parse2(module)?;
    let mut page = Page {
        name: ident.unraw().to_string(),
        folder: Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("docs"),
        listings: BTreeMap::new(),
    };
    let text = (page.text()).map_err(|error| syn::Error::new(ident.span(), error))?;
    let names = page.listings.keys().map(|name| format_ident!("{name}"));
    let listings = page.listings.values();
    Ok(quote! {
        #[doc = #text]
        pub mod #ident { #(#[doc = #listings] pub mod #names {})* }
    })
}

struct Page {
    name: String,
    folder: PathBuf,
    /// The documentation of each module that shows code, by its name.
    listings: BTreeMap<String, String>,
}

impl Page {
    fn text(&mut self) -> io::Result<String> {
        let source = fs::read_to_string(self.folder.join(&self.name).with_extension("md"))?;
        let mut pieces = source.split("](");
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let is_code = text.matches('`').count() % 2 == 1;
            let (link, rest) = piece.split_at(piece.find(')').unwrap_or(0));
            let link = if is_code {
                link.to_owned()
            } else {
                self.adapt(link)?
            };
            text.extend(["](", &link, rest]);
        }
        Ok(text)
    }

    fn adapt(&mut self, link: &str) -> io::Result<String> {
        let (file, fragment) = link.split_at(link.find('#').unwrap_or(link.len()));
        let path = self.folder.join(file);
        match file.rsplit_once('.') {
            _ if file.is_empty() => Ok(link.to_owned()),
            Some((page, "md")) => Ok(format!("crate::guide::{page}{fragment}")),
            Some((_, "png")) => embed("png", &path),
            Some((_, "svg")) => embed("svg+xml", &path),
            _ => self.list(&path),
        }
    }

    /// Adds a module for `path`, and returns the link to it.
    fn list(&mut self, path: &Path) -> io::Result<String> {
        let shown = path.strip_prefix(self.folder.join("..")).unwrap_or(path);
        let mut text = format!("`{}`\n\n", shown.display());
        if path.is_dir() {
            let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
            let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
            entries.sort();
            for entry in entries {
                let name = entry.file_name().unwrap_or_default().display();
                let _ = writeln!(text, "- [`{name}`]({})", self.list(&entry)?);
            }
        } else {
            let _ = write!(text, "````rust\n{}````", fs::read_to_string(path)?);
        }
        let name = shown
            .to_string_lossy()
            .replace(|c: char| !c.is_alphanumeric(), "_");
        let link = format!("crate::guide::{}::{name}", self.name);
        self.listings.insert(name, text);
        Ok(link)
    }
}

fn embed(kind: &str, image: &Path) -> io::Result<String> {
    let mut address = format!("data:image/{kind},");
    for byte in fs::read(image)? {
        let _ = write!(address, "%{byte:02X}");
    }
    Ok(address)
}
