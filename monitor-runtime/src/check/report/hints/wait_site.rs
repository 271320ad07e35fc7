//! What the source says about one wait: the test before it, and whether a loop repeats that.

use super::history::History;
use super::predicate::{Scope, World, evaluate};
use crate::observe::Action;
use crate::story::{Function, SourceFile};
use std::ops::Range;
use std::rc::Rc;

pub(super) struct WaitSite<'a> {
    history: &'a History<'a>,
    /// The step that waits.
    step: usize,
    file: Rc<SourceFile>,
    /// From the start of the function, or of the closure that was entered, up to the wait.
    before: Range<usize>,
    function: Function,
    /// The function is not the entry procedure itself, but one that it calls.
    is_helper: bool,
    /// That of the innermost `if` or `while`, and what it must be for the thread to wait.
    test: Option<(Range<usize>, bool)>,
    is_in_loop: bool,
}

impl<'a> WaitSite<'a> {
    /// Nothing if the source cannot be read, or has no wait at that place.
    pub(super) fn of(history: &'a History<'a>, step: usize) -> Option<Self> {
        let call = history.event(step)?.call;
        let file = history.sources.file(call.site.file())?;
        let wait = file.token_at(call.site)?;
        if !file.word(wait).starts_with("wait") {
            return None;
        }
        let function = file.function_around(wait)?;
        let entry = history.event(history.entry(step)?)?.call.site;
        let entry = file
            .token_at(entry)
            .filter(|_| entry.file() == call.site.file());
        let (start, is_helper) = match entry {
            _ if file.word(function.name) == call.procedure => (function.body.start, false),
            Some(entry) if (function.body.start..wait).contains(&entry) => (entry, false),
            _ => (function.body.start, true),
        };
        let braces = file.blocks_around(wait).take_while(|&brace| brace >= start);
        let headings: Vec<_> = braces.map(|brace| file.heading(brace)).collect();
        let is_loop = |word| matches!(word, "while" | "loop" | "for");
        let is_in_loop = (headings.iter()).any(|heading| file.words(heading.clone()).any(is_loop));
        let innermost = headings.into_iter().find(|heading| !heading.is_empty());
        Some(Self {
            history,
            step,
            before: start..wait,
            function,
            is_helper,
            test: innermost.and_then(|heading| test_of(&file, heading)),
            is_in_loop,
            file,
        })
    }

    /// Whether every call of the procedure comes to this wait.
    pub(super) fn is_unconditional(&self) -> bool {
        let decides = |word| {
            matches!(
                word,
                "if" | "while" | "loop" | "for" | "match" | "else" | "return" | "?" | "&&" | "||"
            ) || word.starts_with("wait_until")
        };
        !self.is_helper && !self.file.words(self.before.clone()).any(decides)
    }

    /// Whether a loop or a second `if` may repeat the test.
    pub(super) fn is_retested(&self) -> bool {
        let file = &self.file;
        let repeats = |at: usize, test: &Range<usize>| {
            file.word(at) == "if"
                && file
                    .words(test.clone())
                    .eq(file.words(at + 1..at + 1 + test.len()))
        };
        let mut rest = self.before.end..self.function.body.end;
        self.is_in_loop
            || self
                .test
                .as_ref()
                .is_some_and(|(test, _)| rest.any(|at| repeats(at, test)))
    }

    /// Whether it is certain that the thread tests nothing again after this wait.
    pub(super) fn is_tested_once(&self) -> bool {
        self.test.is_some() && !self.is_retested() && !self.is_helper
    }

    /// Whether the wait is a statement that throws its result away.
    pub(super) fn ignores_result(&self) -> bool {
        let (file, wait) = (&self.file, self.before.end);
        let mut statement = file.words(file.heading(wait)).peekable();
        let is_dropped = statement.peek() != Some(&"let") || statement.nth(1) == Some("_");
        let is_assigned = file.word(file.heading(wait).start) != "let"
            && file.words(file.heading(wait)).any(|word| word == "=");
        let end = file.closer(wait + 2).map(|closer| file.word(closer + 1));
        is_dropped && !is_assigned && end == Some(";")
    }

    /// Why the thread waits, as it is written.
    pub(super) fn reason(&self) -> Option<String> {
        let (tokens, waits_if) = self.test.clone()?;
        let words: Vec<&str> = self.file.spelling(tokens).split_whitespace().collect();
        let test = words.join(" ");
        Some(if waits_if { test } else { format!("!({test})") })
    }

    /// Whether the reason holds as `step` finds the monitor.
    pub(super) fn holds_at(&self, step: usize) -> Option<bool> {
        // It held at the wait. If we think otherwise, we have misread it.
        self.evaluate_at(self.step).0.filter(|&held| held)?;
        self.evaluate_at(step).0
    }

