"""Wellspring as a service: durable commits over HTTP, a cluster's memory, and explanations."""

import json
import shutil
import socket
import time
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import quote

from suite.bench import Bench
from suite.inputs import graphs, university
from suite.markdown import duration
from suite.process import Live
from suite.results import Latency
from suite.systems import server, wellspring
from suite.workloads import game

COMMITS = {1: 300, 32: 3200}


def durable(bench: Bench) -> None:
    graph = game.edges(bench)
    bench.describe(f"Durable commits over HTTP, each deleting one of the game's {len(graph):,} moves.")
    arguments = game.write(bench, graph), "--data", "store"
    shutil.rmtree(bench.folder / "store", ignore_errors=True)
    remaining = bench.random.sample(graph, len(graph))
    rates = {}
    with server.serve(bench, *arguments) as service:
        bench.record("Wellspring `serve --data`", service.load, note="first start")
        for clients, commits in COMMITS.items():
            removed = [remaining.pop() for _ in range(min(commits, len(graph) // 4))]
            requests = [service.request("POST", "/commit", f"- {fact}\n") for fact in graphs.facts("e", removed)]
            start = time.perf_counter()
            replies = service.exchange(requests, clients)
            rates[clients] = len(replies) / (time.perf_counter() - start)
            latency = Latency.of([reply.seconds for reply in replies])
            bench.record(f"{clients} at a time", None, latency, f"{rates[clients]:,.0f} commits a second")
    bench.target("commits a second with 32 clients / 1", rates[32] / rates[1], "≥", 5)

    with wellspring.stream(bench, *arguments) as stream:
        bench.record("Wellspring `stream --data`", stream.cost(), note="restart after a kill")
        bench.agree("the model after a kill against a direct computation", stream.model, game.solve(remaining))


def _free_ports(number: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(number)]


def cluster(bench: Bench) -> None:
    graph = game.edges(bench)
    bench.describe(f"The game on {len(graph):,} moves, on two workers in one process and in two over loopback.")
    program = game.write(bench, graph)
    removed = graph[:200]
    initial, reduced = game.solve(graph), game.solve(graph[len(removed) :])

    def play(system: str, stream: wellspring.Stream) -> None:
        bench.agree("the model against a direct computation", stream.model, initial)
        stream.each("-", graphs.facts("e", removed))
        bench.agree("the model after the deletions", stream.model, reduced)
        resident = f"{stream.process.resident_megabytes():,.0f} MB at rest"
        bench.record(system, stream.cost(), Latency.of(stream.seconds), resident)

    with wellspring.stream(bench, program) as stream:
        play("one process", stream)

    hosts = bench.write("hosts.txt", (f"127.0.0.1:{port}" for port in _free_ports(2)))
    second = wellspring.command(bench, "stream", program, "--hosts", hosts, "--process", "1", workers=1)
    with (
        Live(second, bench.folder, bench.settings.limit) as follower,
        wellspring.stream(bench, program, "--hosts", hosts, "--process", "0", workers=1) as stream,
    ):
        play("process 0 of two", stream)
        cost = replace(stream.cost(), megabytes=follower.cost().megabytes)
        bench.record("process 1 of two", cost, note=f"{follower.resident_megabytes():,.0f} MB at rest")


def explain(bench: Bench) -> None:
    data = university.write(bench)
    bench.describe(f"Explaining an answer of each query over {len(data.triples):,} {data.name} triples.")
    files = bench.write("queries.dlp", data.queries.program()), *university.FILES
    answers = sorted(wellspring.atoms(wellspring.once(bench, "run", *files)))
    atoms = list({atom.partition("(")[0]: atom for atom in answers}.values())
    with server.serve(bench, *files) as service:
        replies = service.exchange([service.request("GET", f"/explain?atom={quote(atom, safe='')}") for atom in atoms])
    for atom, reply in zip(atoms, replies, strict=True):
        explanation = json.loads(reply.body)
        bench.agree("that each atom is explained as true", (explanation["atom"], explanation["value"]), (atom, "true"))
    seconds = [reply.seconds for reply in replies]
    latency = Latency.of(seconds)
    note = f"p50 of explanations; the first {duration(seconds[0])}, the slowest {duration(max(seconds))}"
    bench.record("Wellspring `serve`", service.load, latency, note)
    bench.target("load / the median explanation", service.load.seconds / latency.p50, "≥", 20)
    bench.target("load / the slowest explanation", service.load.seconds / max(seconds), "≥", 20)
