//! The lines of the user's source that a page shows.

use crate::observe::{Action, Site};
use crate::story::{Line, SourceFile, Sources, What};
use std::collections::{BTreeMap, HashMap};

/// Lines on each side of a step's own.
const CONTEXT: u32 = 10;
/// The same, where a discreet listing has no procedure to keep to.
const LITTLE_CONTEXT: u32 = 2;

pub(super) struct Listing {
    /// It keeps to the procedures that ran, and blanks their string literals.
    is_discreet: bool,
    sources: Sources,
    /// The path of each file, and its lines by number.
    pub(super) files: Vec<(String, BTreeMap<u32, String>)>,
    known: HashMap<Origin, Option<(usize, u32)>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Origin {
    path: String,
    line: u32,
    /// The site and the name of the call, if the step is an event.
    call: Option<(Site, &'static str)>,
    is_leaving: bool,
}

impl Listing {
    pub(super) fn new(is_discreet: bool) -> Self {
        Self {
            is_discreet,
            sources: Sources::default(),
            files: Vec::new(),
            known: HashMap::new(),
        }
    }

    /// Adds the source around a step. Returns the index of the file and the line to mark.
    pub(super) fn add(&mut self, line: &Line) -> Option<(usize, u32)> {
        let origin = if let What::Event(event) = &line.step.what {
            Origin {
                path: event.call.site.file().to_owned(),
                line: event.call.site.line(),
                call: Some((event.call.site, event.call.procedure)),
                is_leaving: matches!(event.action, Action::Leave | Action::Return),
            }
        } else {
            let (path, line) = line.at.rsplit_once(':')?;
            Origin {
                path: path.to_owned(),
                line: line.parse().ok()?,
                call: None,
                is_leaving: false,
            }
        };
        if let Some(&place) = self.known.get(&origin) {
            return place;
        }
        let place = self.copy(&origin);
        self.known.insert(origin, place);
        place
    }

    fn copy(&mut self, origin: &Origin) -> Option<(usize, u32)> {
        let file = self.sources.file(&origin.path)?;
        file.line(origin.line)?;
        let procedure = origin.call.and_then(|(site, name)| {
            let function = file.function_around(file.token_at(site)?)?;
            let lines = (file.line_of(function.name), file.line_of(function.body.end));
            (file.word(function.name) == name).then_some(lines)
        });
        let marked = match procedure {
            Some((_, last)) if origin.is_leaving => last,
            _ => origin.line,
        };
        let around = |context| (marked.saturating_sub(context), marked + context);
        let (first, last) = match (around(CONTEXT), procedure) {
            (all, _) if !self.is_discreet => all,
            ((first, last), Some((start, end))) => (first.max(start), last.min(end)),
            (_, None) => around(LITTLE_CONTEXT),
        };
        let index = self.files.iter().position(|(path, _)| *path == origin.path);
        let index = index.unwrap_or_else(|| {
            self.files.push((origin.path.clone(), BTreeMap::new()));
            self.files.len() - 1
        });
        let is_discreet = self.is_discreet;
        let lines =
            (first..=last).filter_map(|number| Some((number, text(&file, number, is_discreet)?)));
        self.files[index].1.extend(lines);
        Some((index, marked))
    }
}

fn text(file: &SourceFile, number: u32, is_discreet: bool) -> Option<String> {
    let line = file.line(number)?;
    let (mut text, mut at) = (String::new(), line.start);
    // A string may have begun on an earlier line.
    let tokens = file.tokens[file.token_from(line.start).saturating_sub(1)..].iter();
    for token in tokens.take_while(|token| token.bytes.start < line.end) {
        if is_discreet && token.is_string && token.bytes.end > at {
            text.extend([&file.text[at..token.bytes.start.max(at)], "\"…\""]);
            at = token.bytes.end.min(line.end);
        }
    }
    Some(text + &file.text[at..line.end])
}
