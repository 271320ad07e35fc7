//! Starvation and livelock, as fair cycles in the graph.
//!
//! A cycle is fair if each thread that can run at any of its states takes one of its steps. That is
//! strong fairness, which the monitors' entries give: a thread is overtaken only so often.

use super::Loop;
use super::graph::{Edge, EdgeId, Graph, ROOT, Standing, StateId, Threads};
use crate::observe::ThreadKey;

/// What must never end in a cycle.
#[derive(Clone, Copy)]
enum Stuck {
    InCall(ThreadKey),
    InUntil(ThreadKey),
    Everyone,
    /// The thread's time never comes.
    Early(ThreadKey),
}

impl Stuck {
    fn allows(self, graph: &Graph, edge: &Edge) -> bool {
        let (standing, ended) = (graph.state(edge.from).standing, edge.endings);
        edge.goes_on()
            && match self {
                Self::InCall(thread) => (standing.in_call & !ended.calls).has(thread),
                Self::InUntil(thread) => (standing.in_until & !ended.untils).has(thread),
                Self::Everyone => !ended.is_progress,
                Self::Early(thread) => standing.early.has(thread),
            }
    }

    fn owed(self, standing: Standing) -> Threads {
        match self {
            Self::Early(_) => standing.owed & !standing.early,
            _ => standing.owed,
        }
    }
}

/// A livelock, or if `starvation` counts, a cycle in which a thread starves. Threads that all spin
/// in an `until` starve too, but livelock is the better word for it.
pub(crate) fn find_cycle(graph: &Graph, starvation: bool) -> Option<Loop> {
    let (mut in_call, mut in_until) = (Threads::default(), Threads::default());
    for state in (0..graph.states()).filter(|_| starvation) {
        let standing = graph.state(state).standing;
        (in_call, in_until) = (in_call | standing.in_call, in_until | standing.in_until);
    }
    let mut questions = (in_call.iter().map(Stuck::InCall))
        .chain([Stuck::Everyone])
        .chain(in_until.iter().map(Stuck::InUntil));
    questions.find_map(|stuck| {
        let part = fair_parts(graph, stuck);
        let is_inside = |state: StateId| part.get(state as usize).is_some_and(|&part| part != 0);
        let lead_in = if is_inside(ROOT) {
            Vec::new()
        } else if part.iter().all(|&part| part == 0) {
            return None;
        } else {
            graph.shortest_way(ROOT, |_| true, |_, edge| is_inside(edge.to))?
        };
        let start = lead_in.last().map_or(ROOT, |&edge| graph.edge(edge).to);
        let is_open = |edge: &Edge| {
            stuck.allows(graph, edge) && part[edge.to as usize] == part[start as usize]
        };
        Some(Loop {
            lead_in: graph.threads_of(&lead_in),
            round: graph.threads_of(&fair_round(graph, start, is_open)),
            starving: match stuck {
                Stuck::InCall(thread) | Stuck::InUntil(thread) => Some(thread),
                Stuck::Everyone | Stuck::Early(_) => None,
            },
        })
    })
}

/// Whether threads can keep running for ever while another waits for time to pass. Real time would
/// pass, so the graph then lacks steps and cycles that a real run has.
pub(crate) fn stops_the_clock(graph: &Graph) -> bool {
    let early = (0..graph.states()).map(|state| graph.state(state).standing.early);
    let early = early.fold(Threads::default(), |all, more| all | more);
    let has_cycle = |stuck| fair_parts(graph, stuck).iter().any(|&part| part != 0);
    early.iter().map(Stuck::Early).any(has_cycle)
}

/// Numbers the strongly connected parts that have a fair cycle, and gives other states 0.
///
/// A state that owes a turn to a thread with no step in its part is on no fair cycle. Taking such
/// states out may break the part up, so it goes on until none is left (Emerson and Lei).
fn fair_parts(graph: &Graph, stuck: Stuck) -> Vec<u32> {
    let mut part = vec![1; graph.states() as usize];
    loop {
        let is_open = |edge: &Edge| {
            stuck.allows(graph, edge) && part[edge.from as usize] == part[edge.to as usize]
        };
        let finer = components(graph, |state| part[state as usize] != 0, is_open);
        part = finer;
        let mut ran = vec![Threads::default(); part.len() + 1];
        for state in (0..graph.states()).filter(|&state| part[state as usize] != 0) {
            let here = part[state as usize];
            for edge in graph.state(state).edges.clone().map(|id| graph.edge(id)) {
                if stuck.allows(graph, edge)
                    && part[edge.to as usize] == here
                    && !edge.endings.is_futile
                {
                    ran[here as usize].add(edge.thread());
                }
            }
        }
        let mut is_settled = true;
        for (state, part) in (0..).zip(&mut part).filter(|(_, part)| **part != 0) {
            if !(stuck.owed(graph.state(state).standing) & !ran[*part as usize]).is_empty() {
                (*part, is_settled) = (0, false);
            }
        }
        if is_settled {
            return part;
        }
    }
}

/// Tarjan's algorithm, without recursion. It numbers the components from 1, and gives 0 to the
/// states that are not `included`, which no step that `is_open` may reach.
fn components(
    graph: &Graph,
    included: impl Fn(StateId) -> bool,
    is_open: impl Fn(&Edge) -> bool,
) -> Vec<u32> {
    let count = graph.states() as usize;
    let (mut component, mut order, mut low) = (vec![0; count], vec![0; count], vec![0; count]);
    let (mut found, mut visited, mut pending) = (0, 0_u32, Vec::new());
    let frame = |state: StateId| (state as usize, graph.state(state).edges.clone());
    for root in (0..graph.states()).filter(|&state| included(state)) {
        let mut path = Vec::from_iter((order[root as usize] == 0).then(|| frame(root)));
        while let Some((state, edges)) = path.last_mut() {
            let state = *state;
            if order[state] == 0 {
                visited += 1;
                (order[state], low[state]) = (visited, visited);
                pending.push(state);
            }
            if let Some(edge) = edges.map(|id| graph.edge(id)).find(|edge| is_open(edge)) {
                let to = edge.to as usize;
                if order[to] == 0 {
                    path.push(frame(edge.to));
                } else if component[to] == 0 {
                    low[state] = low[state].min(order[to]);
                }
                continue;
            }
            path.pop();
            if let Some(&(parent, _)) = path.last() {
                low[parent] = low[parent].min(low[state]);
            }
            if low[state] == order[state] {
                found += 1;
                while component[state] == 0
                    && let Some(member) = pending.pop()
                {
                    component[member] = found;
                }
            }
        }
    }
    component
}

/// A short fair cycle through `start`, in a part that has one.
fn fair_round(graph: &Graph, start: StateId, is_open: impl Fn(&Edge) -> bool) -> Vec<EdgeId> {
    let (mut round, mut at) = (Vec::new(), start);
    let (mut owed, mut ran) = (graph.state(start).standing.owed, Threads::default());
    loop {
        let missing = owed & !ran;
        if missing.is_empty() && at == start {
            return round;
        }
        let is_goal = |_, edge: &Edge| {
            if missing.is_empty() {
                edge.to == start
            } else {
                missing.has(edge.thread()) && !edge.endings.is_futile
            }
        };
        let way = graph.shortest_way(at, &is_open, is_goal);
        for id in way.expect("the part is strongly connected and fair") {
            let edge = graph.edge(id);
            if !edge.endings.is_futile {
                ran.add(edge.thread());
            }
            (at, owed) = (edge.to, owed | graph.state(edge.to).standing.owed);
            round.push(id);
        }
    }
}
