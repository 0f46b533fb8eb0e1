"""University-like data for programs/campus.ttl: about 6,700 triples a school, and 15 schools an academy.

Only the most specific class of each individual is stated, so that learners, heads and graduates must be inferred.
"""

from collections.abc import Iterator
from random import Random

from suite.inputs.rdf import TYPE, Triple

VOCABULARY = "http://example.org/campus#"
SCHOOLS_IN_ACADEMY = 15
AWARDING_ACADEMIES = 200
RANKS = {"SeniorScholar": 9, "Scholar": 12, "JuniorScholar": 10, "Instructor": 6}


def triples(random: Random, schools: int) -> list[Triple]:
    academies = max(AWARDING_ACADEMIES, schools // SCHOOLS_IN_ACADEMY + 1)
    found = [_is(_academy(number), "Academy") for number in range(academies)]
    for number in range(schools):
        found.extend(_School(random, *divmod(number, SCHOOLS_IN_ACADEMY)).triples())
    return found


def _academy(number: int) -> str:
    return f"<http://example.org/academy{number}>"


def _is(subject: str, name: str) -> Triple:
    return subject, TYPE, f"<{VOCABULARY}{name}>"


def _has(subject: str, name: str, value: str) -> Triple:
    return subject, f"<{VOCABULARY}{name}>", value


class _School:
    def __init__(self, random: Random, academy: int, number: int) -> None:
        self.random = random
        self.academy = _academy(academy)
        self.host = f"school{number}.academy{academy}.example.org"
        self.school = f"<http://example.org/academy{academy}/school{number}>"
        self.teachers = {rank: self._several(rank, size) for rank, size in RANKS.items()}
        self.mentors = [person for rank in RANKS if rank != "Instructor" for person in self.teachers[rank]]
        self.lectures = self._several("Lecture", 55)
        self.seminars = self._several("Seminar", 55)
        self.postgraduates = self._several("Postgraduate", random.randint(110, 140))

    def triples(self) -> Iterator[Triple]:
        yield _is(self.school, "School")
        yield _has(self.school, "unitOf", self.academy)
        yield _has(self.mentors[0], "leads", self.school)
        for lab in self._several("Lab", self.random.randint(10, 20)):
            yield _is(lab, "Lab")
            yield _has(lab, "unitOf", self.school)
        yield from self._staff()
        yield from self._undergraduates()
        yield from self._postgraduates()
        yield from self._writings()

    def _several(self, kind: str, size: int) -> list[str]:
        return [f"{self.school[:-1]}/{kind}{number}>" for number in range(size)]

    def _named(self, subject: str, kind: str) -> Iterator[Triple]:
        yield _is(subject, kind)
        yield _has(subject, "label", f'"{subject[:-1].rpartition("/")[2]}"')

    def _person(self, person: str, kind: str) -> Iterator[Triple]:
        yield from self._named(person, kind)
        yield _has(person, "mailbox", f'"{person[:-1].rpartition("/")[2]}@{self.host}"')
        yield _has(person, "extension", f'"x{self.random.randrange(1000)}"')

    def _degree(self, person: str, degree: str) -> Triple:
        is_home = self.random.random() < 0.02
        return _has(person, degree, self.academy if is_home else _academy(self.random.randrange(AWARDING_ACADEMIES)))

    def _staff(self) -> Iterator[Triple]:
        for rank, people in self.teachers.items():
            for person in people:
                yield from self._person(person, rank)
                yield _has(person, "employedBy", self.school)
                yield from (self._degree(person, degree) for degree in ("bachelorOf", "masterOf", "doctorOf"))
        everyone = self.mentors + self.teachers["Instructor"]
        for kind, modules in (("Module", self.lectures), ("Seminar", self.seminars)):
            for number, module in enumerate(modules):
                yield from self._named(module, kind)
                yield _has(everyone[number % len(everyone)], "teaches", module)

    def _undergraduates(self) -> Iterator[Triple]:
        for person in self._several("Undergraduate", self.random.randint(360, 440)):
            yield from self._person(person, "Undergraduate")
            yield _has(person, "belongsTo", self.school)
            for lecture in self.random.sample(self.lectures, self.random.randint(2, 4)):
                yield _has(person, "attends", lecture)
            if self.random.random() < 0.2:
                yield _has(person, "mentoredBy", self.random.choice(self.mentors))

    def _postgraduates(self) -> Iterator[Triple]:
        for person in self.postgraduates:
            yield from self._person(person, "Postgraduate")
            yield _has(person, "belongsTo", self.school)
            yield _has(person, "mentoredBy", self.random.choice(self.mentors))
            yield self._degree(person, "bachelorOf")
            for seminar in self.random.sample(self.seminars, self.random.randint(1, 3)):
                yield _has(person, "attends", seminar)
            job = self.random.random()
            if job < 0.25:
                yield _has(person, "tutors", self.random.choice(self.lectures))
            elif job < 0.5:
                yield _is(person, "LabHand")

    def _writings(self) -> Iterator[Triple]:
        for number, writing in enumerate(self._several("Writing", self.random.randint(360, 440))):
            yield from self._named(writing, self.random.choice(("JournalPaper", "WorkshopPaper", "Monograph")))
            yield _has(writing, "writtenBy", self.mentors[number % len(self.mentors)])
            if self.random.random() < 0.75:
                yield _has(writing, "writtenBy", self.random.choice(self.postgraduates))
