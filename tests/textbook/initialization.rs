//! Initial values, `init` and `new`.

use crate::support::panic_message;
use monitor_dsl::textbook::monitor;
use std::collections::VecDeque;
use std::num::NonZeroU8;

const SEATS: usize = 5;

#[test]
fn constant_initial_values_make_a_static() {
    monitor! {
        monitor Plain {
            last: usize = SEATS - 1;
            copy: usize = last;
            queue: VecDeque<i8> = VecDeque::new();
            flags: [Option<i8>; SEATS] = [Some(-1); SEATS];
            condition seat[SEATS];

            entry fn sizes() -> [usize; 4] { [copy, queue.len(), flags.len(), seat.len() + last] }
        }
    }
    static PLAIN: Plain = Plain::new();
    assert_eq!(PLAIN.sizes(), [4, 0, 5, 9]);
}

#[test]
fn const_init_makes_a_static() {
    monitor! {
        monitor Squares: invariant = table[2] > 0 {
            table: [usize; 4] = [0; 4];
            condition unused[2];

            const init(scale: usize) {
                let mut i = 0;
                while i < table.len() { table[i] = scale * i * i; i += 1; }
            }

            entry fn table() -> [usize; 4] { signal(unused[1]); table }
        }
    }
    static SQUARES: Squares = Squares::new(2);
    assert_eq!(SQUARES.table(), [0, 2, 8, 18]);
}

#[test]
fn a_parameter_shadows_its_variable_and_the_body_may_set_the_rest() {
    monitor! {
        monitor Sized {
            size: usize = size + 1;
            name: String = name;
            title: String = format!("{name_length}/{}", name_length + 1);
            limit: NonZeroU8;
            spare: usize;

            init(size: usize, name: String, name_length: usize) {
                limit = NonZeroU8::MAX;
                spare += size;
                self.size *= 10;
                title = format!("{title} {size} {spare} {}", self.name);
            }

            entry fn show() -> String { format!("{size} {name} {title} {limit} {spare}") }
        }
    }
    assert_eq!(
        Sized::new(2, "a".to_owned(), 1).show(),
        "30 a 1/2 2 2 a 255 2"
    );
}

monitor! {
    monitor Pool<T: Clone>: invariant = items.len() == wanted {
        name: String = name;
        wanted: usize = count;
        items: Vec<T>;
        condition returned[count][wanted + 1];

        init<I: Iterator<Item = T>>(name: String, count: usize, mut source: I, (skip, _): (usize, u8)) {
            if count == 9 { return; }
            source.nth(skip);
            for item in source.take(count) { add(item); }
            self.name.push('!');
            init();
        }

        entry fn add(item: T) { items.push(item); signal(returned[0][wanted]); }
        entry fn contents() -> (String, Vec<T>) { (name.clone(), items.clone()) }
        fn init() { items.reverse(); }
    }
}

#[test]
fn the_body_may_call_procedures_before_the_invariant_holds() {
    let pool = Pool::new("pool".to_owned(), 3, 1.., (0, 0));
    assert_eq!(pool.contents(), ("pool!".to_owned(), vec![4, 3, 2]));
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "checked only with debug assertions")]
fn the_invariant_is_checked_when_new_ends() {
    monitor! {
        monitor Wrong: invariant = count > 0 { count: u8 = 0; }
    }
    assert!(panic_message(Wrong::new).contains("invariant"));
    let returns_early = || Pool::new(String::new(), 9, 1.., (0, 0));
    assert!(panic_message(returns_early).contains("invariant"));
}

#[test]
fn a_failed_assertion_quotes_what_was_written() {
    let message = panic_message(|| crate::compiler::library::Printers::new(0));
    assert_eq!(message, "assertion failed: free > 0");
}
