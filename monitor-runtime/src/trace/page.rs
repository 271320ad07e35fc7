//! Writes a trace as JSON into the page's template. `page.js` draws it.

use super::Trace;
use super::listing::Listing;
use crate::observe::{Action, Kind, Role};
use crate::story::{Cast, Cycle, Line, Link, Move, Spot, Story, What, shorten};
use std::collections::BTreeMap;
use std::fmt::Write;

/// Of the JSON, for anyone who reads it back out of a page.
const VERSION: u32 = 1;
/// The most characters of a variable's value.
const SHOWN: usize = 400;

pub(super) fn render(trace: &Trace) -> String {
    // The data goes in last, so that nothing in it is taken for a placeholder.
    include_str!("page.html")
        .replacen("/*STYLE*/", include_str!("page.css"), 1)
        .replacen("/*SCRIPT*/", include_str!("page.js"), 1)
        .replacen("/*DATA*/", &data(trace), 1)
}

fn data(trace: &Trace) -> String {
    let (story, cast) = (&trace.story, &trace.story.cast);
    let object = |(name, role): &(String, Role)| {
        let kind = match role {
            Role::Monitor { discipline, .. } => match discipline {
                Kind::Hoare => "Hoare",
                Kind::NoBarging => "no-barging",
                Kind::Mesa => "Mesa",
                Kind::SignalAndExit => "signal-and-exit",
            },
            Role::Lock => "lock",
            Role::Counter => "counter",
        };
        let fair = matches!(role, Role::Monitor { fair: true, .. });
        format!(r#"{{"name":{},"kind":"{kind}","fair":{fair}}}"#, text(name))
    };
    let condition = |(name, object): &(String, usize)| {
        format!(r#"{{"name":{},"object":{object}}}"#, text(name))
    };
    let mut listing = Listing::new(trace.is_discreet);
    let fields = [
        ("version", VERSION.to_string()),
        ("title", or_null(trace.title.as_deref().map(text))),
        ("verdict", array(&trace.verdict, |note| text(note))),
        ("dropped", trace.dropped.to_string()),
        (
            "threads",
            array(&cast.threads.members, |(name, ())| text(name)),
        ),
        ("objects", array(&cast.objects.members, object)),
        ("conditions", array(&cast.conditions.members, condition)),
        (
            "prologue",
            array(&story.prologue, |moved| movement(cast, moved)),
        ),
        (
            "steps",
            array(&story.lines, |line| step(cast, line, listing.add(line))),
        ),
        ("files", array(&listing.files, file)),
        ("variables", variables(story)),
        ("ring", array(&story.ring, |link| ring_link(cast, link))),
        (
            "loop",
            or_null(story.cycle.as_ref().map(|it| cycle(cast, it))),
        ),
    ];
    let fields = fields.map(|(name, value)| format!(r#""{name}":{value}"#));
    format!("{{{}}}", fields.join(",\n"))
}

/// `[thread, sentence, source line, mark, object or null, moves, values, [file, line] or null]`
fn step(cast: &Cast, line: &Line, listed: Option<(usize, u32)>) -> String {
    let event = line.step.event();
    let mark = match (&line.step.what, event.map(|event| event.action)) {
        (What::Panic(_), _) => "panic",
        (_, Some(Action::Signal { .. } | Action::Release)) => "signal",
        _ if !line.overtaken_by.is_empty() => "overtaken",
        _ => "",
    };
    let object = event.map(|event| cast.objects.index(&event.call.object.id).to_string());
    format!(
        "\n[{},{},{},\"{mark}\",{},{},{},{}]",
        cast.threads.index(&line.step.thread),
        text(&line.sentence),
        text(&line.at),
        or_null(object),
        array(&line.moves, |moved| movement(cast, moved)),
        text(&line.call_values),
        or_null(listed.map(|(file, line)| format!("[{file},{line}]"))),
    )
}

/// `{name, lines: [[number, text]]}`
fn file((path, lines): &(String, BTreeMap<u32, String>)) -> String {
    let lines = array(lines, |(number, line)| {
        format!("\n[{number},{}]", text(line))
    });
    format!(r#"{{"name":{},"lines":{lines}}}"#, text(path))
}

/// `[[object, name, [[step, value or null]]]]`, with the first value and each new one.
fn variables(story: &Story) -> String {
    let mut all = BTreeMap::new();
    for (number, line) in (1..).zip(&story.lines) {
        let Some((event, values)) = line.step.event().zip(line.step.values.as_ref()) else {
            continue;
        };
        let object = story.cast.objects.index(&event.call.object.id);
        for (index, (name, value)) in values.fields.iter().flatten().enumerate() {
            let (_, history) = all.entry((object, index)).or_insert((name, Vec::new()));
            if history.last().is_none_or(|&(_, last)| last != value) {
                history.push((number, value));
            }
        }
    }
    array(all, |((object, _), (name, history))| {
        let history = array(history, |(step, value): (usize, _)| {
            let value = value.as_ref().map(|value| text(&shorten(value, SHOWN)));
            format!("[{step},{}]", or_null(value))
        });
        format!("\n[{object},{},{history}]", text(name))
    })
}

/// `[thread, the object that it awaits or null]`
fn ring_link(cast: &Cast, link: &Link) -> String {
    let object = link.awaits.map(|id| cast.objects.index(&id).to_string());
    format!("[{},{}]", cast.threads.index(&link.thread), or_null(object))
}

/// `{from: the number of its first step, starving: [thread]}`
fn cycle(cast: &Cast, cycle: &Cycle) -> String {
    let starving = array(&cycle.starving, |it| cast.threads.index(it).to_string());
    format!(r#"{{"from":{},"starving":{starving}}}"#, cycle.from + 1)
}

fn or_null(json: Option<String>) -> String {
    json.unwrap_or_else(|| "null".to_owned())
}

/// `[thread, object, spot, condition or guard or null, rank, procedure or null]`
fn movement(cast: &Cast, moved: &Move) -> String {
    let object = moved.object.id;
    let (spot, detail) = match moved.spot {
        Spot::Outside => ("outside", None),
        Spot::Entry => ("entry", None),
        Spot::Inside => ("inside", None),
        Spot::Urgent => ("urgent", None),
        Spot::Guard(guard) => ("guard", Some(text(guard))),
        Spot::Condition(condition) => {
            let index = cast.conditions.index(&(object, condition.id));
            ("condition", Some(index.to_string()))
        }
    };
    format!(
        r#"[{},{},"{spot}",{},{},{}]"#,
        cast.threads.index(&moved.thread),
        cast.objects.index(&object),
        or_null(detail),
        moved.rank,
        or_null(moved.procedure.map(text)),
    )
}

fn array<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    let items: Vec<String> = items.into_iter().map(write).collect();
    format!("[{}]", items.join(","))
}

/// A JSON string in which an HTML parser finds nothing to act on.
fn text(text: &str) -> String {
    let mut json = String::from('"');
    for c in text.chars() {
        if c < ' ' || matches!(c, '"' | '\\' | '<' | '>' | '&' | '\u{2028}' | '\u{2029}') {
            let _ = write!(json, "\\u{:04x}", u32::from(c));
        } else {
            json.push(c);
        }
    }
    json.push('"');
    json
}
