"""run_reasonable.py OUTPUT FILE…: materialises OWL 2 RL, prints `done`, and on a line of input writes the triples."""

import sys
from pathlib import Path

import reasonable

reasoner = reasonable.PyReasoner()
for file in sys.argv[2:]:
    reasoner.load_file(file)
triples = reasoner.reason()
print("done", flush=True)

sys.stdin.readline()
with Path(sys.argv[1]).open("w") as output:
    for subject, predicate, value in triples:
        term = f'"{value!s}"' if type(value).__name__ == "Literal" else f"<{value!s}>"
        output.write(f"<{subject!s}>\t<{predicate!s}>\t{term}\n")
print("written", flush=True)
