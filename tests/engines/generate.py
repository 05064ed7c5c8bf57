"""Seeded random queries, constraints and documents."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from xml.etree.ElementTree import Comment, Element, SubElement, tostring

from harness import ROOT

EXACT_FRAGMENT, ALL_AXES, VALUES, FUNCTIONS = 1, 2, 3, 4
NAMES = "abcd"
SYMBOL = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Query:
    """A derivation in `queries.grammar`."""

    symbol: str
    template: str
    parts: tuple["Query", ...]

    def __str__(self) -> str:
        parts = iter(self.parts)
        return SYMBOL.sub(lambda _: str(next(parts)), self.template)

    def walk(self) -> Iterator["Query"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def with_part(self, old: "Query", new: "Query") -> "Query":
        if self is old:
            return new
        return replace(self, parts=tuple(part.with_part(old, new) for part in self.parts))


class Queries:
    """Queries that often repeat their own parts, so that many are redundant or contradictory."""

    def __init__(self, random: Random, level: int) -> None:
        self.random = random
        self.templates: dict[str, list[str]] = defaultdict(list)
        self.earlier: dict[str, list[Query]] = defaultdict(list)
        for line in (ROOT / "tests/common/queries.grammar").read_text().splitlines():
            if line and not line.startswith("#"):
                symbol, least, weight, template = line.split(maxsplit=3)
                if int(least) <= level:
                    self.templates[symbol] += [template] * int(weight)

    def query(self, symbol: str, longest: int = 90) -> Query:
        while True:
            self.earlier.clear()
            query = self.expand(symbol, self.random.randint(4, 8))
            if 10 <= len(str(query)) <= longest:
                return query

    def expand(self, symbol: str, depth: int) -> Query:
        if self.earlier[symbol] and self.random.random() < 0.25:
            return replace(self.random.choice(self.earlier[symbol]))
        templates = self.templates[symbol]
        must_end = depth <= 0 and "{" in templates[0]
        template = templates[0] if must_end else self.random.choice(templates)
        parts = tuple(self.expand(inner, depth - 1) for inner in SYMBOL.findall(template))
        self.earlier[symbol].append(Query(symbol, template, parts))
        return self.earlier[symbol][-1]

    def variant(self, query: Query) -> Query:
        """The query with one part dropped, wrapped or replaced: a near miss, or no miss at all."""
        while True:
            old = self.random.choice(list(query.walk()))
            new = self.expand(old.symbol, 2)
            inner = [part for part in old.walk() if part.symbol == old.symbol][1:]
            slots = [part for part in new.parts if part.symbol == old.symbol]
            if inner and self.random.random() < 0.5:
                new = self.random.choice(inner)
            elif slots:
                new = new.with_part(self.random.choice(slots), old)
            if str(new) != str(old):
                return query.with_part(old, new)


def document(random: Random, elements: int, values: str = "1 1 1 2 2 12 3 1.0 1.5 v") -> Element:
    """A tree in the names and values that queries use, and one more of each."""
    tree = [Element(random.choice("aaabbbcde"))]
    for _ in range(elements - 1):
        parent = random.choice(tree[-3:] if random.random() < 0.5 else tree)
        tree.append(SubElement(parent, random.choice("aaabbbccde")))
    for element in tree:
        for attribute in "xyz":
            if random.random() < (0.1 if attribute == "z" else 0.4):
                element.set(attribute, random.choice(values.split()))
        if random.random() < (0.15 if len(element) else 0.7):
            element.text = random.choice(values.split())
        if element is not tree[0] and random.random() < 0.1:
            element.tail = random.choice(values.split())
        if random.random() < 0.05:
            element.insert(random.randint(0, len(element)), Comment("1"))
    return tree[0]


def xml(root: Element) -> str:
    return tostring(root, encoding="unicode")


# Each form of constraint, with an XPath that finds what breaks it.
VIOLATIONS = {
    "{0} -> {1}": "//{0}[not({1})]",
    "{0} -> @x": "//{0}[not(@x)]",
    "{0} => {1}": "//{0}[not(.//{1})]",
    "{0} ~ {1}": "//*[boolean({0}) != boolean({1})]",
    "{0}: {1} -> {2}": "//{0}[{1}][not({2})]",
    "{0} <- {1}": "//{1}[not(parent::{0})]",
    "{0} <== {1}": "//{1}[not(ancestor::{0})]",
    "{0} <= {1}": "()",
}


class Constraints:
    """A few random constraints, and their meaning in plain XPath."""

    def __init__(self, random: Random, count: int) -> None:
        stated = [(random.choice(list(VIOLATIONS)), random.sample(NAMES, 3)) for _ in range(count)]
        self.text = "\n".join(form.format(*names) for form, names in stated)
        self.passing = {name: {name} for name in NAMES}
        for form, (narrow, wide, _) in stated * count:
            if form == "{0} <= {1}":
                self.passing[wide] |= self.passing[narrow]
        violations = [VIOLATIONS[form].format(*names) for form, names in stated]
        self.test = self.expand(f"empty(({', '.join(violations)}))")

    def expand(self, query: str) -> str:
        """The query with each name test widened to its subtypes, for an engine that has none."""

        def widened(test: re.Match[str]) -> str:
            names = sorted(self.passing[test[0]])
            if len(names) == 1:
                return test[0]
            return "*[" + " or ".join(f"self::{name}" for name in names) + "]"

        return re.sub(rf"\b[{NAMES}]\b", widened, query)
