//! The names that a format string captures.

/// Each name in `{name}`, `{:name$}` or `{:.name$}`, once.
pub fn captured_names(format: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut rest = format;
    while let Some((_, after)) = rest.split_once('{') {
        if let Some(after_escape) = after.strip_prefix('{') {
            rest = after_escape;
            continue;
        }
        let (argument, mut options) = after.split_at(after.find([':', '}']).unwrap_or(after.len()));
        // The fill character, which an alignment follows, may be a brace or a letter.
        if let Some((at, '<' | '^' | '>')) = options.char_indices().nth(2)
            && options.starts_with(':')
        {
            options = &options[at..];
        }
        (options, rest) = options.split_once('}').unwrap_or((options, ""));
        let counts = options.split_inclusive('$').filter_map(|it| {
            let word = it.strip_suffix('$')?.rsplit(|it| !is_in_name(it)).next()?;
            Some(word.trim_start_matches('0'))
        });
        for name in [argument.trim_end()].into_iter().chain(counts) {
            if !name.is_empty() && name.chars().all(is_in_name) && !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
