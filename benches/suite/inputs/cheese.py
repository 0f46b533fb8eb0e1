"""A small, knotty SHOIN(D) ontology of cheeses and platters in OWL/XML, in the manner of the W3C's wine ontology.

Qualities are enumerations of named values behind functional properties. Styles fix some qualities and allow a choice of
others, so that a cheese's classes come from nominals, counting and elimination.
"""

from collections.abc import Iterator
from random import Random

NAMESPACE = "http://example.org/cheese#"
INTEGER = "http://www.w3.org/2001/XMLSchema#integer"
QUALITIES = {
    "Milk": ("cow", "goat", "ewe"),
    "Texture": ("soft", "supple", "hard"),
    "Strength": ("mild", "ripe", "pungent"),
    "Rind": ("bloomy", "washed", "natural"),
}
COUNTRIES, REGIONS, DAIRIES, CULTURES, STYLES, CHEESES, PLATTERS = 5, 30, 45, 16, 50, 60, 24


def _tag(name: str, *parts: str, attribute: str = "") -> str:
    return f"<{name}{attribute}>{''.join(parts)}</{name}>"


def _entity(kind: str, name: str) -> str:
    return f'<{kind} IRI="{NAMESPACE}{name}"/>'


def _class(name: str) -> str:
    return _entity("Class", name)


def _role(name: str) -> str:
    return _entity("ObjectProperty", name)


def _named(name: str) -> str:
    return _entity("NamedIndividual", name)


def _value(role: str, name: str) -> str:
    return _tag("ObjectHasValue", _role(role), _named(name))


def _only(role: str, filler: str) -> str:
    return _tag("ObjectAllValuesFrom", _role(role), filler)


def _one_of(*names: str) -> str:
    return _tag("ObjectOneOf", *map(_named, names))


def _count(kind: str, number: int, role: str) -> str:
    return _tag(f"Object{kind}Cardinality", _role(role), attribute=f' cardinality="{number}"')


def _define(name: str, *parts: str) -> str:
    return _tag("EquivalentClasses", _class(name), _tag("ObjectIntersectionOf", *parts))


def _below(name: str, expression: str) -> str:
    return _tag("SubClassOf", _class(name), expression)


def _is(name: str, kind: str) -> str:
    return _tag("ClassAssertion", _class(kind), _named(name))


def _has(name: str, role: str, value: str) -> str:
    return _tag("ObjectPropertyAssertion", _role(role), _named(name), _named(value))


def _months(number: int) -> str:
    return _tag("Literal", str(number), attribute=f' datatypeIRI="{INTEGER}"')


def ontology(random: Random) -> Iterator[str]:
    yield '<?xml version="1.0"?>'
    yield f'<Ontology xmlns="http://www.w3.org/2002/07/owl#" ontologyIRI="{NAMESPACE[:-1]}">'
    yield from _qualities()
    yield from _places(random)
    yield from _recipes()
    yield from _cheeses(random)
    yield from _platters(random)
    yield "</Ontology>"


def _qualities() -> Iterator[str]:
    cheese = _class("Cheese")
    for quality, values in QUALITIES.items():
        role = f"has{quality}"
        yield _tag("EquivalentClasses", _class(quality), _one_of(*values))
        yield _tag("DifferentIndividuals", *map(_named, values))
        yield _tag("SubObjectPropertyOf", _role(role), _role("hasQuality"))
        yield _tag("ObjectPropertyRange", _role(role), _class(quality))
        yield _tag("FunctionalObjectProperty", _role(role))
        yield _below("Cheese", _count("Exact", 1, role))
        for value in values:
            yield _define(f"{value.title()}Cheese", cheese, _value(role, value))
            yield _define(f"Non{value.title()}Cheese", cheese, _tag("ObjectComplementOf", _value(role, value)))
    yield _tag("EquivalentClasses", _class("Quality"), _tag("ObjectUnionOf", *map(_class, QUALITIES)))
    yield _tag("DisjointClasses", *map(_class, ("Cheese", "Place", "Dairy", "Culture", "Platter", "Quality")))
    yield _define("Dessert", cheese, _tag("ObjectUnionOf", _class("SoftCheese"), _class("SuppleCheese")))


