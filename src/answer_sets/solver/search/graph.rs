//! The strongly connected components of a graph with numbered nodes.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

pub struct Sccs {
    /// For each node, the number of its strongly connected component.
    pub scc: Vec<u32>,
    sizes: Vec<u32>,
}

impl Sccs {
    pub fn new(nodes: u32, edges: &[(u32, u32)]) -> Self {
        let mut sccs = Self { scc: (0..nodes).collect(), sizes: vec![1; nodes as usize] };
        if !edges.is_empty() {
            let mut graph = DiGraph::<(), ()>::with_capacity(nodes as usize, edges.len());
            (0..nodes).for_each(|_| _ = graph.add_node(()));
            graph.extend_with_edges(edges);
            // Unlike petgraph's Tarjan, this does not recurse.
            for (scc, members) in (0..).zip(kosaraju_scc(&graph)) {
                sccs.sizes[scc as usize] = members.len() as u32;
                members.into_iter().for_each(|node| sccs.scc[node.index()] = scc);
            }
        }
        sccs
    }

    pub fn same_scc(&self, one: u32, other: u32) -> bool {
        self.scc[one as usize] == self.scc[other as usize]
    }

    /// Whether a cycle leads through the node and some other one.
    pub fn is_cyclic(&self, node: u32) -> bool {
        self.sizes[self.scc[node as usize] as usize] > 1
    }
}
