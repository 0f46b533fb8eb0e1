//! Transitive closure and the win-move game, written directly on differential-dataflow with `u32` rows.
//!
//! This is the limit that the benchmarks hold the planner to. It reads `source,target` lines, and only then starts
//! its clock. Given a second file, it deletes those edges one at a time and restores them. It prints one JSON object.
//!
//! ```text
//! by_hand closure|closure-once|game WORKERS EDGES.csv [REMOVED.csv]
//! ```

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::time::Instant;

use differential_dataflow::difference::Present;
use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::{Iterate, ThresholdTotal};
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::vec::Map;
use timely::order::Product;
use timely::worker::Worker;

// The allocator that `wellspring` itself uses.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Edge = (u32, u32);
type Time = u32;

/// The numbers of true and of undefined atoms, summed over the workers.
type Counts = Arc<[AtomicIsize; 2]>;

#[derive(Clone, Copy)]
enum Computation {
    Closure,
    ClosureOnce,
    Game,
}

/// Times in seconds, and the counts after the load and after the deletions.
#[derive(Default)]
struct Report {
    load: f64,
    updates: Vec<f64>,
    loaded: [isize; 2],
    updated: [isize; 2],
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: by_hand closure|closure-once|game WORKERS EDGES.csv [REMOVED.csv]";
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [computation, workers, edges, removed @ ..] = &arguments[..] else { return Err(USAGE.into()) };
    let computation = match computation.as_str() {
        "closure" => Computation::Closure,
        "closure-once" => Computation::ClosureOnce,
        "game" => Computation::Game,
        _ => return Err(USAGE.into()),
    };
    let edges = read_edges(edges)?;
    let removed = removed.first().map(|path| read_edges(path)).transpose()?.unwrap_or_default();

    let counts = Counts::default();
    let workers =
        timely::execute(timely::Config::process(workers.parse()?), move |worker| match computation {
            Computation::ClosureOnce => closure_once(worker, &edges, &counts),
            Computation::Closure => live(worker, &edges, &removed, &counts, closure),
            Computation::Game => live(worker, &edges, &removed, &counts, game),
        })?;
    let Report { load, updates, loaded, updated } = workers.join().swap_remove(0)?;
    println!(r#"{{"load":{load},"updates":{updates:?},"loaded":{loaded:?},"updated":{updated:?}}}"#);
    Ok(())
}

fn read_edges(path: &str) -> Result<Vec<Edge>, Box<dyn Error>> {
    let parse = |line: &str| {
        let (source, target) = line.split_once(',').ok_or("a line has no comma")?;
        Ok((source.parse()?, target.parse()?))
    };
    std::fs::read_to_string(path)?.lines().map(parse).collect()
}

fn share<'a>(worker: &Worker, edges: &'a [Edge]) -> impl Iterator<Item = Edge> + use<'a> {
    edges.iter().copied().skip(worker.index()).step_by(worker.peers())
}

fn read(counts: &Counts) -> [isize; 2] {
    counts.each_ref().map(|count| count.load(Ordering::SeqCst))
}

/// Adds a collection's size to one of the counts, before the probe passes.
fn count<D: Clone + 'static>(
    rows: VecCollection<'_, Time, D>,
    counts: &Counts,
    which: usize,
    probe: &ProbeHandle<Time>,
) {
    let counts = Arc::clone(counts);
    rows.inspect_batch(move |_, batch| {
        counts[which].fetch_add(batch.iter().map(|(_, _, change)| change).sum(), Ordering::SeqCst);
    })
    .probe_with(probe);
}

/// `tc(X,Y) :- e(X,Y).  tc(X,Z) :- tc(X,Y), e(Y,Z).`, with each pair kept as (end, start).
fn closure(edges: VecCollection<'_, Time, Edge>, counts: &Counts, probe: &ProbeHandle<Time>) {
    let by_source = edges.clone().arrange_by_key();
    let paths = edges.scope().iterate(|scope, paths| {
        paths
            .join_core(by_source.enter(scope), |_, &start, &end| Some((end, start)))
            .concat(edges.map(|(start, end)| (end, start)).enter(scope))
            .distinct()
    });
    count(paths, counts, 0, probe);
}

