//! Plans a [`Join`] in a loop, of two sides or of all the atoms of a cyclic body.

use std::collections::BTreeSet;

use super::Chain;
use super::flow::{Flow, Producer};
use crate::Variable;
use crate::plan::body::operands;
use crate::plan::transform::TransformBuilder;
use crate::plan::{Access, Join, Register, Role, Side, Transform};

/// A join passes on changes that cancel later, and the next join multiplies those. So a set follows this many.
const JOINS_BETWEEN_SETS: usize = 3;

impl Chain<'_> {
    /// With `is_negated` it is the antijoin `L ▷ R = L − (L ⋉ R)` of two flows.
    pub fn join_in_loop(&mut self, flows: Vec<Flow>, is_negated: bool) -> Flow {
        let live = self.live(&Vec::from_iter(&flows));
        let kept = |at: usize| {
            let is_shared =
                |v: Variable| (0..flows.len()).any(|other| other != at && flows[other].knows(&v.into()));
            let is_kept = |&v: &Variable| is_shared(v) || (live.contains(&v) && !(is_negated && at == 1));
            Vec::from_iter(flows[at].variables().into_iter().filter(is_kept))
        };
        let mut sides = Vec::from_iter((0..flows.len()).map(|at| (at, kept(at))));
        sides.sort_by_key(|&(at, _)| flows[at].depth(self.graph) == 0);
        let locals = flows.iter().filter(|flow| flow.depth(self.graph) > 0).count();

        // The stored sides number the registers, so that their indexes have the layouts that other rules' have.
        let mut variables = Vec::new();
        for &variable in sides.iter().rev().flat_map(|(_, kept)| kept) {
            variables.extend((!variables.contains(&variable)).then_some(variable));
        }
        let register = |variable: &Variable| variables.iter().position(|known| known == variable);
        let side = |(_, kept): &(_, Vec<_>)| Side {
            columns: kept.iter().filter_map(register).collect(),
            changes: None,
        };
        let mut join = Join::between(sides.iter().map(side).collect(), locals, self.is_live);

        let (mut inputs, mut repeats, mut left) = (Vec::new(), false, None);
        for (port, (at, kept)) in sides.iter().enumerate() {
            let rows = if port < locals {
                let flow = self.distinct(flows[*at].clone(), kept);
                repeats |= flow.repeats;
                inputs.push(self.finish(flow, &operands(kept)));
                inputs[port]
            } else {
                let index = self.index_side(&mut join, port, &flows[*at], &variables);
                self.graph.read(index, kept.len(), Role::FIRST)
            };
            let columns =
                Vec::from_iter(join.sides[port].columns.iter().map(|&register| variables[register]));
            left = left.or((*at == 0).then(|| Flow::scan(rows, &operands(&columns))));
        }
        join.subtracts = is_negated;
        join.is_timed =
            self.is_live || repeats || inputs.iter().any(|&input| self.graph.nodes[input].retracts);
        self.unmerged_joins += usize::from(join.is_timed);

        let mut branches =
            vec![(Producer::Join(inputs, join.into()), TransformBuilder::new(&operands(&variables)))];
        branches.extend(left.filter(|_| is_negated).into_iter().flat_map(|left| left.branches));
        Flow { branches, repeats: repeats || is_negated || self.unmerged_joins >= JOINS_BETWEEN_SETS }
    }

    /// Gives each access to a stored side its index. The side takes the layout of the last, which is returned.
    fn index_side(&mut self, join: &mut Join, side: usize, flow: &Flow, variables: &[Variable]) -> usize {
        let of =
            |registers: &[Register]| Vec::from_iter(registers.iter().map(|&register| variables[register]));
        let (is_replicated, mut last) = (self.is_distributed && join.sides.len() > 2, None);
        for access in join.accesses.iter_mut().filter(|access| access.side == side) {
            let tail = of(&access.tail).into_iter().collect();
            access.index = Some(self.index(flow.clone(), &of(&access.key), &tail, is_replicated).index);
            join.sides[side].columns = [&access.key[..], &access.tail].concat();
            last = access.index;
        }
        join.sides[side].changes = last.filter(|_| self.is_live);
        last.expect("every search reaches every side")
    }
}

impl Join {
    /// The searches from each side that can change. The first `locals` sides are in the loop.
    fn between(sides: Vec<Side>, locals: usize, is_live: bool) -> Self {
        let (mut accesses, mut moves) = (Vec::new(), vec![Vec::new(); 1 << sides.len()]);
        let starts = if is_live { sides.len() } else { locals };
        let mut pending = Vec::from_iter((0..starts).map(|side| 1_usize << side));
        while let Some(joined) = pending.pop() {
            if !moves[joined].is_empty() {
                continue;
            }
            for access in next_accesses(&sides, joined) {
                pending.push(joined | 1 << access.side);
                let number = accesses.iter().position(|known| *known == access).unwrap_or(accesses.len());
                accesses.extend((number == accesses.len()).then_some(access));
                moves[joined].push(number);
            }
        }
        let holders =
            |sides: &[Side], register| sides.iter().filter(|side| side.columns.contains(register)).count();
        let partition = match sides.len() {
            2 => accesses[0].key.clone(),
            _ => {
                let registers = sides[..locals].iter().flat_map(|side| &side.columns);
                let best = registers.max_by_key(|it| (holders(&sides[..locals], it), holders(&sides, it)));
                best.into_iter().copied().collect()
            }
        };
        Self {
            sides,
            accesses,
            moves,
            partition,
            subtracts: false,
            is_timed: true,
            transform: Transform::default(),
        }
    }
}

/// A side that only tests what is bound, or else those that share a variable with it, or else any one.
fn next_accesses(sides: &[Side], joined: usize) -> Vec<Access> {
    let (done, open): (Vec<_>, Vec<_>) = (0..sides.len()).partition(|side| joined >> side & 1 == 1);
    let bound: BTreeSet<Register> =
        done.iter().flat_map(|&side| sides[side].columns.iter().copied()).collect();
    let access = |side: usize| {
        let (mut key, tail): (Vec<_>, Vec<_>) = sides[side].columns.iter().partition(|it| bound.contains(it));
        key.sort_unstable();
        Access { side, key, tail, index: None }
    };
    let mut all = Vec::from_iter(open.into_iter().map(access));
    if let Some(test) = all.iter().position(|access| access.tail.is_empty()) {
        return vec![all.swap_remove(test)];
    }
    all.sort_by_key(|access| access.key.is_empty());
    all.truncate(all.iter().filter(|access| !access.key.is_empty()).count().max(1));
    all
}
