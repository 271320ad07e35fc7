//! What an `#[on_cancel]` may name, and where it may stand.

use crate::language::{begun, now};
use monitor_dsl::{Condition, monitor};
use std::future::pending;
use std::sync::Arc;

#[monitor(mesa)]
#[derive(Default)]
struct Desk<T> {
    is_open: bool,
    log: Vec<String>,
    returned: Vec<T>,
    opened: Condition,
}

#[monitor]
impl<T: Clone> Desk<T> {
    #[on_cancel(self.note(format!("{number} {name} {title}")))]
    pub async fn queue(&mut self, mut number: u32, name: String, title: &str) -> String {
        number += 1;
        let greeting = format!("{title} {name} {number}");
        drop(name);
        self.await_opening().await;
        greeting
    }

    #[on_cancel(self.returned.push(item))]
    #[when(self.is_open)]
    pub async fn hand_in(self: Arc<Self>, item: T) -> T {
        item
    }

    #[on_cancel(self.note(text.to_string()))]
    pub async fn say<S: ToString + Clone>(&mut self, text: S) {
        outside!(pending::<()>().await);
    }

    #[on_cancel(self.note(text.to_string()))]
    #[cfg_attr(test, on_cancel({ self.is_open = true; self.opened.broadcast(); }))]
    #[when(false)]
    pub async fn watch(&self, text: impl ToString + Clone) {}

    pub fn log(&self) -> (Vec<String>, Vec<T>) {
        (self.log.clone(), self.returned.clone())
    }

    #[on_cancel(self.note("left".to_owned()))]
    async fn await_opening(&mut self) {
        while !self.is_open {
            self.opened.wait().await;
        }
    }

    fn note(&mut self, line: String) {
        self.log.push(line);
    }
}

trait Visited {
    fn visit(&self, times: u8) -> impl Future<Output = ()> + Send;
}

#[monitor]
impl<T: Clone + Send> Visited for Desk<T> {
    #[on_cancel(self.note(format!("{times} times")))]
    async fn visit(&self, times: u8) {
        self.await_opening().await;
    }
}

#[test]
fn it_gets_the_arguments_as_passed_and_the_innermost_runs_first() {
    let desk = Desk::<u8>::default();
    drop(begun(desk.queue(7, "Ada".to_owned(), &String::from("Ms"))));
    drop(begun(desk.visit(2)));
    assert_eq!(desk.log().0, ["left", "7 Ada Ms", "left", "2 times"]);
}

#[test]
fn its_arguments_may_be_generic() {
    let desk = Arc::new(Desk::default());
    drop(begun(Arc::clone(&desk).hand_in('x')));
    drop(begun(desk.say(1.5)));
    assert_eq!(desk.log(), (vec!["1.5".to_owned()], vec!['x']));
}

#[test]
fn it_may_signal_and_does_not_run_for_a_call_that_ends() {
    let desk = Desk::<u8>::default();
    let waiter = begun(desk.queue(0, "Ada".to_owned(), "Ms"));
    drop(begun(desk.watch("gone")));
    assert_eq!(now(waiter), "Ms Ada 1");
    assert_eq!(desk.log().0, ["gone"]);
}
