"""Triples whose terms are spelled as in N-Triples, which is also how Wellspring prints IRIs and plain strings."""

from collections.abc import Iterable, Iterator

Triple = tuple[str, str, str]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
OWL = "http://www.w3.org/2002/07/owl#"
TYPE = f"<{RDF}type>"


def lines(triples: Iterable[Triple]) -> Iterator[str]:
    return (f"{subject} {predicate} {value} ." for subject, predicate, value in triples)


def statement(triple: Triple) -> str:
    """The ontology statement that says the same as a triple about an individual."""
    subject, predicate, value = triple
    return f"DL[{value}]({subject})." if predicate == TYPE else f"DL[{predicate}]({subject},{value})."