/// `win(X) :- e(X,Y), not win(Y).` What is true is the least fixpoint of γ², and what is possible is γ of that.
fn game(edges: VecCollection<'_, Time, Edge>, counts: &Counts, probe: &ProbeHandle<Time>) {
    let outer = edges.scope();
    let by_target = edges.clone().map(|(source, target)| (target, source)).arrange_by_key();
    let moves = edges.map(|(source, _)| source).consolidate();
    let (won, possible) = outer.iterative::<u32, _, _>(|scope| {
        let (by_target, moves) = (by_target.enter(scope), moves.enter(scope));
        // A position wins if it has more moves than moves to positions that are assumed to win.
        let gamma = |assumed| {
            let assumed = VecCollection::<_, u32>::arrange_by_self(assumed);
            let blocked = by_target.clone().join_core(assumed, |_, &source, _| Some(source));
            moves.clone().concat(blocked.negate()).distinct()
        };
        let (variable, assumed) = Variable::new(scope, Product::new(0, 1));
        let possible = gamma(assumed);
        let won = gamma(possible.clone());
        variable.set(won.clone());
        (won.leave(outer), possible.leave(outer))
    });
    count(possible.concat(won.clone().negate()), counts, 1, probe);
    count(won, counts, 0, probe);
}

fn live(
    worker: &mut Worker,
    edges: &[Edge],
    removed: &[Edge],
    counts: &Counts,
    computation: fn(VecCollection<'_, Time, Edge>, &Counts, &ProbeHandle<Time>),
) -> Report {
    let start = Instant::now();
    let probe = ProbeHandle::new();
    let mut input = worker.dataflow(|scope| {
        let (input, edges) = scope.new_collection();
        computation(edges, counts, &probe);
        input
    });
    let commit = |worker: &mut Worker, input: &mut InputSession<Time, Edge, isize>| {
        input.advance_to(input.time() + 1);
        input.flush();
        worker.step_or_park_while(None, || probe.less_than(input.time()));
    };

    share(worker, edges).for_each(|edge| input.insert(edge));
    commit(worker, &mut input);
    let mut report =
        Report { load: start.elapsed().as_secs_f64(), loaded: read(counts), ..Report::default() };
    for change in [-1, 1] {
        report.updated = read(counts);
        for &edge in removed {
            let start = Instant::now();
            if worker.index() == 0 {
                input.update(edge, change);
            }
            commit(worker, &mut input);
            report.updates.push(start.elapsed().as_secs_f64());
        }
    }
    report
}

/// The closure when nothing will ever be deleted: rows carry no multiplicity, and rounds are the only time.
fn closure_once(worker: &mut Worker, edges: &[Edge], counts: &Counts) -> Report {
    let start = Instant::now();
    let probe = ProbeHandle::new();
    let mut input = worker.dataflow::<Time, _, _>(|scope| {
        let (input, edges) = scope.new_collection::<Edge, Present>();
        let (variable, paths) = Variable::<_, Vec<(Edge, Time, Present)>>::new(scope, 1);
        let paths = paths
            .join_core(edges.clone().arrange_by_key(), |_, &start, &end| Some((end, start)))
            .concat(edges.map(|(start, end)| (end, start)))
            .threshold_semigroup(|_, _, before| before.is_none().then_some(Present));
        variable.set(paths.clone());
        count(paths.inner.map(|(_, time, _)| ((), time, 1)).as_collection(), counts, 0, &probe);
        input
    });
    share(worker, edges).for_each(|edge| input.update(edge, Present));
    input.close();
    worker.step_or_park_while(None, || !probe.done());
    Report { load: start.elapsed().as_secs_f64(), loaded: read(counts), ..Report::default() }
}
