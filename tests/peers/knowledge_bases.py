"""Seeded random SROIQ(D) knowledge bases, in OWL's functional syntax.

The generator leaves out three things on which the HermiT in owlready2 gives wrong verdicts:

- Intersections and unions of data ranges. It finds no model with three values of which
  at most one is in the intersection of xsd:int and the integers in [0, 1).
- Two spellings of one number. It lets an individual have the value 1 and lack 1.0.
- A key on an enumeration. It lets different members of {a, b} share their key.
"""

import random
from collections.abc import Callable

CLASSES = [":A", ":B", ":C", ":D"]
SIMPLE_ROLES = [":r", ":s", ":q"]
# A chain for one of these uses only simple roles and earlier ones, so it is regular.
COMPLEX_ROLES = [":t", ":u"]
DATA_PROPERTIES = [":p", ":d"]
INDIVIDUALS = [":a", ":b", ":c", ":e"]
DATATYPES = ["xsd:integer", "xsd:decimal", "xsd:boolean", "xsd:string", "rdfs:Literal"]
LITERALS = [
    *(f'"{number}"^^xsd:integer' for number in range(3)),
    '"0.5"^^xsd:decimal',
    '"true"^^xsd:boolean',
    '"a"^^xsd:string',
]
FEATURES = ["inverses", "counting", "nominals", "self", "chains", "data", "keys"]


def call(name: str, *operands: object) -> str:
    return f"{name}({' '.join(map(str, operands))})"


