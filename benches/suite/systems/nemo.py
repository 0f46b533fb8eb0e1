"""Nemo, through its Python package, on a translation of the same positive rules.

It reads the same CSV files as we do, typed as integers. A timed run materialises the result and exports nothing, as
ours prints only counts.
"""

import re
import sys
from collections.abc import Iterator, Mapping
from importlib.util import find_spec

from suite.answers import Digest
from suite.bench import Bench
from suite.process import DRIVERS, Finished, execute


def is_available(bench: Bench) -> bool:
    return bench.settings.peers and find_spec("nmo_python") is not None


def translate(rules: list[str], arities: Mapping[str, int], result: str) -> Iterator[str]:
    for table, arity in arities.items():
        yield f'@import {table} :- csv{{resource="{table}.csv", format=({",".join(["int"] * arity)})}} .'
    for rule in rules:
        yield re.sub(r"\b[A-Z]\w*", r"?\g<0>", rule).removesuffix(".") + " ."
    yield f"@export {result} :- csv{{}} ."


def timed(bench: Bench, program: str) -> Finished:
    command = [sys.executable, str(DRIVERS / "run_nemo.py"), program]
    return bench.repeated(lambda: execute(command, bench.folder, bench.settings.cap))


def digest(bench: Bench, predicate: str, program: str) -> Digest:
    execute([sys.executable, DRIVERS / "run_nemo.py", program, predicate], bench.folder, bench.settings.limit)
    return Digest.of_rows((bench.folder / f"{predicate}.csv").read_bytes())
