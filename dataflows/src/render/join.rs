//! Arrangements, and joins between them.

use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::operators::join::join_traces;
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::trace::{BatchCursor, Cursor, Navigable, TraceReader};
use timely::container::{CapacityContainerBuilder, PushInto};
use timely::dataflow::channels::pact::Exchange;

use super::Updates;
use super::batcher::RadixBatcher;
use super::machine::Machine;
use super::row::{Diff, Row, Tail, route};
use super::time::Time;

pub type Trace<T, V> = TraceAgent<ValSpine<u64, V, T, Diff>>;
pub type Arrangement<'s, T, V> = Arranged<'s, Trace<T, V>>;

pub fn arrange<T: Time, V: Tail>(rows: Updates<'_, T, V>) -> Arrangement<'_, T, V> {
    let by_key = Exchange::new(|((key, _), _, _): &(Row<V>, T, Diff)| route(*key));
    arrange_core(rows, by_key, "Arrange", |_, _| RadixBatcher::new())
}

/// The output is not consolidated here, since whatever reads it does that anyway.
pub fn join<'s, T: Time, V: Tail, Right>(
    left: Arrangement<'s, T, V>,
    right: Arranged<'s, Right>,
    mut machine: Machine,
    subtract: bool,
) -> Updates<'s, T, V>
where
    Right: TraceReader<Batch: Navigable, Time = T> + 'static,
    for<'a> BatchCursor<Right>: Cursor<Key<'a> = &'a u64, Val<'a> = &'a V, Time = T, Diff = Diff>,
{
    let sign = if subtract { -1 } else { 1 };
    join_traces::<_, _, Vec<u64>, _, CapacityContainerBuilder<Vec<(Row<V>, T, Diff)>>>(
        left,
        right,
        "Join",
        move |key, left, right, time, left_diff, right_diff, output| {
            machine.run(*key, left, right, &mut |row| {
                output.push_into((row, time, sign * left_diff * right_diff))
            });
        },
    )
}
