//! Compares monitors and primitives with std and `parking_lot`. See `docs/performance.md`.
//!
//! `cargo bench --bench speed -- [--rounds N] [--only NAME,..] [--chart FILE] [WORKLOAD ..]`
#![expect(clippy::cast_precision_loss, reason = "counts stay far below 2^52")]

mod buffers;
mod chart;
mod classics;
mod growth;
mod handing;
mod harness;
mod machine;
mod peers;
mod primitives;
mod tasks;
mod traffic;
mod waits;

use harness::{Figures, Role};
use std::process::ExitCode;

const USAGE: &str = "usage: [--rounds N] [--only CONTENDER,..] [--chart FILE] [WORKLOAD ..]";

struct Options {
    rounds: usize,
    only: Option<String>,
    chart: Option<String>,
    /// A workload runs if its name contains one of these.
    filters: Vec<String>,
}

fn options() -> Option<Options> {
    let mut options = Options {
        rounds: 9,
        only: None,
        chart: None,
        filters: Vec::new(),
    };
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--rounds" => options.rounds = arguments.next()?.parse().ok().filter(|&n| n > 0)?,
            "--only" => options.only = Some(arguments.next()?),
            "--chart" => options.chart = Some(arguments.next()?),
            unknown if unknown.starts_with('-') => return None,
            _ => options.filters.push(argument),
        }
    }
    Some(options)
}

fn print(name: &str, figures: &[Figures]) {
    println!("\n{name:<42} median  fastest  slowest      CPU  speed-up  CPU ratio");
    let [peer, handing] = [Role::Peer, Role::HandingPeer].map(|it| harness::fastest(figures, it));
    for one in figures {
        let cpu = one.cpu.map_or("-".to_owned(), |cpu| format!("{cpu:.0}"));
        print!(
            "  {:<37} {:>9.1} {:>8.0} {:>8.0} {cpu:>8}",
            one.name, one.median, one.fastest, one.slowest
        );
        let comparison = match peer {
            Some(peer) if peer.name == one.name => "  fastest peer".to_owned(),
            Some(peer) if one.role != Role::Peer => {
                let cpu = one.cpu.zip(peer.cpu);
                let cpu = cpu.map(|(ours, theirs)| format!(" {:>10.2}", ours / theirs));
                format!(
                    " {:>9.2}{}",
                    peer.median / one.median,
                    cpu.unwrap_or_default()
                )
            }
            _ => String::new(),
        };
        print!("{comparison:<21}");
        if let Some(tail) = one.tail {
            let [rare, longest] =
                [tail.one_in_a_thousand, tail.longest].map(|it| it.as_secs_f64() * 1e6);
            print!("  waits: 99.9% {rare:.1} us, longest {longest:.0} us");
        }
        if let Some(handing) = handing.filter(|_| one.role == Role::Ours) {
            print!("; {:.2} over handing peers", handing.median / one.median);
        }
        println!();
    }
}

fn main() -> ExitCode {
    let Some(options) = options() else {
        eprintln!("{USAGE}");
        return ExitCode::FAILURE;
    };
    println!(
        "Nanoseconds per operation over {} interleaved rounds.",
        options.rounds
    );
    println!("Ratios are to the fastest form of std and parking_lot.");
    println!(
        "An empty monitor takes {} bytes, and a condition {}.",
        size_of::<monitor_dsl::Monitor<()>>(),
        size_of::<monitor_dsl::Condition>()
    );
    let mut results = Vec::new();
    for mut workload in [
        traffic::workloads(),
        classics::workloads(),
        tasks::workloads(),
        primitives::workloads(),
        growth::workloads(),
    ]
    .into_iter()
    .flatten()
    {
        if let Some(only) = &options.only {
            // A library's name stands for all its forms.
            workload.contenders.retain(|one| {
                let library = one.name.split('/').next();
                only.split(',')
                    .any(|name| name == one.name || Some(name) == library)
            });
        }
        let wanted = |filter: &String| workload.name.contains(filter);
        if !options.filters.is_empty() && !options.filters.iter().any(wanted) {
            continue;
        }
        match harness::measure(&workload, options.rounds) {
            Some(figures) => {
                print(&workload.name, &figures);
                results.push((workload.name, figures));
            }
            None => println!(
                "\n{}: skipped, threads cannot be pinned here",
                workload.name
            ),
        }
    }
    if let Some(path) = options.chart {
        let chart = chart::draw(&results).expect("writing to a string cannot fail");
        if let Err(error) = std::fs::write(&path, chart) {
            eprintln!("cannot write {path}: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
