"""Conjunctive queries over an ontology, read from a file of rules whose bodies are plain dl-atoms.

Having them as data lets the suite restate them for each semantics, and join them itself over a peer's triples.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from suite.answers import Atoms
from suite.inputs.rdf import TYPE, Triple

Terms = tuple[str, ...]
Binding = dict[str, str]


@dataclass(frozen=True)
class Atom:
    """A term is a variable or an `<iri>`."""

    name: str
    terms: Terms


@dataclass(frozen=True)
class Queries:
    namespace: str
    rules: list[tuple[Atom, list[Atom]]]

    @classmethod
    def parse(cls, text: str) -> Self:
        prefixes = dict(re.findall(r"#prefix (\w*): <(.*?)>", text))
        constants = dict(re.findall(r"#const (\w+) = (<.*?>)", text))

        def atom(name: str, terms: str) -> Atom:
            parts = (constants.get(term, term) for term in re.findall(r"[\w:]+", terms))
            return Atom(name, tuple(re.sub(r"^(\w+):(.*)", lambda m: f"<{prefixes[m[1]]}{m[2]}>", p) for p in parts))

        rules = [
            (atom(name, terms), [atom(*found) for found in re.findall(r"DL\[(\w+)\]\((.*?)\)", body)])
            for name, terms, body in re.findall(r"^(\w+)\((.*?)\) :-([^.]*)\.", text, re.MULTILINE)
        ]
        return cls(prefixes[""], rules)

    def classes(self) -> list[str]:
        return sorted({atom.name for _, body in self.rules for atom in body if len(atom.terms) == 1})

    def program(self, shared: bool = False) -> Iterator[str]:
        """With dl-atoms, or with shared atoms."""
        yield f"#prefix : <{self.namespace}>."
        for head, body in self.rules:
            atoms = (f"{atom.name if shared else f'DL[{atom.name}]'}({','.join(atom.terms)})" for atom in body)
            yield f"{head.name}({','.join(head.terms)}) :- {', '.join(atoms)}."
            yield f"#show {head.name}/{len(head.terms)}."

    def answers(self, triples: Iterable[Triple]) -> Atoms:
        """Evaluates the queries over triples as they stand, with no reasoning."""
        tables: dict[str, set[Terms]] = defaultdict(set)
        for subject, predicate, value in triples:
            if predicate == TYPE:
                tables[value].add((subject,))
            else:
                tables[predicate].add((subject, value))
        answers = set()
        for head, body in self.rules:
            bindings: list[Binding] = [{}]
            waiting = list(body)
            while waiting and bindings:
                atom = max(waiting, key=lambda atom: len(_known(atom, bindings[0])) / len(atom.terms))
                waiting.remove(atom)
                bindings = _join(bindings, atom, tables[f"<{self.namespace}{atom.name}>"])
            answers |= {f"{head.name}({','.join(binding[term] for term in head.terms)})" for binding in bindings}
        return answers


def _known(atom: Atom, binding: Binding) -> list[int]:
    return [place for place, term in enumerate(atom.terms) if term.startswith("<") or term in binding]


def _join(bindings: list[Binding], atom: Atom, table: set[Terms]) -> list[Binding]:
    places = _known(atom, bindings[0])
    index = defaultdict(list)
    for row in table:
        index[tuple(row[place] for place in places)].append(row)
    keys = [atom.terms[place] for place in places]
    return [
        binding | dict(zip(atom.terms, row, strict=True))
        for binding in bindings
        for row in index.get(tuple(binding.get(term, term) for term in keys), ())
    ]
