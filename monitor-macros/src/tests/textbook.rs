//! Properties of `monitor!`, over seeded mutations of its input.

use super::{all_tokens, mutated, says_something};
use crate::lessons::Errors;
use crate::pipeline::{expand_joined, expand_textbook};
use crate::syntax::mentions;
use crate::{analyse::textbook as analyse, lower::textbook as lower, parse::textbook as parse};
use fastrand::Rng;
use proc_macro2::TokenStream;
use quote::quote;

const SEEDS: u64 = 300;

const VALID: &str = r#"
    #[derive(Default, Debug)] #[cfg(test)]
    pub monitor M<T>: mesa, invariant = few(), crate = a::b where T: Copy {
        n: usize = 2 * 3; items: Vec<T>; r#type: u8 = P { n }.n;
        #[condition(holds = n > 0)] condition a, seat[n][2];
        init() { items = vec![]; put(self.n, ""); }
        #[when(few())]
        entry fn put(k: usize, text: &str) -> &str {
            while let Some(n) = items.pop() && a.queue() { wait(seat[n][0], k); }
            match k { ref mut j if matches!(n, m if m > 0) => put(put(k)), _ => a.signal() }
            assert!(wait_until!(few(), timeout = d), "{n:>n$}{{{type}");
            other!(let n = k; => n.x[0] "{n}");
        }
        fn few() -> bool { items.iter().all(|x| n < 9) }
    }"#;
const PASCAL: &str = r"
    monitor R begin var busy, b: boolean := false; x: condition;
        procedure entry get(i: integer; j: real): boolean;
        begin if busy and not b then x.wait else begin busy := i mod 2 <> 0 end end get;
        begin busy := false end
    end R";
const C: &str = r"
    monitor D { const N: u8 = 5; int n = 0, state[N]; cond self[5]; in: u8 = 0;
        public void put(int i) { int k = 0; if (n == N) cwait(self[i]); n++; --n; }
        int get() { for (;;) { notify(); state[in--] = full.await(); } }
        initialization_code() { n = 0; } fn new(&self) -> Self {}
    }";
const ODD_WORDS: &str =
    r#"_ self Self crate r#fn 'a 0.1 "{" "{:é<" "{_}{self}{0$}" async $ () {} []"#;

/// Everything that the compiler would get from us for `input`.
fn expand_fully(input: &TokenStream) -> TokenStream {
    let mut output = expand_textbook(input.clone());
    for monitor in parse::monitors(input.clone(), &mut Errors::default()) {
        if let Ok(lowered) = lower::monitor(&analyse::monitor(&monitor)) {
            let (options, declaration) = (lowered.options, lowered.declaration);
            let block = lowered.block;
            let joined = quote!((#options) { #declaration } () { #block });
            output.extend(expand_joined(joined));
        }
    }
    output
}

#[test]
fn the_unmutated_programs_are_accepted_and_rejected() {
    for (program, is_valid) in [(VALID, true), (PASCAL, false), (C, false)] {
        let input: TokenStream = program.parse().unwrap();
        let mut errors = Errors::default();
        let monitors = parse::monitors(input, &mut errors);
        let block = lower::monitor(&analyse::monitor(&monitors[0]))
            .unwrap()
            .block;
        let has_error = mentions(&quote!(#errors #block), "compile_error");
        assert_ne!(has_error, is_valid, "{program}");
    }
}

#[test]
fn no_mutation_makes_the_macro_panic_or_say_nothing() {
    let programs = [VALID, VALID, PASCAL, C].map(|it| it.parse::<TokenStream>().unwrap());
    let pool = all_tokens(
        programs
            .iter()
            .cloned()
            .chain([ODD_WORDS.parse().unwrap()])
            .collect(),
    );
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let mut program = programs[rng.usize(..programs.len())].clone();
        for _ in 0..rng.u8(1..6) {
            program = mutated(program, &pool, rng);
        }
        assert!(
            says_something(|| [expand_fully(&program)]),
            "seed {seed}: {program}"
        );
    }
}
