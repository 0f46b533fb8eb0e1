//! [`Updates`] as the container of a differential collection. A message has one time, which is timely's own, so
//! its rows are the same in every scope.

use std::io::Write;

use differential_dataflow::collection::containers::{Enter, Leave, ResultsIn};
use serde::{Deserialize, Serialize};
use timely::Accountable;
use timely::communication::Push;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message};
use timely::progress::Stamp;

use crate::operators::Route;
use crate::store::Team;
use crate::updates::Updates;

pub type Collection<'s, T> = differential_dataflow::Collection<'s, T, Parcel>;

/// What a row counts for in timely's progress tracking.
const WHOLE: i64 = 1 << 20;

/// Timely counts what is sent before it is routed, and waits until as much has been received. So the copies of a row
/// divide its weight among them, or a frontier would pass while some were still on their way.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Parcel {
    pub updates: Updates,
    weight: i64,
}

impl From<Updates> for Parcel {
    fn from(updates: Updates) -> Self {
        Self { updates, weight: WHOLE }
    }
}

impl Accountable for Parcel {
    fn record_count(&self) -> i64 {
        self.updates.len() as i64 * self.weight
    }
}

impl<Outer, Inner> Enter<Outer, Inner> for Parcel {
    type InnerContainer = Self;

    fn enter(self) -> Self {
        self
    }
}

impl<Inner, Outer> Leave<Inner, Outer> for Parcel {
    type OuterContainer = Self;

    fn leave(self) -> Self {
        self
    }
}

impl<Summary> ResultsIn<Summary> for Parcel {
    fn results_in(self, _: &Summary) -> Self {
        self
    }
}

impl Parcel {
    fn encoded_len(&self) -> usize {
        postcard::experimental::serialized_size(self).expect("rows can be encoded")
    }
}

/// Timely needs a multiple of eight bytes.
impl ContainerBytes for Parcel {
    fn from_bytes(bytes: timely::bytes::arc::Bytes) -> Self {
        postcard::from_bytes(&bytes).expect("the processes of a cluster have one version")
    }

    fn length_in_bytes(&self) -> usize {
        self.encoded_len().next_multiple_of(8)
    }

    fn into_bytes<W: Write>(&self, writer: &mut W) {
        let mut bytes = postcard::to_stdvec(self).expect("rows can be encoded");
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        writer.write_all(&bytes).expect("timely has made room for the message");
    }
}

/// Sends updates along a route.
pub struct Router {
    pub route: Route,
    pub worker: usize,
    pub team: Team,
}

impl Router {
    fn split(&self, parcel: Parcel, give: &mut dyn FnMut(usize, Parcel)) {
        // The first copy of each row goes to a worker below `firsts`.
        let (copies, firsts) = match self.route {
            Route::Everyone => (self.team.peers(), 1),
            Route::EachProcess(_) => (self.team.processes, self.team.threads),
            Route::Local | Route::Key(_) => (1, self.team.peers()),
        };
        self.route.split(parcel.updates, self.worker, self.team, &mut |worker, updates| {
            let weight = if worker < firsts { parcel.weight - (copies as i64 - 1) } else { 1 };
            give(worker, Parcel { updates, weight });
        });
    }
}

impl Distributor<Parcel> for Router {
    fn partition<T: Clone, P: Push<Message<T, Parcel>>>(
        &mut self,
        parcel: &mut Parcel,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        self.split(std::mem::take(parcel), &mut |worker, mut part| {
            Message::push_at(&mut part, stamp.clone(), &mut pushers[worker]);
        });
    }

    fn flush<T: Clone, P: Push<Message<T, Parcel>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Term;

    #[test]
    fn as_much_is_received_as_was_sent_and_every_copy_counts() {
        let mut updates = Updates::with_capacity(1, 50);
        (0..50).for_each(|bits| updates.push(&[Term::from_bits(bits)], 1));
        let (parcel, team) = (Parcel::from(updates), Team { threads: 3, processes: 2, process: 1 });
        for route in [Route::Local, Route::Key([0].into()), Route::EachProcess([0].into()), Route::Everyone] {
            let mut counts = Vec::new();
            Router { route, worker: 4, team }
                .split(parcel.clone(), &mut |_, part| counts.push(part.record_count()));
            assert_eq!(counts.iter().sum::<i64>(), parcel.record_count());
            assert!(counts.iter().all(|&count| count > 0));
        }
    }
}
