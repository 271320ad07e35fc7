//! Properties of the whole pipeline, over seeded mutations of valid input.

mod textbook;

use crate::pipeline::{expand_attribute, expand_joined};
use crate::syntax::{mentions, regroup};
use fastrand::Rng;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use std::panic::{AssertUnwindSafe, catch_unwind};

const SEEDS: u64 = 800;

/// A struct's options, the struct, and an `impl` of it.
type Program = [TokenStream; 3];

fn programs() -> Vec<Program> {
    let named = quote! {
        #[derive(Debug, Default, Clone)]
        pub struct M<'a, T: Iterator, const N: usize = 2> where T::Item: Copy {
            #[cfg_attr(test, condition(holds = self.n > 0))] c: Condition,
            all: [Condition; N], map: Map<u8, Condition>, n: usize, v: Vec<&'a T::Item>,
        }
    };
    let tuple = quote!(
        struct M(u8, Condition, Option<Box<Self>>);
    );
    let procedures = quote! {
        impl<T> M<'_, T> {
            #[when(self.n > k)] #[expect(unused)] #[monitor(allow(wait_outside_loop))]
            pub fn put(&mut self, (k, _): (usize, u8), mut x: impl Copy) -> impl Sized {
                let first = &self.v[0];
                'a: while self.is(k) { self.all[k].wait(k); if k > 1 { break 'a; } }
                for c in &self.all { c.signal(); }
                assert!(wait_until!(self.n > 0, timeout = d), "{self:?} {first}");
                matches!(self.n, 1 if self.map.entry(1).or_default().wait_timeout(d).timed_out());
                Self::is(self, 1)
            }
            fn is<'s>(&'s self, k: usize) -> &bool { let Self { n, .. } = self; self.c.signal(); &self.n }
        }
    };
    let owners = quote! {
        impl M {
            const EMPTY: Self = Self { n: 0, ..Default::default() };
            pub fn new(other: Self, shared: &Arc<Self>) -> Self {
                let mut m = Self(1, None);
                m.n += other.n; m.is(m.0); let M(a, ..) = m; Ok(m)
            }
            pub fn end(self) -> u8 { self.c.wait(); self.other(); self.v }
            pub fn run(self: &Arc<Self>) { spawn(move || self.end()); *self = self.clone(); }
            fn is(&mut self, k: u8) { match self { Self { n: 0, .. } if k > 0 => return, _ => self.1.signal() } }
        }
    };
    let traits = quote! {
        impl<T> Debug<&str> for &M<T> {
            type Item = T;
            #[cfg_attr(test, inline, when(true))]
            fn fmt(&self, f: &mut Formatter<'_>) -> Self::Item { self.a(self.b()); self.c.broadcast() }
        }
    };
    let tasks = quote! {
        impl<T> M<'_, T> {
            #[on_cancel(self.n -= k)] #[when(self.n > k)]
            pub async fn take(&mut self, k: usize) -> usize {
                while let Some(c) = self.all.iter().find(|c| c.has_waiters()) { c.wait_or(f).await; }
                self.v.push(outside!(f.await?));
                wait_until!(self.other(), or = f).await;
                Box::pin(self.take(outside!(1))).await + self.elsewhere().await
            }
        }
    };
    let program = |options, declaration: &TokenStream, block: &TokenStream| {
        [options, declaration.clone(), block.clone()]
    };
    vec![
        program(quote!(hoare, invariant = self.is(1)), &named, &procedures),
        program(
            quote!(signal_and_exit, fair, crate = a::b),
            &named,
            &procedures,
        ),
        program(quote!(mesa, allow(wait_outside_loop)), &tuple, &owners),
        program(quote!(no_poison), &named, &owners),
        program(quote!(mesa), &named, &traits),
        program(quote!(hoare, proxy), &named, &procedures),
        program(quote!(no_barging, proxy), &named, &traits),
        program(quote!(mesa, proxy), &named, &tasks),
    ]
}

