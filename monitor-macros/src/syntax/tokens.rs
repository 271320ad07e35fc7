//! Tokens, names and spans.

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;
use syn::ext::IdentExt;
use syn::{Expr, Ident, ReturnType};

/// A span that points at `place`, but that lints and name resolution know to be the macro's.
pub fn generated(place: Span) -> Span {
    Span::mixed_site().located_at(place)
}

/// `.await`. Edition 2015 has it only in a span of ours, which makes errors there cite the macro.
pub fn dot_await(place: Span) -> TokenStream {
    static IS_KEYWORD: LazyLock<bool> = LazyLock::new(|| {
        let mut arguments = std::env::args_os().map(|it| it.to_string_lossy().into_owned());
        arguments.any(|it| it.starts_with("--edition=") && !it.ends_with("2015"))
    });
    let span = if *IS_KEYWORD { place } else { generated(place) };
    quote::quote_spanned!(span=> .await)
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

/// The user's `block` with `prologue` in front of its statements.
pub fn with_prologue(prologue: &TokenStream, block: TokenStream) -> TokenStream {
    const ITEMS: &[&str] = &[
        "const",
        "enum",
        "extern",
        "fn",
        "impl",
        "macro_rules",
        "mod",
        "static",
        "struct",
        "trait",
        "type",
        "use",
    ];
    let Some(TokenTree::Group(braces)) = block.clone().into_iter().next() else {
        return block;
    };
    // Clippy would find the user's first items to come after statements.
    let starts_item =
        |it: TokenTree| is_punct(&it, '#') || ITEMS.iter().any(|word| is_word(&it, word));
    let mut statements = braces.stream();
    if !prologue.is_empty()
        && statements
            .clone()
            .into_iter()
            .next()
            .is_some_and(starts_item)
    {
        statements = block;
    }
    regroup(&braces, quote!(#prologue #statements)).into()
}

/// The body, at `braces`, of a function that returns `value` as its `output`.
pub fn returning(value: &TokenStream, output: &ReturnType, braces: Span) -> TokenStream {
    let end = matches!(output, ReturnType::Default).then(|| quote!(;));
    quote_spanned!(braces=> { #value #end })
}

/// `block` with braces that no lint calls needless.
pub fn with_quiet_braces(block: TokenStream) -> TokenStream {
    match block.clone().into_iter().next() {
        Some(TokenTree::Group(braces)) => {
            let statements = braces.stream();
            quote_spanned!(generated(braces.span())=> { #statements })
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
        let has_suffix = tokens.peek().is_some_and(|next| {
            is_group(next, Delimiter::Bracket)
                || is_group(next, Delimiter::Parenthesis)
                || is_punct(next, '.')
                || is_punct(next, '?')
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

/// Whether `token` is `mark` with another mark straight after it, as the first colon of `::` is.
pub fn is_joint(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(it) if it.as_char() == mark && it.spacing() == Spacing::Joint)
}

pub fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().cloned().collect()
}

pub fn is_one_of(ident: &Ident, names: &[&str]) -> bool {
    names.contains(&ident.to_string().as_str())
}

/// The name without its `r#`.
pub fn text(name: &Ident) -> String {
    if name == "$crate" {
        return name.to_string();
    }
    name.unraw().to_string()
}

pub fn is_reserved(name: &Ident) -> bool {
    name == "$crate" || syn::parse2::<Ident>(name.to_token_stream()).is_err()
}

pub fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

/// A statement that keeps the variable `name` from counting as unused. An `#[allow]` would clash
/// with a user's `#![forbid]`, whereas lints pass over what has a [`generated`] span.
pub fn touch(name: &Ident) -> TokenStream {
    quote_spanned!(generated(name.span())=> let _ = &#name;)
}

/// `tokens` with `with` for each word that passes `test` and starts a path.
pub fn replace_word(
    tokens: TokenStream,
    test: &impl Fn(&Ident) -> bool,
    with: &TokenStream,
) -> TokenStream {
    let mut output: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let is_qualified = matches!(output.as_slice(), [.., first, _] if is_joint(first, ':'));
        match &token {
            TokenTree::Ident(word) if test(word) && !is_qualified => output.extend(with.clone()),
            TokenTree::Group(it) => output.push(regroup(it, replace_word(it.stream(), test, with))),
            _ => output.push(token),
        }
    }
    output.into_iter().collect()
}

/// The words of `code` that may be variables, also in format strings. A field or a method is none.
pub fn free_names(code: TokenStream) -> Vec<String> {
    let (tokens, mut names) = (Vec::from_iter(code), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        let is_member = match &tokens[..at] {
            [.., first, dot] => is_punct(dot, '.') && !is_joint(first, '.'),
            _ => false,
        };
        match token {
            TokenTree::Ident(name) if !is_member => names.push(text(name)),
            TokenTree::Group(group) => names.extend(free_names(group.stream())),
            TokenTree::Literal(literal) => {
                let literal = literal.to_string();
                let placeholders = literal.split('{').skip(1);
                let captures = placeholders.filter_map(|it| it.split(['}', ':']).next());
                names.extend(captures.map(str::to_owned));
            }
            _ => {}
        }
    }
    names
}
