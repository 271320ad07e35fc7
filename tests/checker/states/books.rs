//! The verdicts on the books' problems. SPIN gives the same: see `benches/checker/spin`.

use super::problems::{self, Preference, Protocol, critical_section, philosophers};
use super::{assert_tells, merging};
use monitor_dsl::check::{Failure, FailureKind, Summary, replay};

fn verdict(scenario: fn()) -> Result<Summary, Failure> {
    merging().no_starvation().prove(scenario)
}

#[track_caller]
fn assert_starves(scenario: fn(), who: &str) -> Failure {
    let failure = verdict(scenario).unwrap_err();
    assert!(failure.kind().is_starvation(), "{failure}");
    assert!(failure.message().contains(who), "{failure}");
    failure
}

#[test]
fn the_textbook_table_is_safe_in_few_states() {
    let states = |scenario: fn()| merging().prove(scenario).unwrap().states().unwrap();
    // One step for each procedure makes 61. The rest are the moments of a hand-off.
    assert!(states(|| philosophers(5, None)) < 400);
    assert!(states(|| philosophers(3, Some(2))) < 1_000);
}

#[test]
fn a_philosopher_starves_in_a_loop_that_is_told_once() {
    let scenario = || philosophers(5, None);
    let failure = assert_starves(scenario, "philosopher 0");
    assert_tells(&failure, &["philosopher 0 waits on `seat[0]`", "i = 1"]);
    assert!(failure.to_string().lines().count() < 70, "{failure}");

    let again = replay(failure.schedule(), scenario).unwrap_err();
    assert_eq!(again.message(), failure.message());
    let cured = replay(failure.schedule(), problems::fair_philosophers).unwrap_err();
    assert_eq!(cured.kind(), FailureKind::BadReplay);
}

#[test]
fn the_fair_table_starves_nobody() {
    verdict(problems::fair_philosophers).unwrap();
}

#[test]
fn a_preference_starves_the_other_side() {
    use problems::readers_and_writers;
    assert_starves(|| readers_and_writers(Preference::Readers), "writer 0");
    assert_starves(|| readers_and_writers(Preference::Writers), "reader 0");
    verdict(|| readers_and_writers(Preference::Neither)).unwrap();
}

#[test]
fn a_mesa_waiter_can_be_overtaken_for_ever() {
    verdict(problems::hoare_allocator).unwrap();
    merging().prove(problems::mesa_allocator).unwrap();
    assert_starves(problems::mesa_allocator, "client 0");
}

#[test]
fn of_the_attempts_at_a_critical_section_only_petersons_is_right() {
    let kind = |protocol| {
        let result = (merging().no_starvation()).prove(move || critical_section(protocol));
        result.err().map(|failure| failure.kind())
    };
    assert_eq!(kind(Protocol::Peterson), None);
    assert_eq!(kind(Protocol::TurnFirst), Some(FailureKind::Panic));
    assert_eq!(kind(Protocol::Selfish), Some(FailureKind::Panic));
    assert_eq!(kind(Protocol::FlagsOnly), Some(FailureKind::Livelock));
    assert_eq!(kind(Protocol::TestAndSet), Some(FailureKind::Starvation));
}
