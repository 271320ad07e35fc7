//! Options, generics, attributes and signatures.

use crate::support::panic_message;
use monitor_dsl::textbook::monitor;
use monitor_dsl::{Condition, MonitorControl};
use std::collections::HashMap;
use std::fmt::Display;

mod renamed {
    pub use monitor_dsl as monitors;
}

monitor! {
    monitor Labels<'a, T: Display, const N: usize = 2>: mesa, no_poison, crate = renamed::monitors,
    where
        T: Copy,
    {
        prefix: &'a str = prefix;
        values: [T; N] = [value; N];
        condition changed[N], grid[N][3];

        init(prefix: &'a str, value: T) {}

        entry fn label(i: usize) -> String {
            signal(changed[i]);
            broadcast(grid[i][2]);
            format!("{prefix}{}", values[i])
        }

        entry fn prefix() -> &'a str { prefix }
        entry fn map<U>(change: impl Fn(T) -> U) -> U { apply::<U>(&change) }
        fn apply<U>(change: &dyn Fn(T) -> U) -> U { change(values[0]) }
    }

    monitor Second<T> where T: Default: fair {
        value: T;
        entry fn take() -> T { std::mem::take(&mut value) }
    }
}

#[test]
fn generics_options_and_two_monitors_in_one_call() {
    let labels: Labels<'_, u8> = Labels::new("no. ", 7);
    assert!(panic_message(|| labels.label(2)).contains("out of bounds"));
    assert!(!labels.is_poisoned());
    assert_eq!(labels.label(1), "no. 7");
    assert_eq!((labels.prefix(), labels.map(|it| it * 2)), ("no. ", 14));
    assert_eq!(Second::<u8>::new().take(), 0);
}

monitor! {
    #[cfg(any())]
    monitor Configured { missing: Missing = nothing; }
}

monitor! {
    #[cfg(all())]
    #[derive(Debug, Default, Clone)]
    #[allow(non_snake_case)]
    monitor Configured {
        #[cfg(any())]
        readCount: Missing = nothing;
        #[cfg(all())]
        readCount: u8 = 3;
        #[cfg(any())]
        condition absent;
        condition OKtoread;

        #[cfg(any())]
        entry fn startRead() { absent.wait(); }
        #[cfg(all())]
        #[inline]
        entry fn startRead() -> u8 { OKtoread.signal(); readCount += 1; readCount }
    }
}

#[test]
fn cfg_works_and_default_means_new() {
    let configured = Configured::default();
    assert_eq!(configured.startRead(), 4);
    assert_eq!(configured.clone().startRead(), 5);
    assert!(format!("{configured:?}").contains("readCount: 4"));
}

monitor! {
    monitor Ordinary {
        r#type: u32 = 1;
        log: Vec<u32> = Vec::new();
        rows: Vec<Vec<u32>> = vec![Vec::new(); 2];
        step: Box<dyn FnMut(u32) -> u32 + Send> = Box::new(|it| it + 1);
        by_key: HashMap<u8, Condition>;

        entry fn parse(text: &str) -> Result<u32, std::num::ParseIntError> {
            r#type = first_word(text).parse()?;
            Ok(r#type)
        }

        entry fn first_word(text: &str) -> &str { text.split(' ').next().unwrap_or(text) }
        pub(crate) entry fn sum((a, b): (u32, u32), mut c: u32, _: u8) -> u32 { c += a; step(b + c) }

        entry fn nest() -> Vec<u32> {
            log.push(next());
            record(next(), double(next()));
            record(log.pop().unwrap_or(0), r#type);
            log.clone()
        }

        entry fn index() -> (Vec<u32>, Vec<Vec<u32>>) {
            log = vec![0; 4];
            log[next() as usize] = next();
            log[double(0) as usize] += r#type;
            rows[next() as usize % 2].push(next());
            (log.clone(), rows.clone())
        }

        entry fn factorial(n: u32) -> u32 { if n == 0 { r#type } else { n * factorial(n - 1) } }

        entry fn is_awaited(key: u8) -> bool {
            by_key.entry(key).or_default();
            signal(by_key[&key]);
            by_key[&key].queue()
        }

        fn next() -> u32 { r#type += 1; r#type }
        fn double(n: u32) -> u32 { 2 * n }
        fn record(a: u32, b: u32) { log.extend([a, b]); }
    }
}

#[monitor_dsl::monitor]
impl Display for Ordinary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}", self.double(self.r#type))
    }
}

#[test]
fn ordinary_signatures_and_recursion() {
    let ordinary = Ordinary::new();
    assert_eq!(ordinary.factorial(5), 120);
    assert_eq!(ordinary.sum((1, 2), 3, 0), 7);
    assert_eq!(ordinary.parse("21 more"), Ok(21));
    assert!(ordinary.parse("none").is_err());
    assert!(!ordinary.is_awaited(3));
    assert_eq!(ordinary.to_string(), "42");
    assert_eq!(Ordinary::new().first_word("outlives it"), "outlives");
}

#[test]
fn nested_calls_run_from_left_to_right() {
    assert_eq!(Ordinary::new().nest(), [2, 3, 8, 4]);
}

#[test]
fn an_index_may_call_procedures_and_runs_after_the_value_assigned() {
    assert_eq!(
        Ordinary::new().index(),
        (vec![3, 0, 0, 2], vec![vec![5], vec![]])
    );
}
