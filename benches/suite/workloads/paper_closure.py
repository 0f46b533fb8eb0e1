"""The two closure programs of Eiter, Ianni, Schindlauer and Tompits (2004), against the same closure by plain rules."""

from suite.bench import Bench
from suite.inputs import graphs
from suite.inputs.colouring import collection
from suite.results import Cost
from suite.systems import wellspring
from suite.workloads import closure

PLAIN = "plain rules"

# Each program's way to state an edge, and its rules.
PROGRAMS = {
    PLAIN: ("e", closure.RULES),
    "rules through dl-atoms": ("DL[e]", ["tc(X,Y) :- DL[e += tc; e](X,Y).", "tc(X,Z) :- DL[e](X,Y), tc(Y,Z)."]),
    "a transitive property": ("DL[e]", ["DL[Transitive e].", "tc(X,Y) :- DL[e](X,Y)."]),
}


def paper_closure(bench: Bench) -> None:
    found = collection(bench)
    bench.describe(f"Transitive closure of {len(found)} colouring graphs, in three ways; times are totals.")
    costs: dict[str, list[Cost]] = {name: [] for name in PROGRAMS}
    for graph in found:
        reach = closure.reachable(graph.edges).items()
        expected = {
            f"tc({start},{end})" for start, bits in reach for end in range(bits.bit_length()) if bits >> end & 1
        }
        for number, (name, (edge, rules)) in enumerate(PROGRAMS.items()):
            lines = [*graphs.facts(edge, graph.edges), *rules, "#show tc/2."]
            finished = wellspring.timed(bench, "run", bench.write(f"{graph.name.replace(' ', '')}-{number}.dlp", lines))
            costs[name].append(finished.cost)
            bench.agree("every tuple against a direct computation", wellspring.atoms(finished), expected)
    plain = Cost.total(costs[PLAIN])
    for name in PROGRAMS:
        total = Cost.total(costs[name])
        bench.record("Wellspring `run`", total, note=name)
        if name != PLAIN:
            bench.target(f"{name} / {PLAIN}", total.seconds / plain.seconds, "≤", 2)
