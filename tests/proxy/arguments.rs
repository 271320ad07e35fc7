//! An entry by proxy treats its arguments and its result as a plain function does.

use monitor_dsl::{Condition, monitor};
use std::fmt::Display;
use std::sync::Mutex;

type Log = Mutex<Vec<&'static str>>;

struct Noisy<'a>(&'static str, &'a Log);

impl Drop for Noisy<'_> {
    fn drop(&mut self) {
        self.1.lock().unwrap().push(self.0);
    }
}

macro_rules! sink {
    ($name:ident $(, $option:ident)?) => {
        #[monitor($($option)?)]
        #[derive(Default)]
        struct $name {
            nobody: Condition,
        }

        #[monitor]
        impl $name {
            pub fn swallow(&mut self, _: Noisy<'_>, (kept, _): (Noisy<'_>, Noisy<'_>), _last: Noisy<'_>) {
                self.nobody.signal();
                kept.1.lock().unwrap().push("body");
            }

            pub fn parse(&mut self, mut text: &str) -> Result<Box<dyn Display + Send>, String> {
                self.nobody.signal();
                text = text.trim();
                if text.is_empty() {
                    return Ok(Box::new("nothing"));
                }
                Ok(Box::new(text.parse::<u8>().map_err(|_| text)?))
            }
        }
    };
}

sink!(Plain);
sink!(ByProxy, proxy);

#[test]
fn arguments_are_dropped_after_the_body_in_the_usual_order() {
    let logs = [Log::default(), Log::default()];
    let [a, b] = [0, 1].map(|at| ["first", "kept", "rest", "last"].map(|it| Noisy(it, &logs[at])));
    let ([a0, a1, a2, a3], [b0, b1, b2, b3]) = (a, b);
    Plain::default().swallow(a0, (a1, a2), a3);
    ByProxy::default().swallow(b0, (b1, b2), b3);
    let [plain, by_proxy] = logs.each_ref().map(|log| log.lock().unwrap().clone());
    assert_eq!(plain, ["body", "last", "kept", "rest", "first"]);
    assert_eq!(by_proxy, plain);
}

#[test]
fn results_are_coerced() {
    let shown = |result: Result<Box<dyn Display + Send>, _>| result.map(|it| it.to_string());
    for (text, expected) in [(" 7", Ok("7")), ("", Ok("nothing")), ("x", Err("x"))] {
        let expected = expected.map(str::to_owned).map_err(str::to_owned);
        assert_eq!(shown(Plain::default().parse(text)), expected);
        assert_eq!(shown(ByProxy::default().parse(text)), expected);
    }
}
