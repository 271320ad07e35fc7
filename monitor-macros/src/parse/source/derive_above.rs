//! Finds a `#[derive]` above the attribute, to explain it.
//!
//! The compiler runs such a derive first and hides it from us.

use proc_macro2::Span;

/// Derives that cannot compile without the struct's fields.
const USING_FIELDS: &[&str] = &["Clone", "Debug", "Default", "Hash", "PartialEq"];

pub fn has_derive_above(attribute: Span) -> bool {
    super::file_of(attribute).is_some_and(|source| {
        derives_above(
            &source,
            attribute.unwrap().line(),
            attribute.unwrap().column(),
        )
    })
}

/// `line` and `column` count from 1.
fn derives_above(source: &str, line: usize, column: usize) -> bool {
    let mut lines: Vec<&str> = source.lines().take(line).collect();
    let start = lines.pop().and_then(|own| {
        let (at, _) = own.char_indices().nth(column.checked_sub(1)?)?;
        own[at..].starts_with("#[").then(|| &own[..at])
    });
    let Some(start) = start else {
        return false;
    };
    let upward = lines.into_iter().chain([start]).rev().map(str::trim);
    upward
        .filter(|line| !line.is_empty() && !line.starts_with("//"))
        .take_while(|line| {
            line.starts_with("#[") && line.ends_with(']') && !line.contains(['{', ';', '/'])
        })
        .filter_map(|line| line.strip_prefix("#[derive(")?.split(')').next())
        .flat_map(|names| names.split(','))
        .any(|name| USING_FIELDS.contains(&name.trim()))
}

#[cfg(test)]
mod tests {
    use super::derives_above;

    #[test]
    fn only_a_derive_of_the_same_item_counts() {
        assert!(derives_above("#[derive(Debug)] #[monitor]", 1, 18));
        assert!(derives_above(
            "#[derive(Eq, Clone)]\n/// Doc\n  #[monitor]",
            3,
            3
        ));
        for above in [
            "// #[derive(Debug)]",
            "#[derive(Marker)]",
            "#[derive(Debug)]\nstruct Other;",
            "#[derive(Debug)] struct Other; #[allow(unused)]",
            "#[derive(Debug)] struct Other {} // [1]",
        ] {
            let source = format!("{above}\n#[monitor]");
            assert!(
                !derives_above(&source, source.lines().count(), 1),
                "{above}"
            );
        }
        assert!(!derives_above("#[derive(Debug)]\nstruct Edited;", 2, 1));
        assert!(!derives_above("", 9, 0));
    }
}
