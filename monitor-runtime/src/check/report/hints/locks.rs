//! Deadlocks that come from what a blocked thread holds.

use super::history::{History, distinct};
use crate::check::report::standstill::Standstill;
use crate::observe::{Action, Object, ThreadKey};
use crate::story::{Link, Spot, What, list};

/// Whether it is a nested-monitor lockout, and the hints.
pub(super) fn hints(history: &History<'_>, end: &Standstill<'_>) -> (bool, Vec<String>) {
    let mut hints = Vec::from_iter(circle(history, end));
    let (mut is_lockout, mut told) = (false, Vec::new());
    for (thread, step) in end.blocked().filter(|&(thread, _)| end.is_at_head(thread)) {
        for held in end.held(thread).filter(|held| end.is_exclusive(held)) {
            let kept_out = end.kept_out(held.id);
            let is_semaphore = !held.is_monitor() && held.name.ends_with("Semaphore");
            if kept_out.is_empty()
                || told.contains(&held.id)
                || is_semaphore && will_give_back(history, thread, held) != Some(true)
            {
                continue;
            }
            told.push(held.id);
            let is_wait = (end.awaited(thread))
                .is_some_and(|place| matches!(place.spot, Spot::Condition(_) | Spot::Guard(_)));
            is_lockout |= is_wait && held.is_monitor();
            hints.extend(blocked_holder(history, step, is_wait, held, &kept_out));
        }
    }
    (is_lockout, hints)
}

/// Whether the block that took a semaphore also signals it, as that of a producer does not.
fn will_give_back(history: &History<'_>, thread: ThreadKey, semaphore: &Object) -> Option<bool> {
    let is_its = |&step: &usize| {
        history.thread(step) == thread && history.object(step) == Some(semaphore.id)
    };
    let site = history.event((0..history.end()).rfind(is_its)?)?.call.site;
    let call = history.sources.method_call(site)?;
    let (receiver, method) = call.rsplit_once('.')?;
    let file = history.sources.file(site.file())?;
    let start = file.token_at(site)?;
    let end = file.closer(file.blocks_around(start).next()? + 1)?;
    Some(
        method.contains("acquire")
            || file
                .spelling(start..end)
                .contains(&format!("{receiver}.signal")),
    )
}

fn blocked_holder(
    history: &History<'_>,
    step: usize,
    is_wait: bool,
    held: &Object,
    kept_out: &[ThreadKey],
) -> Option<String> {
    let cast = &history.story.cast;
    let (name, outer) = (history.who(step), cast.object(held));
    let kept_out = list(kept_out.iter().map(|&thread| cast.thread(thread)));
    let inner = cast.object(&history.event(step)?.call.object);
    let mut visits = (0..step).rev().filter(|&earlier| {
        history.thread(earlier) == history.thread(step) && history.object(earlier) == Some(held.id)
    });
    let taken = visits
        .by_ref()
        .take_while(|&earlier| history.action(earlier) != Some(Action::Leave));
    let is_hold = { taken }.any(|earlier| history.procedure(earlier) == "hold");
    let remedy = if is_hold {
        "End the hold before the call that blocks."
    } else {
        "Leave the outer monitor before the call that blocks, or make that call in `outside!`."
    };
    Some(match (is_wait, held.is_monitor()) {
        (true, true) => format!(
            "Nested-monitor lockout: {name} waits in `{inner}`, which gives up only that monitor. \
             It still holds `{outer}`, so {kept_out} cannot get in. {remedy}"
        ),
        (false, true) => format!(
            "Blocked inside a monitor: {name} blocks on `{inner}`, which does not give up \
             `{outer}` as a wait on a condition would. So {kept_out} cannot get in. {remedy}"
        ),
        (_, false) => format!(
            "Blocked while holding a lock: {name} waits {} `{inner}` and keeps `{outer}`, which \
             {kept_out} cannot get. Give the lock back first, or take it only after the wait.",
            if is_wait { "in" } else { "on" },
        ),
    })
}

fn circle(history: &History<'_>, end: &Standstill<'_>) -> Option<String> {
    let (cast, ring) = (&history.story.cast, &history.story.ring);
    let name = |link: &Link| cast.thread(link.thread);
    let awaited = |link: &Link| {
        end.awaited(link.thread)
            .map(|place| cast.object(&place.object))
    };
    if let [only] = ring.as_slice() {
        return Some(format!(
            "Locked twice: {} waits for `{}`, which it holds itself. Give it back first, or pass \
             the guard on.",
            name(only),
            awaited(only)?
        ));
    }
    let links = ring.iter().zip(ring.iter().cycle().skip(1));
    let links = links.map(|(link, next)| match awaited(link) {
        Some(object) => format!(
            "{} needs `{object}`, which {} holds",
            name(link),
            name(next)
        ),
        None => format!("{} joins {}", name(link), name(next)),
    });
    let links = links.reduce(|all, link| format!("{all}; {link}"))?;
    let is_join =
        |(_, step): (_, usize)| matches!(history.story.lines[step].step.what, What::Join(..));
    let in_ring = |&(thread, _): &_| ring.iter().any(|link| link.thread == thread);
    let places = ring.iter().filter_map(|link| end.awaited(link.thread));
    let are_monitors = distinct(places.map(|place| place.object.is_monitor())) == [true];
    let remedy = if end.blocked().filter(in_ring).any(is_join) {
        "Join only after giving up what the other thread needs."
    } else if are_monitors && ring.len() == 2 {
        "Enter them in one order everywhere, or with `hold_both`, or make the inner call in \
         `outside!`."
    } else {
        "Take them in one order everywhere, or all at once."
    };
    Some(format!("Circular wait: {links}. {remedy}"))
}
