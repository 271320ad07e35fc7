//! Properties of `monitor!`, over seeded mutations of its input.

use super::lower;
use crate::lessons::Errors;
use crate::pipeline::expand_joined;
use crate::syntax::mentions;
use fastrand::Rng;
use proc_macro2::TokenStream;
use quote::quote;
use std::panic::catch_unwind;

const SEEDS: u64 = 300;

/// Each word stands between spaces, so that it can be mutated alone.
const VALID: &str = r#"
    # [ derive ( Default , Debug ) ] # [ cfg ( test ) ]
    pub monitor M < T > : mesa , invariant = few ( ) , crate = a :: b where T : Copy {
        n : usize = 2 * 3 ; items : Vec < T > ; r#type : u8 = P { n } . n ;
        # [ condition ( holds = n > 0 ) ] condition a , seat [ n ] [ 2 ] ;
        init ( ) { items = vec ! [ ] ; put ( self . n , "" ) ; }
        # [ when ( few ( ) ) ]
        entry fn put ( k : usize , text : & str ) -> & str {
            while let Some ( n ) = items . pop ( ) && a . queue ( ) { wait ( seat [ n ] [ 0 ] , k ) ; }
            match k { ref mut j if matches ! ( n , m if m > 0 ) => put ( put ( k ) ) , _ => a . signal ( ) }
            assert ! ( wait_until ! ( few ( ) , timeout = d ) , "{n:>n$}{{{type}" ) ;
            other ! ( let n = k ; => n . x [ 0 ] "{n}" ) ;
        }
        fn few ( ) -> bool { items . iter ( ) . all ( | x | n < 9 ) }
    }"#;
const PASCAL: &str = r"
    monitor R begin var busy , b : boolean := false ; x : condition ;
        procedure entry get ( i : integer ; j : real ) : boolean ;
        begin if busy and not b then x . wait else begin busy := i mod 2 <> 0 end end get ;
        begin busy := false end
    end R";
const C: &str = r"
    monitor D { const N : u8 = 5 ; int n = 0 , state [ N ] ; cond self [ 5 ] ; in : u8 = 0 ;
        public void put ( int i ) { int k = 0 ; if ( n == N ) cwait ( self [ i ] ) ; n ++ ; -- n ; }
        int get ( ) { for ( ; ; ) { notify ( ) ; state [ in -- ] = full . await ( ) ; } }
        initialization_code ( ) { n = 0 ; } fn new ( & self ) -> Self { }
    }";
const ODD_WORDS: &str =
    r#"_ self Self crate r#fn 'a 0.1 "{" "{:é<" "{_}{self}{0$}" async $ () {} []"#;

/// Everything that the compiler would get from us for `input`.
fn expand_fully(input: &TokenStream) -> TokenStream {
    let mut output = super::expand(input.clone());
    for monitor in super::read::monitors(input.clone(), &mut Errors::default()) {
        if let Ok(lowered) = lower::monitor(&monitor) {
            let (options, declaration, block) =
                (lowered.options, lowered.declaration, lowered.block);
            output.extend(expand_joined(
                quote!((#options) { #declaration } () { #block }),
            ));
        }
    }
    output
}

fn mutated(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let is_free = |word: &&str| !["(", ")", "[", "]", "{", "}"].contains(word);
    let pool = [VALID, PASCAL, C, ODD_WORDS, ODD_WORDS].map(str::split_whitespace);
    let pool: Vec<_> = pool.into_iter().flatten().filter(is_free).collect();
    let program = [VALID, VALID, PASCAL, C][rng.usize(..4)];
    let mut words: Vec<_> = program.split_whitespace().collect();
    for _ in 0..rng.u8(1..6) {
        let at = rng.usize(..words.len());
        let removable = words[at..].iter().copied().take_while(is_free).count();
        let (removed, added) = (rng.usize(..=removable.min(3)), rng.usize(..3));
        words.splice(
            at..at + removed,
            (0..added).map(|_| pool[rng.usize(..pool.len())]),
        );
    }
    words.join(" ")
}

#[test]
fn the_unmutated_programs_are_accepted_and_rejected() {
    for (program, is_valid) in [(VALID, true), (PASCAL, false), (C, false)] {
        let input: TokenStream = program.parse().unwrap();
        let mut errors = Errors::default();
        let monitors = super::read::monitors(input, &mut errors);
        let block = lower::monitor(&monitors[0]).unwrap().block;
        assert_eq!(
            !mentions(&quote!(#errors #block), "compile_error"),
            is_valid,
            "{program}"
        );
    }
}

#[test]
fn no_mutation_makes_the_macro_panic_or_say_nothing() {
    for seed in 0..SEEDS {
        let program = mutated(seed);
        let says_something = catch_unwind(|| !expand_fully(&program.parse().unwrap()).is_empty());
        assert!(says_something.unwrap_or(false), "seed {seed}: {program}");
    }
}
