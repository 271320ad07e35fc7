//! The tables of layers in `docs/architecture.md` cover the source, and no import runs upwards.

use crate::{files, read, root};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::path::Path;

/// A path from the crate's root, such as `monitor`, `api`, `Monitor`.
type ItemPath = Vec<String>;

/// The table whose heading names `source`, from the bottom layer up. The first cell of a row has
/// the layer's files and folders.
fn layers(source: &str) -> Vec<Vec<String>> {
    let map = read(&root().join("docs/architecture.md"));
    let heading = format!("| Layer in `{source}`");
    let table = map.lines().skip_while(|line| !line.starts_with(&heading));
    let rows = table.skip(2).take_while(|line| line.starts_with('|'));
    let paths = |row: &str| {
        let cell = row.split('|').nth(1).unwrap();
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(str::to_owned)
            .collect()
    };
    rows.map(paths).collect()
}

/// The layer with the longest path that leads to `file`.
fn layer_of(layers: &[Vec<String>], file: &Path) -> usize {
    let paths = (0..).zip(layers);
    let paths = paths.flat_map(|(layer, paths)| paths.iter().map(move |path| (layer, path)));
    let nearest =
        (paths.filter(|(_, path)| file.starts_with(path))).max_by_key(|(_, path)| path.len());
    nearest
        .unwrap_or_else(|| panic!("{} is in no layer", file.display()))
        .0
}

fn module_of(file: &Path) -> ItemPath {
    let file = file.with_extension("");
    let names = file.iter().map(|name| name.to_str().unwrap().to_owned());
    names
        .filter(|name| name != "mod" && name != "lib")
        .collect()
}

/// Adds each path in `tokens` that begins with `crate` or `super` to `found`.
fn find_paths(tokens: TokenStream, module: &[String], found: &mut Vec<ItemPath>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let text = |back: usize, at: usize| at.checked_sub(back).map(|at| tokens[at].to_string());
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => {
                let is_module =
                    matches!(&tokens[..at], [.., TokenTree::Ident(word), _] if word == "mod");
                let inner = [module, text(1, at).filter(|_| is_module).as_slice()].concat();
                find_paths(group.stream(), &inner, found);
            }
            TokenTree::Ident(word) if word == "crate" || word == "super" => {
                let is_path = tokens.get(at + 1).is_some_and(is_colon);
                let goes_on =
                    text(3, at).is_some_and(|word| word == "super") && is_colon(&tokens[at - 1]);
                let is_visibility = text(1, at).is_some_and(|word| word == "in");
                // A macro's `$crate` is for the user's code.
                let is_in_macro = text(1, at).is_some_and(|mark| mark == "$");
                if is_path && !goes_on && !is_visibility && !is_in_macro {
                    follow(&tokens[at..], module.to_vec(), found);
                }
            }
            _ => {}
        }
    }
}

fn is_colon(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(mark) if mark.as_char() == ':')
}

/// Reads one path from `base` on, with its branches if it is in a `use`.
fn follow(tokens: &[TokenTree], mut base: ItemPath, found: &mut Vec<ItemPath>) {
    match tokens.first() {
        Some(TokenTree::Ident(word)) if word == "crate" => base.clear(),
        Some(TokenTree::Ident(word)) if word == "super" => drop(base.pop()),
        Some(TokenTree::Ident(word)) => base.push(word.to_string()),
        Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
            let branches: Vec<TokenTree> = group.stream().into_iter().collect();
            let branches = branches.split(|token| token.to_string() == ",");
            for branch in branches.filter(|branch| !branch.is_empty()) {
                follow(branch, base.clone(), found);
            }
            return;
        }
        _ => {}
    }
    match tokens {
        [_, first, second, rest @ ..] if is_colon(first) && is_colon(second) => {
            follow(rest, base, found);
        }
        _ => found.push(base),
    }
}

fn imports_run_downwards(source: &str) {
    let (layers, folder) = (layers(source), root().join(source));
    if !folder.exists() {
        return; // A published package lacks the other two.
    }
    for path in layers.iter().flatten() {
        assert!(folder.join(path).exists(), "the map has no such `{path}`");
    }
    let files = files(&folder, "rs");
    let files: Vec<&Path> =
        (files.iter().map(|file| file.strip_prefix(&folder).unwrap())).collect();
    let (mut upwards, mut imports) = (Vec::new(), 0);
    for &file in &files {
        let mut found = Vec::new();
        find_paths(
            read(&folder.join(file)).parse().unwrap(),
            &module_of(file),
            &mut found,
        );
        imports += found.len();
        let layer = layer_of(&layers, file);
        for path in found {
            let homes = files
                .iter()
                .filter(|home| path.starts_with(&module_of(home)));
            let home = homes.max_by_key(|home| module_of(home).len()).unwrap();
            if layer_of(&layers, home) > layer {
                upwards.push(format!("{} uses {}", file.display(), path.join("::")));
            }
        }
    }
    assert!(upwards.is_empty(), "{upwards:#?}");
    assert!(imports > files.len(), "only {imports} imports were found");
}

#[test]
fn in_the_runtime() {
    imports_run_downwards("monitor-runtime/src");
}

#[test]
fn in_the_macros() {
    imports_run_downwards("monitor-macros/src");
}
