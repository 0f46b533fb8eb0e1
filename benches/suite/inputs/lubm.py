"""Reads a copy of the Lehigh University Benchmark's first university, and multiplies it by renaming.

The reader knows only the RDF/XML that those files use. OWL 1 class definitions are restated with
`owl:equivalentClass`, since Konclude would skip them without a word.
"""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from suite.inputs.rdf import OWL, RDF, TYPE, Triple

DEPARTMENTS = 15


def ontology(folder: Path) -> list[Triple]:
    return _Reader(folder / "univ-bench.owl").triples


def data(folder: Path, departments: int) -> list[Triple]:
    """The first 15 departments are the university itself, the next 15 are University1's, and so on."""
    files = [_Reader(folder / f"University0_{number}.owl").triples for number in range(min(departments, DEPARTMENTS))]
    texts = ["\n".join(map("\t".join, triples)) for triples in files]
    lines: list[str] = []
    for department in range(departments):
        university, number = divmod(department, DEPARTMENTS)
        lines += re.sub(r"University0\b", f"University{university}", texts[number]).splitlines()
    rows = (line.split("\t") for line in dict.fromkeys(lines))
    return [(subject, predicate, value) for subject, predicate, value in rows]


def _iri(element: ElementTree.Element) -> str:
    return f"<{element.tag[1:].replace('}', '')}>"


class _Reader:
    def __init__(self, path: Path) -> None:
        root = ElementTree.parse(path).getroot()
        self.triples: list[Triple] = []
        self._base = root.get("{http://www.w3.org/XML/1998/namespace}base", "")
        self._blanks: Iterator[str] = (f"_:b{number}" for number in itertools.count())
        for element in root:
            if _iri(element) != f"<{OWL}Ontology>":
                self._node(element)

    def _resolve(self, reference: str) -> str:
        return f"<{self._base}{reference}>" if reference.startswith("#") else f"<{reference}>"

    def _node(self, element: ElementTree.Element) -> str:
        name = element.get(f"{{{RDF}}}ID")
        reference = f"#{name}" if name else element.get(f"{{{RDF}}}about")
        subject = self._resolve(reference) if reference else next(self._blanks)
        self.triples.append((subject, TYPE, _iri(element)))
        if _iri(element) == f"<{OWL}TransitiveProperty>":
            self.triples.append((subject, TYPE, f"<{OWL}ObjectProperty>"))
        for child in element:
            owner = subject
            if _iri(child) == f"<{OWL}intersectionOf>" and reference:
                owner = next(self._blanks)
                self.triples += [(subject, f"<{OWL}equivalentClass>", owner), (owner, TYPE, f"<{OWL}Class>")]
            self.triples.append((owner, _iri(child), self._value(child)))
        return subject

    def _value(self, element: ElementTree.Element) -> str:
        if reference := element.get(f"{{{RDF}}}resource"):
            return self._resolve(reference)
        if element.get(f"{{{RDF}}}parseType") == "Collection":
            rest = f"<{RDF}nil>"
            for member in reversed(element):
                cell = next(self._blanks)
                self.triples += [(cell, f"<{RDF}first>", self._node(member)), (cell, f"<{RDF}rest>", rest)]
                rest = cell
            return rest
        return self._node(element[0]) if len(element) else f'"{element.text}"'
