//! Which procedures count as only reading. A trait's `impl` guesses differently for some methods,
//! so each of those is here and in `language/reading.rs`.

use monitor_dsl::textbook::monitor;

/// A method that changes it has the name of a reader.
#[derive(Default)]
struct Meter(usize);

impl Meter {
    fn len(&mut self) -> usize {
        self.0 += 1;
        self.0
    }
}

trait Workers {
    fn join(&mut self);
}

impl Workers for Vec<u8> {
    fn join(&mut self) {
        self.clear();
    }
}

monitor! {
    monitor Store {
        name: String = "corner".to_owned();
        owner: Option<String> = Some("Ann".to_owned());
        limit: Option<u8> = None;
        tags: Vec<&'static str> = vec!["tea", "jam"];
        level: u32 = 7;
        ring: [u8; 2] = [1, 2];
        rows: Vec<Vec<u8>> = vec![vec![4, 5]];
        workers: Vec<u8> = vec![1];
        meter: Meter;
        condition ready;

        fn summary() -> String {
            let (bits, first, last) = (level.count_ones(), ring.first(), rows[0].last());
            format!("{bits} {first:?} {last:?} {}", ready.queue())
        }

        entry fn label() -> String {
            let borrowed = name.as_str();
            let text = summary();
            format!("{borrowed}: {text}")
        }

        fn is_open() -> bool {
            owner.as_deref() == Some("Ann")
                && limit.unwrap_or(9) == 9
                && name.chars().count() == 6
                && name.starts_with('c')
                && tags.join("+") == "tea+jam"
        }

        #[when(is_open())]
        entry fn visit() {}

        entry fn measure() -> usize { meter.len() }

        entry fn dismiss() -> usize {
            workers.join();
            workers.len()
        }
    }
}

#[test]
fn a_borrow_may_span_a_procedure_that_reads_standard_types() {
    assert_eq!(Store::new().label(), "corner: 3 Some(1) Some(5) false");
}

#[test]
fn a_guard_may_call_a_procedure_whose_methods_are_in_doubt() {
    Store::new().visit();
}

#[test]
fn a_method_that_is_only_named_like_a_reader_may_change_its_variable() {
    let store = Store::new();
    assert_eq!([store.measure(), store.measure()], [1, 2]);
    assert_eq!(store.dismiss(), 0);
}