class Generator:
    """Random axioms over few names and a random set of features, so that they interact."""

    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.features = {name for name in FEATURES if self.rng.random() < 0.6}
        self.classes = CLASSES[: self.rng.randint(2, 4)]
        self.roles = SIMPLE_ROLES[: self.rng.randint(1, 3)]
        self.individuals = INDIVIDUALS[: self.rng.randint(2, 4)]

    def pick(self, *options: tuple[str, int, Callable[[], str]]) -> str:
        """Runs one of the options whose feature is on, by their weights."""
        allowed = [each for each in options if each[0] in {"", *self.features}]
        weights = [weight for _, weight, _ in allowed]
        return self.rng.choices(allowed, weights)[0][2]()

    def any_of(self, names: str, *operands: object) -> str:
        return call(self.rng.choice(names.split()), *operands)

    def directed(self, name: str) -> str:
        inverted = "inverses" in self.features and self.rng.random() < 0.35
        return call("ObjectInverseOf", name) if inverted else name

    def simple(self) -> str:
        return self.directed(self.rng.choice(self.roles))

    def role(self) -> str:
        if "chains" in self.features and self.rng.random() < 0.4:
            return self.directed(self.rng.choice(COMPLEX_ROLES))
        return self.simple()

    def individual(self) -> str:
        return self.rng.choice(self.individuals)

    def data_property(self) -> str:
        return self.rng.choice(DATA_PROPERTIES)

    def literal(self) -> str:
        return self.rng.choice(LITERALS)

    def count(self) -> int:
        return self.rng.choice([1, 1, 1, 1, 2, 2, 2, 3, 5])

    def interval(self) -> str:
        low, high = sorted(self.rng.sample(LITERALS[:3], 2))
        datatype = self.rng.choice(["xsd:integer", "xsd:integer", "xsd:decimal"])
        upper = self.rng.choice(["xsd:maxInclusive", "xsd:maxExclusive"])
        return call("DatatypeRestriction", datatype, "xsd:minInclusive", low, upper, high)

    def data_range(self, depth: int = 1) -> str:
        def inner() -> str:
            return self.data_range(0)

        return self.pick(
            ("", 2, lambda: self.rng.choice(DATATYPES)),
            ("", 2, self.interval),
            ("", 2, lambda: call("DataOneOf", self.literal(), self.literal())),
            ("", depth, lambda: call("DataComplementOf", inner())),
        )

    def concept(self, depth: int = 2) -> str:
        def inner() -> str:
            return self.concept(depth - 1)

        def name() -> str:
            return self.rng.choice(self.classes)

        junctions = "ObjectIntersectionOf ObjectUnionOf"
        quantifiers = "{0}SomeValuesFrom {0}AllValuesFrom"
        counts = "{0}MinCardinality {0}MaxCardinality {0}ExactCardinality"
        return self.pick(
            ("", 10, name),
            ("", 4, lambda: call("ObjectComplementOf", name())),
            ("", 1 - min(depth, 1), lambda: "owl:Thing"),
            ("", 4 * depth, lambda: self.any_of(junctions, inner(), inner())),
            ("", depth, lambda: call("ObjectComplementOf", inner())),
            (
                "",
                8 * depth,
                lambda: self.any_of(quantifiers.format("Object"), self.role(), inner()),
            ),
            (
                "counting",
                6 * depth,
                lambda: self.any_of(counts.format("Object"), self.count(), self.simple(), inner()),
            ),
            (
                "nominals",
                3,
                lambda: call("ObjectOneOf", self.individual(), self.individual()),
            ),
            (
                "nominals",
                2,
                lambda: call("ObjectHasValue", self.role(), self.individual()),
            ),
            ("self", 1, lambda: call("ObjectHasSelf", self.simple())),
            (
                "data",
                3,
                lambda: self.any_of(quantifiers.format("Data"), self.data_property(), self.data_range()),
            ),
            (
                "data",
                2,
                lambda: self.any_of(
                    counts.format("Data"),
                    self.count(),
                    self.data_property(),
                    self.data_range(),
                ),
            ),
        )

    def chain(self) -> str:
        index = self.rng.randrange(len(COMPLEX_ROLES))
        sup, lower = COMPLEX_ROLES[index], self.roles + COMPLEX_ROLES[:index]
        first, second = (self.directed(self.rng.choice(lower)) for _ in range(2))
        chain = self.rng.choice([[sup, sup], [sup, first], [first, sup], [first, second], [first]])
        sub = call("ObjectPropertyChain", *chain) if len(chain) > 1 else first
        return call("SubObjectPropertyOf", sub, sup)

    def key(self) -> str:
        objects = self.rng.sample(self.roles, self.rng.randint(0, 1))
        data = [] if objects and self.rng.random() < 0.7 else [self.data_property()]
        return call(
            "HasKey",
            self.rng.choice([*self.classes, "owl:Thing"]),
            call("", *objects),
            call("", *data),
        )

    def watched(self) -> str:
        """Links a class to one individual that counts its members, which bounds it."""
        role, eye = self.rng.choice(self.roles), self.individual()
        members = self.rng.choice([*self.classes, "owl:Thing"])
        few = call("ObjectMaxCardinality", self.count(), call("ObjectInverseOf", role))
        link = call("SubClassOf", members, call("ObjectHasValue", role, eye))
        return f"{link} {call('ClassAssertion', few, eye)}"

    def axiom(self) -> str:
        def two(names: list[str]) -> list[str]:
            return self.rng.sample(names, 2)

        assertions = "{0}PropertyAssertion {0}PropertyAssertion Negative{0}PropertyAssertion"
        return self.pick(
            ("", 16, lambda: call("SubClassOf", self.concept(0), self.concept())),
            ("", 6, lambda: call("SubClassOf", self.concept(), self.concept(1))),
            ("", 3, lambda: call("SubClassOf", "owl:Thing", self.concept())),
            (
                "",
                4,
                lambda: call("EquivalentClasses", self.rng.choice(self.classes), self.concept()),
            ),
            ("", 1, lambda: call("DisjointClasses", *two(self.classes))),
            ("", 12, lambda: call("ClassAssertion", self.concept(), self.individual())),
            (
                "",
                8,
                lambda: self.any_of(
                    assertions.format("Object"),
                    self.role(),
                    self.individual(),
                    self.individual(),
                ),
            ),
            (
                "",
                3,
                lambda: self.any_of(
                    "SameIndividual DifferentIndividuals DifferentIndividuals",
                    *two(self.individuals),
                ),
            ),
            ("", 3, lambda: call("SubObjectPropertyOf", self.simple(), self.simple())),
            (
                "",
                2,
                lambda: self.any_of(
                    "ObjectPropertyDomain ObjectPropertyRange",
                    self.role(),
                    self.concept(1),
                ),
            ),
            ("counting", 3, lambda: call("FunctionalObjectProperty", self.simple())),
            (
                "self",
                2,
                lambda: self.any_of(
                    "ReflexiveObjectProperty IrreflexiveObjectProperty AsymmetricObjectProperty",
                    self.simple(),
                ),
            ),
            (
                "self",
                1,
                lambda: call("DisjointObjectProperties", *map(self.directed, two(SIMPLE_ROLES))),
            ),
            ("nominals", 2, self.watched),
            ("chains", 10, self.chain),
            (
                "data",
                4,
                lambda: self.any_of(
                    assertions.format("Data"),
                    self.data_property(),
                    self.individual(),
                    self.literal(),
                ),
            ),
            (
                "data",
                2,
                lambda: self.any_of("SubDataPropertyOf DisjointDataProperties", *two(DATA_PROPERTIES)),
            ),
            ("data", 1, lambda: call("FunctionalDataProperty", self.data_property())),
            (
                "data",
                1,
                lambda: call("DataPropertyRange", self.data_property(), self.data_range()),
            ),
            ("keys", 2, self.key),
        )

    def axioms(self) -> list[str]:
        return [self.axiom() for _ in range(self.rng.randint(6, 22))]


def document(axioms: list[str]) -> str:
    kinds = {
        "Class": CLASSES,
        "ObjectProperty": SIMPLE_ROLES + COMPLEX_ROLES,
        "DataProperty": DATA_PROPERTIES,
    }
    declarations = [call("Declaration", call(kind, name)) for kind, names in kinds.items() for name in names]
    prefixes = [
        "Prefix(:=<http://example.org/>)",
        "Prefix(owl:=<http://www.w3.org/2002/07/owl#>)",
        "Prefix(rdfs:=<http://www.w3.org/2000/01/rdf-schema#>)",
        "Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)",
    ]
    return "\n".join([*prefixes, "Ontology(", *declarations, *axioms, ")\n"])
