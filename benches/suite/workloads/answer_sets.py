"""Answer sets: search beside clingo, and a thousand independent choices kept live."""

import re
from collections.abc import Iterator

from suite.answers import Atoms
from suite.bench import Bench
from suite.inputs import graphs
from suite.inputs.colouring import Graph, collection
from suite.results import Cost, Latency
from suite.systems import clingo, wellspring

STOCK = {
    "ash": "chassis processor",
    "birch": "burner",
    "cedar": "processor cooler radio",
    "elm": "chassis reader disk",
    "fir": "processor disk",
    "larch": "video audio disk",
    "oak": "video memory",
    "pine": "radio",
    "yew": "chassis disk",
}


def colouring(bench: Bench) -> None:
    bench.describe("Colouring graphs with just enough colours, and where that is quick to refute with one fewer.")
    rules = bench.program("colouring.lp")
    ours, theirs, own_clock = [], [], 0.0
    for graph in collection(bench):
        nodes = sorted({(node,) for edge in graph.edges for node in edge})
        for colours in [graph.colours, graph.colours - 1] if graph.is_refutable else [graph.colours]:
            facts = [f"colour(1..{colours}).", *graphs.facts("node", nodes), *graphs.facts("edge", graph.edges)]
            files = rules, bench.write(f"{graph.name.replace(' ', '')}-{colours}.lp", facts)
            finished = wellspring.timed(bench, "solve", *files, "--format", "json")
            ours.append(finished.cost)
            bench.record("Wellspring", finished.cost, note=f"{graph.name}, {colours} colours")
            _check_colouring(bench, "our", graph, colours, wellspring.answer_sets(finished))
            if clingo.is_available(bench):
                finished = clingo.solve(bench, *files)
                theirs.append(finished.cost)
                bench.record("clingo", finished.cost, note=f"{graph.name}, {colours} colours")
                own_clock += finished.cost.seconds if finished.cost.capped else clingo.own_seconds(finished)
                if not finished.cost.capped:
                    _check_colouring(bench, "clingo's", graph, colours, clingo.answer_sets(finished))

    total = Cost.total(ours)
    bench.record("Wellspring", total, note="total")
    if theirs:
        peer = Cost.total(theirs)
        bench.record("clingo", peer, note=f"total; {own_clock:.2f} s by its own clock")
        bench.target("total time / clingo's by its own clock", total.seconds / own_clock, "≤", 1, peer.capped)
        # These runs are so short that the start of Python would flatter us in the chart.
        bench.speedup("graph colouring", "clingo", total, Cost(own_clock, capped=peer.capped))


def _check_colouring(bench: Bench, whose: str, graph: Graph, colours: int, answers: list[Atoms]) -> None:
    bench.agree(f"{whose} verdicts against the chromatic numbers", len(answers), int(colours >= graph.colours))
    for atoms in answers:
        colour = {int(node): int(number) for node, number in re.findall(r"has\((\d+),(\d+)\)", " ".join(atoms))}
        is_total = len(colour) == len(atoms) and set(colour) == {node for edge in graph.edges for node in edge}
        is_proper = is_total and all(colour[a] != colour[b] for a, b in graph.edges) and max(colour.values()) <= colours
        bench.agree(f"that {whose} colourings are proper", is_proper, True)


def _shop(copy: int) -> Iterator[str]:
    """Three answer sets: order nothing, or both from fir, or the disk from yew, which already sends the chassis."""
    for store, parts in STOCK.items():
        for part in parts.split():
            yield f"DL[stocks]({store}_{copy},{part}_{copy})."
            yield f"DL[Component]({part}_{copy})."
    yield from (f"trusted({store}_{copy})." for store in ("ash", "fir", "yew"))
    yield from (f"wanted({part}_{copy})." for part in ("processor", "disk", "chassis"))
    yield f"agreed(yew_{copy},chassis_{copy})."


def _offer(copy: int) -> str:
    """Without this statement, one of the shop's three answer sets is gone."""
    return f"DL[stocks](fir_{copy},processor_{copy})."


def _one_shop(bench: Bench, facts: list[str], note: str) -> tuple[Atoms, float]:
    """What is in all and in some of the answer sets of copy 0, and the oracle calls that it took to find them."""
    files = bench.program("shop.dlp"), bench.write("one.dlp", facts)
    finished = wellspring.timed(bench, "solve", *files, "-n", "0", "--format", "json", "--stats")
    answers = wellspring.answer_sets(finished)
    calls = wellspring.statistic(finished.errors, "oracle calls")
    bench.record(
        "Wellspring `solve`", finished.cost, note=f"{note}: {len(answers)} answer sets, {calls:g} oracle calls"
    )
    if clingo.is_available(bench):
        plain = bench.write("one.lp", (re.sub(r"DL\[(\w+)\]", lambda m: m[1].lower(), fact) for fact in facts))
        theirs = clingo.answer_sets(clingo.solve(bench, bench.program("shop.lp"), plain, "0"))
        bench.agree("one shop's answer sets against clingo", sorted(map(sorted, answers)), sorted(map(sorted, theirs)))
    return {atom if all(atom in other for other in answers) else f"?{atom}" for one in answers for atom in one}, calls


def shops(bench: Bench) -> None:
    copies = bench.scaled(1000, 2)
    bench.describe(f"{copies:,} disjoint copies of the shop, with their answer sets counted and kept live.")
    whole, calls = _one_shop(bench, list(_shop(0)), "one shop")
    lessened, _ = _one_shop(bench, [fact for fact in _shop(0) if fact != _offer(0)], "with an offer fewer")
    bench.target("oracle calls for one shop", calls, "<", 131)

    def check(what: str, stream: wellspring.Stream, changed: set[int]) -> None:
        bench.agree(f"the count {what}", stream.count, str(3 ** (copies - len(changed)) * 2 ** len(changed)))
        models = ((copy, lessened if copy in changed else whole) for copy in range(copies))
        expected = {atom.replace("_0", f"_{copy}") for copy, model in models for atom in model}
        bench.agree(f"the consequences {what}", stream.model, expected)

    files = bench.program("shop.dlp"), bench.write("shops.dlp", (fact for n in range(copies) for fact in _shop(n)))
    chosen = bench.random.sample(range(copies), min(50, copies // 2))
    for workers in (1, 2):
        with wellspring.stream(bench, *files, "--answer-sets", "--count", workers=workers) as stream:
            check("at the start", stream, set())
            stream.each("-", map(_offer, chosen))
            check("after the deletions", stream, set(chosen))
            stream.each("+", map(_offer, chosen))
            check("after the insertions", stream, set())
            load, update = stream.cost(), Latency.of(stream.seconds)
        bench.record(f"Wellspring `stream`, {wellspring.WORKERS[workers]}", load, update, f"3^{copies} answer sets")
    bench.target("load / update", load.seconds / update.p50, "≥", 50)
