//! Draws the bounded buffer's results as an SVG bar chart.

use crate::harness::{Figures, Role, fastest};
use std::fmt::{self, Write};

const SERIES: [(&str, &str); 6] = [
    ("hoare+proxy", "#d55e00"),
    ("when+proxy", "#56b4e9"),
    ("hoare", "#0072b2"),
    ("mesa", "#e69f00"),
    ("signal_and_exit", "#009e73"),
    ("when", "#cc79a7"),
];
const BAR: usize = 13;
const GROUP: usize = BAR * SERIES.len() + 14;
const TOP: usize = 66;

/// The scale is logarithmic, and bars start at a speed-up of 1.
fn x(speed_up: f64) -> f64 {
    220.0 + 200.0 * speed_up.clamp(0.5, 250.0).log10()
}

pub fn draw(results: &[(String, Vec<Figures>)]) -> Result<String, fmt::Error> {
    let rows: Vec<_> = (results.iter())
        .filter_map(|(name, all)| {
            Some((
                name.strip_prefix("buffer: ")?,
                fastest(all, Role::Peer)?,
                all,
            ))
        })
        .collect();
    let bottom = TOP + GROUP * rows.len();
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="12" y="22" font-size="15">Bounded buffer: speed-up over the fastest form of std and parking_lot</text>"#,
        bottom + 28
    )?;
    for (index, (name, colour)) in SERIES.iter().enumerate() {
        let left = 12 + 125 * index;
        writeln!(
            svg,
            r#"<rect x="{left}" y="38" width="11" height="11" fill="{colour}"/>"#
        )?;
        writeln!(svg, r#"<text x="{}" y="48">{name}</text>"#, left + 16)?;
    }
    for tick in [0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0] {
        let (x, label) = (x(tick), bottom + 16);
        writeln!(
            svg,
            r##"<path d="M{x:.1} {} V{bottom}" stroke="#ddd"/>"##,
            TOP - 6
        )?;
        writeln!(
            svg,
            r#"<text x="{x:.1}" y="{label}" text-anchor="middle">{tick}×</text>"#
        )?;
    }
    for (row, (name, peer, figures)) in rows.into_iter().enumerate() {
        let top = TOP + GROUP * row;
        writeln!(svg, r#"<text x="12" y="{}">{name}</text>"#, top + GROUP / 2)?;
        let ours = figures.iter().filter(|one| one.role == Role::Ours);
        for (index, one) in ours.enumerate() {
            let Some((_, colour)) = SERIES.iter().find(|(name, _)| *name == one.name) else {
                continue;
            };
            let (y, speed_up) = (top + BAR * index, peer.median / one.median);
            let (left, right) = (x(speed_up.min(1.0)), x(speed_up.max(1.0)));
            writeln!(
                svg,
                r#"<rect x="{left:.1}" y="{y}" width="{:.1}" height="11" fill="{colour}"/><text x="{:.1}" y="{}" font-size="11">{speed_up:.1}</text>"#,
                (right - left).max(1.0),
                right + 5.0,
                y + 10
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}
