"""Random documents and random nested queries about books."""

import itertools
import random
from dataclasses import dataclass, field, replace

FIELDS = ["author", "year", "publisher", "title", "editor"]
VALUES = ["Ann", "Bob", "2004", "Acme", "1", "01"]


def document(rng: random.Random) -> str:
    """Books that may nest, repeat a field or lack one. Each element has a number of its own."""
    numbers = itertools.count()
    values = rng.sample(VALUES, rng.choice([2, 3, 6]))

    def element(name: str, content: str) -> str:
        return f'<{name} n="{next(numbers)}">{content}</{name}>'

    def leaf(name: str) -> str:
        value = rng.choice(["1", "01", "2"] if name in ("volume", "issue") else values)
        return element(name, element("last", value) if rng.random() < 0.2 else value)

    def book(depth: int) -> str:
        names = [name for name in FIELDS for _ in range(rng.choice([0, 1, 1, 1, 2]))]
        names += rng.sample(["award", "reviewer", "volume", "issue", "figure"], 3)
        parts = [leaf(name) for name in names]
        if depth < 2 and rng.random() < 0.3:
            parts.append(book(depth + 1))
        rng.shuffle(parts)
        whole = element("book", "".join(parts))
        return element("section", whole) if rng.random() < 0.2 else whole

    return element("bib", "".join(book(0) for _ in range(rng.randint(1, 5))))


@dataclass(frozen=True)
class Scope:
    books: tuple[str, ...] = ()
    # Each variable that holds the value of a field, with the field.
    values: tuple[tuple[str, str], ...] = ()
    depth: int = 0


