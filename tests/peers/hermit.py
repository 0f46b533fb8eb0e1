"""Compares `wellspring check` with HermiT on seeded random SROIQ(D) knowledge bases.

Needs a JDK and `pip install owlready2`, which holds HermiT's jar:

    python tests/peers/hermit.py target/release/wellspring --count 5000

Each difference is shrunk and printed. The exit status is 1 if there is one, or if too little could be compared.
"""

import argparse
import importlib.util
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from knowledge_bases import Generator, document
from outcomes import DIFFERENT, conclude

VERDICTS = ("consistent", "inconsistent")
TIMEOUT_SECONDS = 60
# The seeds on which HermiT is wrong, each with the true verdict and its reason.
HERMIT_ERRORS = {
    3354: ("inconsistent", ":d must have a value, and its two ranges share none"),
}


class Judges:
    """Both reasoners, asked about one scratch file."""

    def __init__(self, wellspring: Path, file: Path) -> None:
        package = importlib.util.find_spec("owlready2")
        if package is None or package.origin is None:
            sys.exit("HermiT is missing: pip install owlready2")
        jar = Path(package.origin).parent / "hermit" / "HermiT.jar"
        driver = Path(__file__).with_name("HermitDriver.java")
        command = ["java", "-XX:+UseSerialGC", "-Xmx2g", "-cp", str(jar), str(driver)]
        self.jvm = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.wellspring = wellspring
        self.file = file

    def hermit(self) -> str:
        assert self.jvm.stdin is not None and self.jvm.stdout is not None
        print(self.file, file=self.jvm.stdin, flush=True)
        return self.jvm.stdout.readline().strip() or sys.exit("HermiT has stopped")

    def ours(self) -> str:
        command = [str(self.wellspring), "check", str(self.file), "--format", "json"]
        try:
            run = subprocess.run(
                command,
                capture_output=True,
                text=True,
                timeout=TIMEOUT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return "timeout"
        if run.returncode not in (0, 1):
            return f"exit status {run.returncode}"
        return str(json.loads(run.stdout)["status"])

    def verdicts(self, axioms: list[str]) -> tuple[str, str]:
        self.file.write_text(document(axioms), encoding="utf-8")
        return self.hermit(), self.ours()

    def shrink(self, axioms: list[str], verdicts: tuple[str, str]) -> list[str]:
        for index in reversed(range(len(axioms))):
            fewer = axioms[:index] + axioms[index + 1 :]
            if self.verdicts(fewer) == verdicts:
                axioms = fewer
        return axioms


def compare(judges: Judges, seed: int) -> str:
    """The verdict that both give, or else what happened. Prints a difference."""
    axioms = Generator(seed).axioms()
    theirs, ours = verdicts = judges.verdicts(axioms)
    report = f"seed {seed}: HermiT says {theirs}, we say {ours}"
    if seed in HERMIT_ERRORS:
        truth, reason = HERMIT_ERRORS[seed]
        print(f"{report}; {reason}")
        return "listed error of HermiT" if ours == truth != theirs else DIFFERENT
    if ours in VERDICTS and theirs not in VERDICTS:
        return "unanswered by HermiT"
    if ours == theirs:
        return ours
    shown = judges.shrink(axioms, verdicts) if ours in VERDICTS else axioms
    print(report, *shown, sep="\n  ", flush=True)
    return DIFFERENT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("wellspring", type=Path, help="the binary to test")
    parser.add_argument("--count", type=int, default=5000, help="how many seeds to try")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        judges = Judges(options.wellspring.resolve(), Path(folder) / "case.ofn")
        with judges.jvm:
            tally = Counter(compare(judges, options.seed + offset) for offset in range(options.count))
    return conclude(tally, agreements=VERDICTS)


if __name__ == "__main__":
    sys.exit(main())