def _places(random: Random) -> Iterator[str]:
    yield _tag("TransitiveObjectProperty", _role("within"))
    yield _tag("ObjectPropertyRange", _role("within"), _class("Place"))
    yield _below("Cheese", _tag("ObjectSomeValuesFrom", _role("within"), _class("Place")))
    for country in range(COUNTRIES):
        yield _is(f"place{country}", "Place")
        yield _define(f"Country{country}Cheese", _class("Cheese"), _value("within", f"place{country}"))
    for region in range(COUNTRIES, COUNTRIES + REGIONS):
        yield _is(f"place{region}", "Place")
        yield _has(f"place{region}", "within", f"place{random.randrange(region)}")


def _recipes() -> Iterator[str]:
    yield _tag("InverseObjectProperties", _role("madeBy"), _role("makes"))
    yield _below("Cheese", _count("Exact", 1, "madeBy"))
    yield _below("Cheese", _only("madeBy", _class("Dairy")))
    yield _below("Cheese", _count("Min", 1, "ripenedWith"))
    yield _tag("ObjectPropertyRange", _role("ripenedWith"), _class("Culture"))
    yield _tag("DifferentIndividuals", *(_named(f"culture{number}") for number in range(CULTURES)))
    yield _define("Blend", _class("Cheese"), _count("Min", 2, "ripenedWith"))
    yield _define("Pure", _class("Cheese"), _count("Max", 1, "ripenedWith"))
    yield _define("GoatDairy", _class("Dairy"), _tag("ObjectSomeValuesFrom", _role("makes"), _class("GoatCheese")))
    age = _entity("DataProperty", "monthsOld")
    yield _tag("FunctionalDataProperty", age)
    yield _tag("DataPropertyRange", age, f'<Datatype IRI="{INTEGER}"/>')
    yield _define("Yearling", _class("Cheese"), _tag("DataHasValue", age, _months(12)))


def _cheeses(random: Random) -> Iterator[str]:
    """Each style has a place or a culture of its own, so that no cheese falls into two styles that contradict."""
    marks = [("within", f"place{COUNTRIES + REGIONS + number}") for number in range(STYLES - CULTURES)]
    for _, place in marks:
        yield _has(place, "within", f"place{random.randrange(COUNTRIES + REGIONS)}")
    marks += [("ripenedWith", f"culture{number}") for number in range(CULTURES)]
    allowed = []
    for style, mark in enumerate(marks):
        limit = [_count("Max", 1, "ripenedWith")] if mark[0] == "ripenedWith" else []
        yield _define(f"Style{style}", _class("Cheese"), _value(*mark), *limit)
        allowed.append({quality: random.sample(values, random.randint(1, 3)) for quality, values in QUALITIES.items()})
        for quality, values in allowed[style].items():
            if len(values) == 1:
                yield _below(f"Style{style}", _value(f"has{quality}", values[0]))
            elif len(values) == 2:
                yield _below(f"Style{style}", _only(f"has{quality}", _one_of(*values)))
    for number in range(CHEESES):
        cheese, style = f"cheese{number}", random.randrange(STYLES)
        yield _is(cheese, f"Style{style}")
        yield _has(cheese, "madeBy", f"dairy{random.randrange(DAIRIES)}")
        age = _months(random.choice((3, 6, 12, 24)))
        yield _tag("DataPropertyAssertion", _entity("DataProperty", "monthsOld"), _named(cheese), age)
        for quality in random.sample(list(QUALITIES), 2):
            yield _has(cheese, f"has{quality}", random.choice(allowed[style][quality]))
        if marks[style][0] == "within" and random.random() < 0.4:
            yield from (_has(cheese, "ripenedWith", f"culture{one}") for one in random.sample(range(CULTURES), 2))


def _platters(random: Random) -> Iterator[str]:
    yield _below("Platter", _count("Min", 1, "offers"))
    yield _below("Platter", _only("offers", _class("Cheese")))
    yield _define("Sweet", _class("Platter"), _only("offers", _class("Dessert")))
    for number in range(PLATTERS):
        yield _define(f"Platter{number}", _class("Platter"), _value("servedWith", f"garnish{number}"))
        for quality in random.sample(list(QUALITIES), 2):
            yield _below(
                f"Platter{number}", _only("offers", _value(f"has{quality}", random.choice(QUALITIES[quality])))
            )
        yield _is(f"platter{number}", "Platter")
        yield _has(f"platter{number}", "servedWith", f"garnish{number}")
        yield _has(f"platter{number}", "offers", f"slice{number}")
