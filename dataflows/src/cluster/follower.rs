//! A process that only lends its workers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::connect::Purpose;
use super::remote::RemoteValues;
use super::wire::{Order, Outgoing, SILENCE, listen, obituary};
use super::{Membership, transport};
use crate::workers::Reply;
use crate::{Fault, Workers};

/// Works for the leader until it is done.
///
/// # Errors
/// If a peer is missing or of another version, or the leader stops without a farewell.
pub fn follow(membership: &Membership) -> Result<(), Fault> {
    let mut connections = membership.connect(1)?;
    let lost = |error: std::io::Error| Fault::Lost(format!("{} {}", membership.name(0), obituary(&error)));
    let [control, questions] =
        [Purpose::Control, Purpose::Values].map(|purpose| connections.take(0, purpose));
    let (control, questions) = control.zip(questions).expect("a follower calls the leader");
    questions.set_read_timeout(Some(SILENCE)).map_err(lost)?;
    let (outgoing, values) = (Outgoing::new(&control).map_err(lost)?, Arc::new(RemoteValues::new(questions)));
    let rows = (0..membership.hosts.len()).map(|process| connections.take(process, Purpose::Rows)).collect();
    let mut workers = Workers::on(
        transport(rows, membership.process, connections.threads)?,
        crossbeam_channel::unbounded(),
        false,
    )?;

    let (orders, inbox) = crossbeam_channel::unbounded();
    let must_stop = Arc::new(AtomicBool::new(false));
    let stop = must_stop.clone();
    std::thread::spawn(move || {
        let mut known_generation = 0;
        for order in inbox {
            let reply = match order {
                Order::Install(plan, limits) => {
                    values.forget();
                    workers.install(plan, values.clone(), limits);
                    continue;
                }
                Order::Step(changes, generation) => {
                    if std::mem::replace(&mut known_generation, generation) != generation {
                        values.forget();
                    }
                    let output = workers.step(changes, &mut || stop.load(Relaxed));
                    let unanswered = values
                        .is_broken
                        .load(Relaxed)
                        .then(|| Fault::Lost("a follower lost the leader".to_owned()));
                    unanswered.map_or(output, Err).map(Reply::Stepped)
                }
                Order::Report => workers.costs().map(|costs| Reply::Costs(costs.into_iter().collect())),
                Order::Stop | Order::Farewell => continue,
            };
            outgoing.reply(&reply.unwrap_or_else(Reply::Failed));
        }
    });
    // This thread stays free, so that it notices the leader's end even in the middle of a step.
    loop {
        match listen(&control).map_err(lost)? {
            Order::Farewell => return Ok(()),
            Order::Stop => must_stop.store(true, Relaxed),
            order => {
                must_stop.fetch_and(!matches!(order, Order::Install(..)), Relaxed);
                _ = orders.send(order);
            }
        }
    }
}
