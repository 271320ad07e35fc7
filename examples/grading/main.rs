//! Grades six submissions for mutual exclusion, arrival order and freedom from starvation, and
//! prints the feedback for each one's first failure.
//!
//! ```text
//! cargo run --example grading --features check
//! ```

mod rubric;
mod submissions;

use monitor_dsl::Holdable;
use rubric::{Mark, Submission};

struct Report {
    name: &'static str,
    marks: [Mark; 3],
}

fn grade<M: Holdable + Sync + 'static>(name: &'static str, work: &Submission<M>) -> Report {
    let marks = [work.exclusion(), work.arrival_order(), work.no_starvation()];
    Report { name, marks }
}

macro_rules! grade_all {
    ($($monitor:ident),*) => {[$({
        use submissions::$monitor as Printer;
        grade(stringify!($monitor), &Submission(Printer::new, Printer::acquire, Printer::release))
    }),*]};
}

fn in_a_word(mark: &Mark) -> &'static str {
    match mark {
        Mark::Proved => "proved",
        Mark::Failed(failure) if failure.kind().is_deadlock() => "deadlock",
        Mark::Failed(_) => "failed",
        Mark::Undecided(_) => "undecided",
    }
}

pub(crate) fn main() {
    let reports = grade_all!(
        Handover,
        TrustsTheSignal,
        LetsNewcomersIn,
        ByRank,
        RoundRobin,
        NeverSignals
    );
    for Report { name, marks } in &reports {
        if let Some(Mark::Failed(failure) | Mark::Undecided(failure)) =
            marks.iter().find(|mark| !matches!(mark, Mark::Proved))
        {
            println!("Feedback on {name}: {failure}\n");
        }
    }

    let row = |name, [a, b, c]: [&str; 3]| println!("{name:<17}{a:<11}{b:<15}{c}");
    row("", ["exclusion", "arrival order", "no starvation"]);
    let table = reports.map(|Report { name, marks }| {
        let words = marks.each_ref().map(in_a_word);
        row(name, words);
        words
    });
    let expected = [
        ["proved", "proved", "proved"],
        ["failed", "failed", "proved"],
        ["proved", "failed", "failed"],
        ["proved", "failed", "failed"],
        ["proved", "failed", "proved"],
        ["deadlock", "deadlock", "failed"],
    ];
    assert_eq!(table, expected);
}