/// Everything that the compiler would get from us for `program`.
fn expand([options, declaration, block]: &Program) -> [TokenStream; 3] {
    [
        expand_attribute(options.clone(), declaration.clone()),
        expand_attribute(TokenStream::new(), block.clone()),
        expand_joined(quote!((#options) { #declaration } () { #block })),
    ]
}

fn all_tokens(tokens: TokenStream) -> Vec<TokenTree> {
    let mut all = Vec::new();
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            all.extend(all_tokens(group.stream()));
        }
        all.push(token);
    }
    all
}

/// Whether `expand` neither panics nor has an empty output.
fn says_something<const N: usize>(expand: impl FnOnce() -> [TokenStream; N]) -> bool {
    catch_unwind(AssertUnwindSafe(expand)).is_ok_and(|all| all.iter().all(|it| !it.is_empty()))
}

/// `tokens` with one removed, wrapped, or joined or replaced by one from `pool`.
fn mutated(tokens: TokenStream, pool: &[TokenTree], rng: &mut Rng) -> TokenStream {
    let mut countdown = rng.usize(1..=all_tokens(tokens.clone()).len().max(1));
    mutate(tokens, &mut countdown, pool, rng)
}

/// Changes the token that `countdown` reaches zero at.
fn mutate(
    tokens: TokenStream,
    countdown: &mut usize,
    pool: &[TokenTree],
    rng: &mut Rng,
) -> TokenStream {
    let mut output = Vec::new();
    for mut token in tokens {
        if let TokenTree::Group(group) = &token {
            token = regroup(group, mutate(group.stream(), countdown, pool, rng));
        }
        *countdown = countdown.wrapping_sub(1);
        if *countdown != 0 {
            output.push(token);
            continue;
        }
        let is_alike =
            |other: &&TokenTree| std::mem::discriminant(*other) == std::mem::discriminant(&token);
        let alike: Vec<_> = pool.iter().filter(is_alike).collect();
        match rng.u8(..8) {
            0 => {}
            1 => output.extend([pool[rng.usize(..pool.len())].clone(), token]),
            2 => output.push(Group::new(Delimiter::None, token.into()).into()),
            // Most of these still parse, and so get further.
            _ => output.push(alike[rng.usize(..alike.len())].clone()),
        }
    }
    output.into_iter().collect()
}

#[test]
fn the_expansion_parses_and_has_no_unsafe() {
    for output in programs().iter().flat_map(expand) {
        assert!(!mentions(&output, "unsafe"), "{output}");
        assert!(syn::parse2::<syn::File>(output.clone()).is_ok(), "{output}");
    }
}

#[test]
fn no_mutation_makes_the_macro_panic_or_say_nothing() {
    let programs = programs();
    let parts = programs.iter().flatten();
    let pool = all_tokens(quote!(r#fn _ 0.1 "{" async dyn $ Drop Pin #(#parts)*));
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let mut program = programs[rng.usize(..programs.len())].clone();
        for _ in 0..rng.u8(1..4) {
            let part = &mut program[rng.usize(..6).min(2)];
            *part = mutated(part.clone(), &pool, rng);
        }
        let [options, declaration, block] = &program;
        assert!(
            says_something(|| expand(&program)),
            "seed {seed}: #[monitor({options})] {declaration} #[monitor] {block}"
        );
    }
}

#[test]
fn the_expansion_grows_linearly() {
    let size = |procedures: usize| {
        let names = (0..procedures).map(|at| quote::format_ident!("p{at}"));
        let block = quote!(impl M { #(pub fn #names(&mut self) { self.p0(); self.c.wait(); })* });
        let declaration = "struct M { c: Condition }".parse().unwrap();
        let [.., output] = expand(&[quote!(), declaration, block]);
        all_tokens(output).len()
    };
    assert!(size(500) <= 10 * size(50));
}

#[test]
fn a_macro_on_the_block_sees_the_entries_with_their_attributes_and_nothing_else() {
    let block = quote! {
        #[builders]
        impl M {
            #[builder]
            pub fn add(&mut self, #[builder(default = 1)] by: u8) { self.helper(by) }
            fn helper(&mut self, by: u8) { self.n += by }
        }
    };
    let [.., output] = expand(&[
        quote!(),
        quote!(
            struct M {
                n: u8,
            }
        ),
        block,
    ]);
    let file: syn::File = syn::parse2(output).unwrap();
    let [syn::Item::Impl(seen), hidden, ..] = file.items.as_slice() else {
        panic!("two blocks");
    };
    let [syn::ImplItem::Fn(entry)] = seen.items.as_slice() else {
        panic!("one entry");
    };
    assert!(mentions(&entry.attrs[0], "builder") && mentions(&entry.sig, "default"));
    assert!(
        mentions(seen, "builders") && !mentions(hidden, "builders") && !mentions(hidden, "builder")
    );
}
