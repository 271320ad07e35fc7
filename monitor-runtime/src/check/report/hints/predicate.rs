//! Evaluates the test before a wait, on the `Debug` text of the variables.
//!
//! It knows integers, `bool`, variants without fields, the length and the items of a list, and the
//! constants and one-expression functions of the same file. Anything else has no value.

use crate::story::SourceFile;
use std::ops::Range;

/// Functions may call each other this deep.
const MAX_DEPTH: usize = 6;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 5] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/", "%"],
];

/// As `Debug` would write it, if it is known.
type Value = Option<String>;

/// Local names, of which a later one hides an earlier one.
pub(super) type Scope = Vec<(String, Value)>;

pub(super) struct World<'a> {
    pub(super) file: &'a SourceFile,
    pub(super) variables: &'a [(&'static str, Value)],
    /// How many threads wait on the condition of this name.
    pub(super) waiters: &'a dyn Fn(&str) -> usize,
}

/// The value of an expression, and the variables that it reads.
pub(super) fn evaluate(
    world: &World<'_>,
    tokens: Range<usize>,
    locals: &Scope,
) -> (Value, Vec<&'static str>) {
    let mut reader = Reader {
        world,
        tokens,
        locals,
        depth: 0,
        reads: Vec::new(),
    };
    (reader.whole(), reader.reads)
}

/// The tokens are not an expression that this file can parse.
struct Unreadable;

