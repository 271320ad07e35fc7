//! Writes a trace as JSON into the page's template. `page.js` draws it.

use super::Trace;
use crate::observe::{Action, Kind, Role};
use crate::story::{Cast, Line, Move, Spot, What};
use std::fmt::Write;

/// Of the JSON, for anyone who reads it back out of a page.
const VERSION: u32 = 1;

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
    let fields = [
        ("version", VERSION.to_string()),
        (
            "title",
            trace.title.as_deref().map_or("null".to_owned(), text),
        ),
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
        ("steps", array(&story.lines, |line| step(cast, line))),
    ];
    let fields = fields.map(|(name, value)| format!(r#""{name}":{value}"#));
    format!("{{{}}}", fields.join(",\n"))
}

/// `[thread, sentence, source line, mark, object or null, moves]`
fn step(cast: &Cast, line: &Line) -> String {
    let event = line.step.event();
    let mark = match (&line.step.what, event.map(|event| event.action)) {
        (What::Panic(_), _) => "panic",
        (_, Some(Action::Signal { .. } | Action::Release)) => "signal",
        _ if !line.overtaken_by.is_empty() => "overtaken",
        _ => "",
    };
    let object = event.map(|event| cast.objects.index(&event.call.object.id).to_string());
    format!(
        "\n[{},{},{},\"{mark}\",{},{}]",
        cast.threads.index(&line.step.thread),
        text(&line.sentence),
        text(&line.at),
        object.as_deref().unwrap_or("null"),
        array(&line.moves, |moved| movement(cast, moved)),
    )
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
        detail.as_deref().unwrap_or("null"),
        moved.rank,
        moved.procedure.map_or("null".to_owned(), text),
    )
}

fn array<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    let items: Vec<String> = items.iter().map(write).collect();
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
