//! A program that had a macro called `outside` keeps it.

use monitor_dsl::monitor;

macro_rules! outside {
    ($value:expr, $limit:expr) => {
        $value > $limit
    };
}

#[monitor]
#[derive(Default)]
struct Gauge(u8);

#[monitor]
impl Gauge {
    pub fn raise(&mut self) -> bool {
        self.0 += 1;
        outside!(self.0, 1)
    }
}

#[test]
fn the_users_macro_comes_first() {
    let gauge = Gauge::default();
    assert_eq!([gauge.raise(), gauge.raise()], [false, true]);
}
