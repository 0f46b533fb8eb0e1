//! Operators that keep no state.

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::Map;
use timely::progress::operate::FrontierInterest;

use super::Updates;
use super::machine::Machine;
use super::row::{Columns, Diff, Row, Tail, Wide, from_columns};
use super::time::Time;
use crate::Term;

/// Runs all the transforms of one stream in one operator. Apart, each would get a copy of the stream.
pub fn map_each<T: Time, I: Tail, O: Tail>(
    input: Updates<'_, T, I>,
    machines: Vec<Machine>,
) -> Vec<Updates<'_, T, O>> {
    let mut builder = OperatorBuilder::new("Map".to_owned(), input.scope());
    let mut input = builder.new_input(input, Pipeline);
    builder.set_notify_for(0, FrontierInterest::Never);
    let (mut lanes, mut streams) = (Vec::new(), Vec::new());
    for machine in machines {
        let (output, stream) = builder.new_output::<Vec<(Row<O>, T, Diff)>>();
        lanes.push((machine.key_filter(), machine, OutputBuilder::from(output)));
        streams.push(stream);
    }
    builder.build(move |_| {
        move |_| {
            input.for_each(|capability, updates| {
                for ((mask, value), machine, output) in &mut lanes {
                    let mut output = output.activate();
                    let mut session = output.session(&capability);
                    for ((key, tail), time, diff) in
                        updates.iter().filter(|((key, _), ..)| key & *mask == *value)
                    {
                        machine.run(*key, tail, tail, &mut |row| session.give((row, *time, *diff)));
                    }
                }
            });
        }
    });
    streams
}

/// Writes each change's round and direction into its row, so that they survive leaving the loop.
pub fn stamp<T: Time, V: Tail>(input: Updates<'_, T, V>, arity: usize) -> Updates<'_, T, Wide> {
    let mut columns = Columns::new(arity);
    input.map(move |(row, time, diff)| {
        let mark = [Term::small(time.split().1.0 as usize), Term::small(usize::from(diff > 0))];
        (from_columns(&[columns.of(&row), &mark].concat()), time, diff.abs())
    })
}