    /// The variables that the test reads.
    pub(super) fn reads(&self) -> Vec<&'static str> {
        self.evaluate_at(self.step).1
    }

    fn evaluate_at(&self, step: usize) -> (Option<bool>, Vec<&'static str>) {
        let Some((test, waits_if)) = self.test.clone() else {
            return (None, Vec::new());
        };
        let (value, reads) = self.value_at(step, test, &self.locals());
        let truth = value.and_then(|text| text.parse::<bool>().ok());
        (truth.map(|truth| truth == waits_if), reads)
    }

    fn value_at(
        &self,
        step: usize,
        tokens: Range<usize>,
        locals: &Scope,
    ) -> (Option<String>, Vec<&'static str>) {
        let Some(variables) = self.history.variables(self.step, step) else {
            return (None, Vec::new());
        };
        let world = World {
            file: &self.file,
            variables,
            waiters: &|condition| self.history.waiters(self.step, condition, step),
        };
        evaluate(&world, tokens, locals)
    }

    /// The arguments and the `let`s. One whose value is not certain hides any other of its name.
    fn locals(&self) -> Scope {
        let (history, file) = (self.history, &*self.file);
        let entry = history.entry(self.step).unwrap_or(self.step);
        let unknown = |tokens| file.words(tokens).map(|name| (name.to_owned(), None));
        let signature = self.function.name..self.function.body.start;
        let parameters = signature
            .clone()
            .filter(|&at| matches!(file.word(at + 1), ":" | "," | ")"));
        let mut locals: Scope = parameters.flat_map(|at| unknown(at..at + 1)).collect();
        let is_mutable = |name| {
            signature
                .clone()
                .any(|at| file.word(at) == "mut" && file.word(at + 1) == name)
        };
        let arguments = history
            .values(entry)
            .into_iter()
            .flat_map(|it| &it.arguments);
        let known = arguments.filter(|(name, _)| !self.is_helper && !is_mutable(*name));
        locals.extend(known.map(|(name, text)| ((*name).to_owned(), text.clone())));
        // Only the `let`s that open the procedure are sure to see the state that it entered to.
        let mut opening = (!self.is_helper).then_some(self.before.start);
        for at in self.before.clone() {
            let (first, next) = (file.word(at), file.word(at + 1));
            if first == "let" || first == "for" {
                let is_end = |&end: &usize| matches!(file.word(end), "=" | ";" | "in" | "");
                let equals = (at..self.before.end).find(is_end).unwrap_or(at);
                let end = (equals..self.before.end).find(|&end| file.word(end) == ";");
                let is_plain = opening == Some(at) && matches!(file.word(at + 2), "=" | ":");
                let value = (end.filter(|_| is_plain))
                    .and_then(|end| self.value_at(entry, equals + 1..end, &locals).0);
                opening = end.filter(|_| value.is_some()).map(|end| end + 1);
                locals.extend(unknown(at + 1..equals));
                locals.extend(value.map(|value| (next.to_owned(), Some(value))));
            }
        }
        locals
    }

    /// Whether the source of the monitor's procedures does nothing with the condition but wait.
    pub(super) fn is_never_signalled(&self) -> bool {
        let (history, file) = (self.history, &*self.file);
        let Some(event) = history.event(self.step) else {
            return false;
        };
        let Action::Wait { condition, .. } = event.action else {
            return false;
        };
        let mut events =
            (history.beside(self.step, 0..history.end())).filter_map(|step| history.event(step));
        let mentions = (1..file.tokens.len()).filter(|&at| file.word(at) == condition.label.field);
        let (uses, others): (Vec<usize>, Vec<usize>) = mentions.partition(|&at| {
            let after = match file.word(at + 1) {
                "[" => file.closer(at + 2).map_or(at, |closer| closer + 1),
                _ => at + 1,
            };
            let method = file.word(after + 1);
            file.word(after) == "." && (method.starts_with("wait") || method == "queue")
                || file.word(at - 1) == "(" && file.word(at.saturating_sub(2)).starts_with("wait")
        });
        let is_declaration = |at: usize| {
            file.word(at + 1) == ":"
                || matches!(file.word(at - 1), "condition" | ",")
                    && matches!(file.word(at + 1), "," | ";" | "[")
        };
        !uses.is_empty()
            && matches!(others[..], [only] if is_declaration(only))
            && events.all(|other| other.call.site.file() == event.call.site.file())
    }
}

fn test_of(file: &SourceFile, heading: Range<usize>) -> Option<(Range<usize>, bool)> {
    if file.spelling(heading.clone()) == "else" {
        let brace = file.opener(heading.start.checked_sub(1)?)?;
        let (test, _) = test_of(file, file.heading(brace)).filter(|(_, is_if)| *is_if)?;
        return Some((test, false));
    }
    let keyword = (heading.clone()).find(|&at| matches!(file.word(at), "if" | "while"))?;
    let is_arm = file.word(heading.end - 1) == "=>";
    (!is_arm).then_some((keyword + 1..heading.end, true))
}
