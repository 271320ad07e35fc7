//! What the compiler says about programs in other crates.

use crate::support::compile;
use std::path::Path;

#[test]
fn each_habit_gets_its_error() {
    compile::check("tests/textbook/habits", &[]);
}

/// The library denies all warnings. CI also has clippy read it, as the module below.
#[test]
fn an_outside_library_in_edition_2021_is_clean() {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/textbook/outside/library.rs");
    let target = format!("[lib]\npath = '{}'\n", library.display());
    let mut cargo =
        compile::outside_package("textbook-2021", "2021", "monitor-dsl", &target, "check");
    let output = cargo.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

#[path = "outside/library.rs"]
pub mod library;

#[test]
fn that_library_works() {
    let printers = library::Printers::new(2);
    printers.acquire(7);
    printers.release();
    let shelf = library::Shelf::<String, 2>::new(3);
    shelf.put("Brinch Hansen".to_owned());
    assert_eq!(shelf.describe(), "1 of 3");
    assert_eq!(shelf.take().as_deref(), Some("Brinch Hansen"));
    assert_eq!(library::TICKETS.next(), 1);
}
