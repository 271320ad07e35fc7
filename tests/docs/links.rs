//! Links lead somewhere, and every page is part of the crate's documentation.

use crate::{files, read, root};

/// The anchor that both rustdoc and the usual Markdown viewers give a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |c: &char| c.is_alphanumeric() || "-_ ".contains(*c);
    let kept: String = heading.trim().chars().filter(is_kept).collect();
    kept.to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_has_its_file_and_heading() {
    let mut pages = files(&root().join("docs"), "md");
    pages.push(root().join("README.md"));
    let mut links = 0;
    for page in pages {
        let text = read(&page);
        let prose = text.split('`').step_by(2).collect::<String>();
        for after in prose.split("](").skip(1) {
            let link = after.split(')').next().unwrap();
            let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.parent().unwrap().join(file),
            };
            assert!(target.exists(), "{}: {link}", page.display());
            if !fragment.is_empty() {
                let target = read(&target);
                let headings = target.lines().filter(|line| line.starts_with('#'));
                let mut anchors = headings.map(|line| anchor(line.trim_start_matches('#')));
                let found = anchors.any(|anchor| anchor == fragment);
                assert!(found, "{}: {link}", page.display());
            }
            links += 1;
        }
    }
    assert!(links > 50, "only {links} links were found");
}

#[test]
fn every_page_is_in_the_guide() {
    let guide = read(&root().join("src/guide.rs"));
    for page in files(&root().join("docs"), "md") {
        let name = page.file_stem().unwrap().display();
        let forms = [format!(" {name},\n"), format!("mod r#{name} ")];
        assert!(
            forms.iter().any(|it| guide.contains(it)),
            "{name} is missing"
        );
    }
}