@dataclass
class Queries:
    """Queries that tend to repeat their navigation. `is_plain` keeps them within OptXQuery."""

    rng: random.Random
    is_plain: bool
    numbers: "itertools.count[int]" = field(default_factory=itertools.count)

    def query(self) -> str:
        self.numbers = itertools.count()
        return self.loop(Scope())

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def name(self, stem: str) -> str:
        return f"${stem}{next(self.numbers)}"

    def any_field(self) -> str:
        return self.rng.choice(FIELDS[: self.rng.choice([2, 3])])

    def books(self, scope: Scope) -> str:
        paths = ["//book"] * 8 + ["/bib/book", "//section/book", "//book//book"]
        paths += [f"{book}//book" for book in scope.books[-1:]]
        if not self.is_plain:
            paths += ["/bib/*", "//book[1]", "(//book | //section)"]
        predicates = (self.condition("", scope) for _ in range(self.rng.choice([0, 0, 1, 2])))
        return self.rng.choice(paths) + "".join(f"[{it}]" for it in predicates)

    def condition(self, book: str, scope: Scope) -> str:
        """About the variable `book`, or if that is empty about the context."""
        start = f"{book}/" if book else ""
        name, value = self.any_field(), f'"{self.rng.choice(VALUES[:2])}"'
        if scope.values and self.chance(0.8):
            value, name = self.rng.choice(scope.values)
        elif scope.books and self.chance(0.4):
            value = f"{self.rng.choice(scope.books)}/{name}"
        inner, other = self.name("x"), self.name("c")
        join = f"{inner} = {value} and {other}/{self.any_field()} = {start}{self.any_field()}"
        choices = [f"{start}{name} = {value}"] * 6 + [
            f"{start}{name}",
            f"{book or '.'}//{name}",
            f"(some {inner} in {start}{name} satisfies {inner} = {value})",
            f"(some {other} in //book, {inner} in {other}/{name} satisfies {join})",
        ]
        if not self.is_plain:
            choices += [
                f"{start}volume > 1",
                f"{start}{name} != {value}",
                f"not({start}{name} = {value})",
                f"({start}award or {start}{name}[. = {value}][. = {value}])",
                f"count(//book[{name} = {value}]) > 1",
                f"(some {other} in //book satisfies {other} is {book or '.'} and {other}/{name})",
                f'({start}year = "1" and {start}*[. = "1"] and {start}year[. = "1"] >= 1)',
            ]
        return self.rng.choice(choices)

    def where(self, book: str, scope: Scope) -> str:
        conditions = [self.condition(book, scope) for _ in range(self.rng.choice([0, 1, 1, 2, 3]))]
        return f" where {' and '.join(conditions)}" if conditions else ""

    def values(self, name: str, scope: Scope) -> str:
        if self.chance(0.6):
            return f"distinct-values({self.books(scope)}/{name})"
        book = self.name("b")
        extra = f", {self.name('x')} in {book}/{self.any_field()}" if self.chance(0.4) else ""
        loop = f"for {book} in {self.books(scope)}{extra}{self.where(book, scope)}"
        return f"distinct-values({loop} return {book}/{name})"

    def loop(self, scope: Scope) -> str:
        clauses: list[str] = []
        keys: list[str] = []
        scope = replace(scope, depth=scope.depth + 1)
        for _ in range(self.rng.choice([1, 1, 1, 2, 2, 3]) if scope.depth < 3 else 1):
            if self.chance(0.4 if scope.values else 0.8):
                key, name = self.name("v"), self.any_field()
                clauses.append(f"for {key} in {self.values(name, scope)}")
                scope = replace(scope, values=(*scope.values, (key, name)))
                keys.append(f"{{{key}}}")
                if self.chance(0.25):
                    book = self.name("c")
                    conditions = " and ".join(self.condition(book, scope) for _ in range(2))
                    clauses.append(f"where some {book} in //book satisfies {conditions}")
            else:
                book = self.name("b")
                counter = "" if self.is_plain or self.chance(0.9) else f" at {self.name('i')}"
                clauses.append(f"for {book}{counter} in {self.books(scope)}")
                if self.chance(0.25):
                    clauses.append(f"for {self.name('x')} in {book}/{self.any_field()}")
                if not self.is_plain and self.chance(0.15):
                    clauses.append(f"let {self.name('t')} := {book}/title")
                clauses.append(self.where(book, scope))
                scope = replace(scope, books=(*scope.books, book))
        if scope.values and not self.is_plain and self.chance(0.15):
            clauses.append(f"order by {scope.values[-1][0]} descending")
        content = ", ".join(self.content(scope) for _ in range(self.rng.choice([1, 1, 2])))
        result = f'<g k="{" ".join(keys)}">{{{content}}}</g>' if keys else f"<e>{{{content}}}</e>"
        return f"<l>{{{' '.join(clauses)} return {result}}}</l>"

    def content(self, scope: Scope) -> str:
        if scope.depth < 3 and self.chance(0.55):
            return self.loop(scope)
        choices = [f"{self.books(scope)}/title", f"{self.books(scope)}/{self.any_field()}"]
        choices += [f"{book}/title" for book in scope.books]
        book, view = self.name("b"), self.name("w")
        built = f"<view>{{{book}/title, {book}/author}}<y>{{{book}/year}}</y></view>"
        source = f"for {book} in {self.books(scope)} return {built}"
        part = self.rng.choice(["title", "y/year", "author[last]", "y", "*", "y/..", "title[1]"])
        choices.append(f"for {view} in ({source}) return <e>{{{view}/{part}}}</e>")
        if not self.is_plain:
            choices += [
                f"count({self.books(scope)})",
                f"({self.books(scope)})[1]/title",
                f"string-join({self.values(self.any_field(), scope)})",
                f"let {view} := {self.books(scope)} return <e>{{{view}/year}}</e>",
            ]
        return self.rng.choice(choices)


def nested_groups(levels: int) -> str:
    """The benchmark family, with levels² + 3 levels + 1 steps of which levels + 2 are needed."""
    query = "()"
    for level in range(levels, 0, -1):
        keys = range(1, level + 1)
        loops = ", ".join(f"$x{key} in $b/k{key}" for key in keys)
        joins = " and ".join(f"$x{key} eq $v{key}" for key in keys[:-1])
        some = ", ".join(f"$y{key} in $c/k{key}" for key in keys)
        tests = " and ".join(f"$y{key} eq $v{key}" for key in keys)
        values = f"for $b in //book, {loops} {joins and 'where'} {joins} return $x{level}"
        result = "$c/title" if level == levels else "$c"
        members = f"for $c in //book where some {some} satisfies {tests} return {result}"
        query = (
            f"for $v{level} in distinct-values({values})"
            f" return <g>{{$v{level}, ({members}), {query}}}</g>"
        )
    return query
