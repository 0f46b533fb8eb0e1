"""Runs Wellspring's benchmarks beside whichever peers are installed, and checks that the answers agree.

Exits with 1 after a wrong answer, a crash or a hang. A missed target is only reported.
"""

import argparse
import json
import subprocess
import tempfile
import textwrap
from collections.abc import Iterable
from pathlib import Path

from suite import chart, markdown
from suite.bench import Bench, Settings
from suite.process import BENCHES, processor_ticks
from suite.results import BenchError, Result, load_speedups
from suite.workloads import ALL, DEFAULT, GROUPS


def _absolute(text: str) -> Path:
    return Path(text).resolve()


def _parser() -> argparse.ArgumentParser:
    groups = (
        textwrap.fill(f"  {name}: {', '.join(group)}", 100, subsequent_indent="    ", break_on_hyphens=False)
        for name, group in GROUPS.items()
    )
    parser = argparse.ArgumentParser(
        prog="benches/run",
        description=__doc__,
        epilog="groups and their workloads:\n" + "\n".join(groups),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("workloads", nargs="*", default=DEFAULT, metavar="WORKLOAD", help=f"or a group (default: {' '.join(DEFAULT)})")
    add("--binary", type=_absolute, metavar="PATH", help="the wellspring to measure (default: build a release)")
    add("--by-hand", type=_absolute, metavar="PATH", help="the by_hand example (default: built unless --binary)")
    add("--scale", type=float, default=1, metavar="X", help="multiply the sizes; targets are meant for 1")
    add("--repeat", type=int, default=7, metavar="N", help="take the median of up to N runs (default: 7)")
    add("--no-peers", action="store_true", help="run no other system")
    add("--cap", type=float, default=60, metavar="SECONDS", help="stop a peer after this long (default: 60)")
    add("--limit", type=float, default=120, metavar="SECONDS", help="fail if wellspring takes longer (default: 120)")
    add("--real", type=_absolute, metavar="DIR", help="use the lubm/, wine/, graphs/ and brick/ of this folder")
    add("--keep", type=_absolute, metavar="DIR", help="keep the inputs here, a folder for each workload")
    add("--json", type=_absolute, metavar="FILE", help="add the results to this file as they come")
    add("--chart", type=Path, metavar="FILE.svg", help="run nothing, and draw the ratios against the peers")
    add("--from", type=Path, metavar="FILE", dest="source", help="the --json file to draw")
    return parser


def _build() -> dict[str, Path]:
    """Builds the release binaries, and finds them wherever Cargo put them."""
    command = ["cargo", "build", "--release", "--bins", "--examples", "--message-format=json-render-diagnostics"]
    built = subprocess.run(command, cwd=BENCHES.parent, stdout=subprocess.PIPE, check=False)
    if built.returncode != 0:
        raise SystemExit(built.returncode)
    messages = map(json.loads, built.stdout.splitlines())
    return {message["target"]["name"]: Path(message["executable"]) for message in messages if message.get("executable")}


def _print(lines: Iterable[str]) -> None:
    print(*lines, sep="\n", flush=True)


def _run(name: str, settings: Settings, keep: Path | None) -> Result:
    print(f"\n## {name}\n", flush=True)
    with tempfile.TemporaryDirectory(prefix="wellspring-bench-") as temporary:
        folder = keep / name if keep else Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(name, settings, folder)
        busy, stolen = processor_ticks()
        try:
            ALL[name](bench)
            bench.result.status = "ok"
        except (BenchError, OSError) as error:
            bench.result.status = str(error)
    now_busy, now_stolen = processor_ticks()
    bench.result.stolen = (now_stolen - stolen) / max(1, now_busy - busy)
    bench.save()
    _print(markdown.conclusion(bench.result))
    return bench.result


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    if options.chart or options.source:
        if not (options.chart and options.source):
            parser.error("--chart and --from go together")
        if not (options.source.exists() and (speedups := load_speedups(options.source, ALL))):
            parser.error(f"{options.source} holds no comparison with a peer")
        options.chart.write_text(chart.draw(speedups))
        return 0

    names = list(dict.fromkeys(name for word in options.workloads for name in GROUPS.get(word, [word])))
    if unknown := [name for name in names if name not in ALL]:
        parser.error(f"no workload is called {unknown[0]}; --help lists them")

    built = {} if options.binary else _build()
    settings = Settings(
        binary=options.binary or built["wellspring"],
        by_hand=options.by_hand or built.get("by_hand"),
        scale=options.scale,
        repeat=options.repeat,
        peers=not options.no_peers,
        cap=options.cap,
        limit=options.limit,
        real=options.real,
        json=options.json,
    )
    results = [_run(name, settings, options.keep) for name in names]
    if len(results) > 1:
        _print(["\n## All targets", *markdown.target_table(results)])
    return 0 if all(result.status == "ok" for result in results) else 1
