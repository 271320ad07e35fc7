//! Bare names in format strings.

use crate::support::panic_message;
use monitor_dsl::textbook::monitor;
use std::fmt::Write;

macro_rules! shout {
    ($format:literal) => {
        format!($format).to_uppercase()
    };
}

macro_rules! forward {
    ($($all:tt)*) => { format!($($all)*) };
}

monitor! {
    monitor Report: no_poison {
        count: u32 = 7;
        width: usize = 3;
        name: &'static str = "jobs";
        log: String = String::new();

        entry fn formats() -> Vec<String> {
            vec![
                format!("{count} {count:?} {name:?}"),
                format!("{count:>width$}|{count:0width$}|{:.width$}|{count:}>width$}", 0.5),
                format!("{{count}} {{{count}}}"),
                format!("{count} {other}", count = 1, other = count),
                format!(r"{} {count}", count + 1,),
                { let count = 2; format!("{count:width$}") },
                shout!("{name:>width$}"),
                forward!("{name} {count} {width}", width = count),
            ]
        }

        entry fn plain_strings() -> Vec<&'static str> {
            assert_eq!("{count}".len(), 7);
            assert_ne!("{name}", name);
            vec!["{count}", "{1e} {self} {_} {"]
        }

        entry fn write() -> String {
            write!(log, "{name}=").unwrap();
            writeln!(log, "{count}").unwrap();
            log.clone()
        }

        entry fn fail(how: u8) {
            assert!(how != 0, "{count} {name}");
            assert_eq!(how, 2, "only {count}");
            panic!("{name} left: {count}");
        }
    }
}

#[test]
fn format_strings_capture_variables() {
    let expected = [
        "7 7 \"jobs\"",
        "  7|007|0.500|}}7",
        "{count} {7}",
        "1 7",
        "8 7",
        "  2",
        "JOBS",
        "jobs 7 7",
    ];
    assert_eq!(Report::new().formats(), expected);
    assert_eq!(Report::new().write(), "jobs=7\n");
}

#[test]
fn other_strings_stay_as_they_are() {
    assert_eq!(
        Report::new().plain_strings(),
        ["{count}", "{1e} {self} {_} {"]
    );
}

#[test]
fn panic_messages_capture_variables() {
    let report = Report::new();
    assert_eq!(panic_message(|| report.fail(0)), "7 jobs");
    assert!(panic_message(|| report.fail(1)).contains("only 7"));
    assert_eq!(panic_message(|| report.fail(2)), "jobs left: 7");
}
