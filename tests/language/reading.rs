//! Which of a trait's `&self` methods count as only reading. `monitor!` guesses differently for
//! some methods, so each of those is here and in `textbook/reading.rs`.

use monitor_dsl::monitor;
use std::collections::VecDeque;

#[derive(Default)]
struct Own;

impl Own {
    #[expect(clippy::unused_self, reason = "only its receiver matters")]
    fn len(&self) -> usize {
        3
    }
}

/// Methods that change a standard type, under names that `monitor!` takes for reading.
trait Changes {
    fn count_up(&mut self) {}
    fn queue(&mut self) {}
    fn back(&mut self) {}
}

impl Changes for i32 {
    fn count_up(&mut self) {
        *self += 1;
    }
}

impl Changes for VecDeque<u8> {
    fn queue(&mut self) {
        self.push_back(7);
    }
}

impl Changes for [u8; 2] {
    fn back(&mut self) {
        self.rotate_right(1);
    }
}

trait Shelf {
    fn describe(&self) -> String;
    fn count_up(&self);
    fn queue(&self);
    fn back(&self);
}

#[monitor]
struct Store {
    owner: Option<String>,
    limit: Option<u8>,
    name: String,
    tags: Vec<&'static str>,
    level: i32,
    own: Own,
    orders: VecDeque<u8>,
    ring: [u8; 2],
}

#[monitor]
impl Shelf for Store {
    fn describe(&self) -> String {
        format!(
            "{:?} {} {} {} {} {} {}",
            self.owner.as_deref(),
            self.limit.unwrap_or(9),
            self.name.chars().count(),
            self.name.starts_with('c'),
            self.tags.join("+"),
            self.level.abs(),
            self.own.len(),
        )
    }

    fn count_up(&self) {
        self.level.count_up();
    }

    fn queue(&self) {
        self.orders.queue();
    }

    fn back(&self) {
        self.ring.back();
    }
}

#[monitor]
impl Store {
    pub fn new() -> Self {
        Self {
            owner: Some("Ann".to_owned()),
            limit: None,
            name: "corner".to_owned(),
            tags: vec!["tea", "jam"],
            level: -2,
            own: Own,
            orders: VecDeque::new(),
            ring: [1, 2],
        }
    }

    pub fn label(&self) -> String {
        self.describe()
    }

    pub fn contents(&self) -> (i32, usize, [u8; 2]) {
        (self.level, self.orders.len(), self.ring)
    }
}

#[test]
fn a_reader_can_call_a_method_whose_calls_are_named_like_readers() {
    assert_eq!(Store::new().label(), r#"Some("Ann") 9 6 true tea+jam 2 3"#);
}

#[test]
fn an_extension_of_a_standard_type_may_change_it() {
    let store = Store::new();
    store.count_up();
    store.queue();
    store.back();
    assert_eq!(store.contents(), (-1, 1, [2, 1]));
}
