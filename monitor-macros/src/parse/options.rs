//! The arguments of `#[monitor(..)]`.

use crate::lessons::{self, Errors};
use crate::syntax::{is_punct, respan};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Expr, Ident, Path, Token};

const KNOWN: &str = "`hoare`, `mesa`, `signal_and_exit`, `no_barging`, `proxy`, `fair`, \
                     `invariant = ..`, `no_poison`, `allow(..)` or `crate = ..`";
const ALLOWANCES: &str = "`allow(wait_outside_loop)` or `allow(signal_before_update)`";

/// The rules that `allow(..)` has lifted.
#[derive(Clone, Copy, Default)]
pub struct Allowed {
    pub wait_outside_loop: bool,
    pub signal_before_update: bool,
}

impl Allowed {
    pub fn or(self, other: Self) -> Self {
        Self {
            wait_outside_loop: self.wait_outside_loop || other.wait_outside_loop,
            signal_before_update: self.signal_before_update || other.signal_before_update,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Discipline {
    #[default]
    Hoare,
    Mesa,
    SignalAndExit,
    NoBarging,
}

impl Discipline {
    /// Whether it has a rule about where a procedure is called.
    pub fn restricts_calls(self) -> bool {
        matches!(self, Self::Mesa | Self::SignalAndExit)
    }
}

#[derive(Default)]
pub struct Options {
    pub discipline: Discipline,
    pub proxy: bool,
    pub fair: bool,
    pub no_poison: bool,
    pub invariants: Vec<Expr>,
    pub allowed: Allowed,
    krate: Option<Path>,
    discipline_word: Option<Ident>,
    /// The options given that only a struct may have.
    struct_only: Vec<Ident>,
}

impl Options {
    /// Keeps every option that is valid, so that one mistake does not cause others.
    pub fn of_struct(tokens: TokenStream, errors: &mut Errors) -> Self {
        let mut options = Self::default();
        let parse = |input: ParseStream| {
            while !input.is_empty() {
                let parsed = errors.ok(options.parse_one(input)).is_some();
                if parsed && !input.is_empty() && !input.peek(Token![,]) {
                    errors.push(input.error("expected `,` between monitor options"));
                }
                while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
                    input.parse::<TokenTree>()?;
                }
            }
            Ok(())
        };
        let result = parse.parse2(open_leading_groups(tokens));
        errors.ok(result);
        options
    }

    /// The options of an `impl` block or of one procedure.
    pub fn of_procedures(tokens: TokenStream, errors: &mut Errors) -> Self {
        let options = Self::of_struct(tokens, errors);
        for option in &options.struct_only {
            errors.push(lessons::option_belongs_on_struct(option));
        }
        options
    }

    /// The path of `monitor_dsl`, written at `span`.
    pub fn krate(&self, span: Span) -> TokenStream {
        if let Some(path) = &self.krate {
            respan(path.to_token_stream(), span)
        } else {
            quote_spanned!(span=> ::monitor_dsl)
        }
    }

    fn parse_one(&mut self, input: ParseStream) -> syn::Result<()> {
        if !input.peek(Ident::peek_any) {
            return Err(input.error(format!("expected a monitor option: {KNOWN}")));
        }
        let word = Ident::parse_any(input)?;
        match word.to_string().as_str() {
            "hoare" => self.set_discipline(Discipline::Hoare, &word)?,
            "mesa" => self.set_discipline(Discipline::Mesa, &word)?,
            "signal_and_exit" => self.set_discipline(Discipline::SignalAndExit, &word)?,
            "no_barging" => self.set_discipline(Discipline::NoBarging, &word)?,
            "proxy" => self.proxy = true,
            "fair" => self.fair = true,
            "no_poison" => self.no_poison = true,
            "invariant" => {
                input.parse::<Token![=]>()?;
                self.invariants.push(input.parse()?);
            }
            "crate" => {
                input.parse::<Token![=]>()?;
                self.krate = Some(match input.parse::<Option<syn::LitStr>>()? {
                    Some(quoted) => quoted.parse()?,
                    None => input.parse()?,
                });
                return Ok(());
            }
            "allow" => return self.parse_allow(input),
            _ => {
                if self.discipline_word.is_none() {
                    // It may be a misspelt discipline, so assume the one that forbids least.
                    self.discipline = Discipline::Mesa;
                    self.allowed.wait_outside_loop = true;
                }
                return Err(lessons::unknown_option(word, KNOWN));
            }
        }
        self.struct_only.push(word);
        Ok(())
    }

    fn parse_allow(&mut self, input: ParseStream) -> syn::Result<()> {
        let rules;
        syn::parenthesized!(rules in input);
        for rule in Punctuated::<Path, Token![,]>::parse_terminated(&rules)? {
            if rule.is_ident("signal_before_update") {
                self.allowed.signal_before_update = true;
                continue;
            }
            // Also for a misspelling, which would otherwise bring an error at each wait.
            self.allowed.wait_outside_loop = true;
            if !rule.is_ident("wait_outside_loop") {
                return Err(lessons::unknown_option(rule, ALLOWANCES));
            }
        }
        Ok(())
    }

    fn set_discipline(&mut self, discipline: Discipline, word: &Ident) -> syn::Result<()> {
        if let Some(first) = &self.discipline_word {
            return Err(lessons::two_disciplines(word, first));
        }
        self.discipline_word = Some(word.clone());
        self.discipline = discipline;
        Ok(())
    }
}

/// Opens the invisible group around an option that a `macro_rules!` passed as `$option:meta`.
fn open_leading_groups(tokens: TokenStream) -> TokenStream {
    let mut opened = TokenStream::new();
    let mut starts_option = true;
    for token in tokens {
        let is_comma = is_punct(&token, ',');
        match token {
            TokenTree::Group(group) if starts_option && group.delimiter() == Delimiter::None => {
                opened.extend(group.stream());
            }
            other => opened.extend([other]),
        }
        starts_option = is_comma;
    }
    opened
}