struct Reader<'a> {
    world: &'a World<'a>,
    /// Those that are yet to be read.
    tokens: Range<usize>,
    locals: &'a Scope,
    depth: usize,
    reads: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    fn peek(&self, ahead: usize) -> &'a str {
        let token = self.tokens.clone().nth(ahead);
        token.map_or("", |token| self.world.file.word(token))
    }

    fn next(&mut self) -> &'a str {
        let word = self.peek(0);
        self.tokens.next();
        word
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek(0) == word && self.tokens.next().is_some()
    }

    fn whole(&mut self) -> Value {
        self.binary(0).ok().filter(|_| self.tokens.is_empty())?
    }

    fn until(&mut self, closer: &str) -> Result<Value, Unreadable> {
        let value = self.binary(0)?;
        self.eat(closer).then_some(value).ok_or(Unreadable)
    }

    fn binary(&mut self, level: usize) -> Result<Value, Unreadable> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while operators.contains(&self.peek(0)) {
            let operator = self.next();
            let right = self.binary(level + 1)?;
            left = apply(left.as_deref(), operator, right.as_deref());
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Value, Unreadable> {
        if self.eat("!") {
            let operand = self.unary()?.and_then(|text| text.parse::<bool>().ok());
            return Ok(operand.map(|operand| (!operand).to_string()));
        } else if self.eat("-") {
            return Ok(apply(Some("0"), "-", self.unary()?.as_deref()));
        }
        // `path` spells a place, which may turn out to be a condition.
        let (mut value, mut path) = self.primary()?;
        loop {
            if self.eat("[") {
                let index = self.until("]")?;
                path = (path.zip(index.as_ref())).map(|(path, index)| format!("{path}[{index}]"));
                let index = index.and_then(|index| index.parse().ok());
                let list = value.filter(|list| list.starts_with('['));
                value = (list.zip(index)).and_then(|(list, at)| items(&list)?.into_iter().nth(at));
            } else if self.eat(".") {
                let (member, path) = (self.next(), path.take());
                value = match self.arguments()? {
                    Some(arguments) if arguments.is_empty() => self.method(member, value, path),
                    _ => None,
                };
            } else {
                return Ok(value);
            }
        }
    }

    fn primary(&mut self) -> Result<(Value, Option<String>), Unreadable> {
        if self.eat("(") {
            return Ok((self.until(")")?, None));
        }
        let is_member = self.eat("self") && self.eat(".");
        let (mut name, mut is_path) = (self.next(), false);
        while self.eat("::") {
            (name, is_path) = (self.next(), true);
        }
        if !name.starts_with(|c: char| c.is_alphanumeric() || c == '_') || name == "let" {
            return Err(Unreadable);
        } else if let Some(arguments) = self.arguments()? {
            return Ok((self.call(name, arguments).filter(|_| !is_path), None));
        }
        let local = self.locals.iter().rfind(|(local, _)| local == name);
        let variable = self.world.variables.iter().find(|(it, _)| *it == name);
        let value = match (local, variable) {
            (Some((_, value)), _) if !is_member && !is_path => return Ok((value.clone(), None)),
            (_, Some((variable, value))) if !is_path => {
                self.reads.push(variable);
                return Ok((value.clone(), None));
            }
            _ if is_member => None,
            _ if is_plain(name) => Some(name.to_owned()),
            _ if is_path => None,
            _ => self.constant(name),
        };
        Ok((value, Some(name.to_owned())))
    }

    fn arguments(&mut self) -> Result<Option<Vec<Value>>, Unreadable> {
        if !self.eat("(") {
            return Ok(None);
        }
        let mut arguments = Vec::new();
        while !self.eat(")") {
            arguments.push(self.binary(0)?);
            self.eat(",");
        }
        Ok(Some(arguments))
    }

    fn method(&self, name: &str, receiver: Value, path: Option<String>) -> Value {
        let is_some = |text: String| {
            text.starts_with("Some(")
                .then_some(true)
                .or((text == "None").then_some(false))
        };
        Some(match name {
            "len" => items(&receiver?)?.len().to_string(),
            "is_empty" => items(&receiver?)?.is_empty().to_string(),
            "is_some" => is_some(receiver?)?.to_string(),
            "is_none" => (!is_some(receiver?)?).to_string(),
            "waiters" => (self.world.waiters)(&path?).to_string(),
            "queue" | "has_waiters" => ((self.world.waiters)(&path?) > 0).to_string(),
            _ => return None,
        })
    }

    /// The token of the `keyword` that declares `name`, if the file has just one.
    fn declaration(&self, keyword: &str, name: &str) -> Option<usize> {
        let file = self.world.file;
        let mut all = (0..file.tokens.len())
            .filter(|&at| file.word(at) == keyword && file.word(at + 1) == name);
        all.next().filter(|_| all.next().is_none())
    }

    fn constant(&mut self, name: &str) -> Value {
        let file = self.world.file;
        let rest = self.declaration("const", name)?..file.tokens.len();
        let end = rest.clone().find(|&at| file.word(at) == ";")?;
        let equals = (rest.start..end).find(|&at| file.word(at) == "=")?;
        self.elsewhere(equals + 1..end, &Scope::new())
    }

    fn call(&mut self, name: &str, arguments: Vec<Value>) -> Value {
        let file = self.world.file;
        let function = file.function(self.declaration("fn", name)?)?;
        let parameters =
            (function.name..function.body.start).filter(|&at| file.word(at + 1) == ":");
        let names: Vec<String> = parameters.map(|at| file.word(at).to_owned()).collect();
        if names.len() != arguments.len() {
            return None;
        }
        self.elsewhere(function.body, &names.into_iter().zip(arguments).collect())
    }

    fn elsewhere(&mut self, tokens: Range<usize>, locals: &Scope) -> Value {
        let mut inner = Reader {
            world: self.world,
            tokens,
            locals,
            depth: Some(self.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?,
            reads: Vec::new(),
        };
        let value = inner.whole();
        self.reads.append(&mut inner.reads);
        value
    }
}

/// Whether the text is an integer, a `bool` or a variant, for which equal text is an equal value.
fn is_plain(text: &str) -> bool {
    let is_variant = text.starts_with(char::is_uppercase)
        && text.contains(char::is_lowercase)
        && text.chars().all(char::is_alphanumeric);
    is_variant || text.parse::<i128>().is_ok() || text.parse::<bool>().is_ok()
}

fn apply(left: Option<&str>, operator: &str, right: Option<&str>) -> Value {
    if let Some(decisive) = [("||", "true"), ("&&", "false")]
        .iter()
        .find(|it| it.0 == operator)
    {
        let is_decided = [left, right].contains(&Some(decisive.1));
        let value = if is_decided {
            Some(decisive.1)
        } else {
            left.and(right)
        };
        return value.map(str::to_owned);
    }
    let (left, right) = (left?, right?);
    if let "==" | "!=" = operator {
        let is_option = [left, right].contains(&"None");
        return (is_option || is_plain(left) && is_plain(right))
            .then(|| ((left == right) == (operator == "==")).to_string());
    }
    let (a, b): (i128, i128) = (left.parse().ok()?, right.parse().ok()?);
    Some(match operator {
        "<" => (a < b).to_string(),
        "<=" => (a <= b).to_string(),
        ">" => (a > b).to_string(),
        ">=" => (a >= b).to_string(),
        "+" => a.checked_add(b)?.to_string(),
        "-" => a.checked_sub(b)?.to_string(),
        "*" => a.checked_mul(b)?.to_string(),
        "/" => a.checked_div(b)?.to_string(),
        _ => a.checked_rem(b)?.to_string(),
    })
}

/// The items of a list, set or map.
fn items(text: &str) -> Option<Vec<String>> {
    let list = SourceFile::new(text.to_owned());
    let end = list.closer(1).filter(|&end| end + 1 == list.tokens.len())?;
    if !matches!(list.word(0), "[" | "{") {
        return None;
    }
    let (mut items, mut start, mut at) = (Vec::new(), 1, 1);
    while start < end {
        match list.word(at) {
            "(" | "[" | "{" => at = list.closer(at + 1)?,
            word if word == "," || at == end => {
                items.push(list.spelling(start..at).to_owned());
                start = at + 1;
            }
            _ => {}
        }
        at += 1;
    }
    Some(items)
}

#[cfg(test)]
mod tests {
    use super::{SourceFile, World, evaluate};

    const DECLARATIONS: &str = "const N: usize = 2 + 1;
        fn left(i: usize) -> usize { (i + N - 1) % N }
        fn is_full(&self) -> bool { self.items.len() == N }
        fn endless() -> bool { endless() }
        fn twice() -> bool { true }
        fn twice() -> bool { false }";

    fn value(test: &str) -> Option<String> {
        let file = SourceFile::new(format!("{test} {DECLARATIONS}"));
        let variables = [
            ("count", Some("2")),
            ("i", Some("9")),
            ("items", Some(r#"["a, ]", (1, 2), Job { a: 1, b: 2 }]"#)),
            ("state", Some("[Hungry, Thinking, Eating]")),
            ("slot", Some("Some(4)")),
            ("cut", Some("[1, 2, …")),
            ("opaque", None),
        ];
        let world = World {
            file: &file,
            variables: &variables.map(|(name, text)| (name, text.map(str::to_owned))),
            waiters: &|condition| usize::from(condition == "seat[0]"),
        };
        let locals = vec![("i".to_owned(), Some("0".to_owned()))];
        evaluate(&world, 0..file.token_from(test.len()), &locals).0
    }

    #[test]
    fn the_usual_tests_have_their_values() {
        for test in [
            "self.count + 1 == N && -count < 0",
            "1 + 2 * 3 == 7 && 7 - 2 - 1 == 4",
            "self.i == 9 && i == 0",
            "self.is_full() && !items.is_empty()",
            "state[left(i)] == State::Eating && state[i] != Eating",
            "slot.is_some() && slot != None",
            "self.seat[i].has_waiters() && !seat[1].queue()",
            "opaque.ready() || count > 1",
        ] {
            assert_eq!(value(test).as_deref(), Some("true"), "{test}");
            let opposite = format!("!({test})");
            assert_eq!(value(&opposite).as_deref(), Some("false"), "{test}");
        }
    }

    #[test]
    fn what_is_not_certain_has_no_value() {
        for test in [
            "opaque.ready() && count > 1",
            "cut.len() == 2",
            "count / 0 == 1",
            "state[3] == Eating",
            "state[0] == HUNGRY",
            "count < Other::N",
            "count < 2.5",
            "count as u8 == 2",
            "let Some(_) = slot",
            "items.contains(&1)",
            "endless()",
            "twice()",
            "left(",
        ] {
            assert_eq!(value(test), None, "{test}");
        }
    }
}
