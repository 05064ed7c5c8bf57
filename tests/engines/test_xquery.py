"""XQuery gives the same results on Saxon before and after `minimize`."""

import itertools
import random
import re
import unittest
from collections.abc import Sequence
from functools import cache
from typing import Any
from xml.etree import ElementTree

import harness
import saxonche
import xquery_samples
from harness import Json

# Elements that stand for one value group, in the cases and in the random queries.
GROUPS = {"g", "result", "author", "publisher", "year"}


@cache
def documents() -> Any:
    rng = random.Random(harness.SEED)
    return harness.sequence(harness.parse(xquery_samples.document(rng)) for _ in range(10))


@harness.quiet()
def results(query: str, contexts: Any) -> list[str | None]:
    """The serialized result on each document, or None where there is an error."""
    prolog, _, body = query.replace('doc("in.xml")', "root(.)").rpartition("(: body :)")
    processor = harness.saxon().new_xquery_processor()
    processor.set_parameter("contexts", contexts)
    text = f"""{prolog} declare variable $contexts external;
        for $context in $contexts
        return try {{ $context ! serialize(<out>{{({body}) ! (., "|")}}</out>) }} catch * {{ "" }}"""
    return [item.string_value or None for item in processor.run_query_to_value(query_text=text)]


def outline(element: ElementTree.Element, is_unordered: bool) -> Any:
    """The element with each run of value groups sorted by key, or with all siblings sorted."""
    words = (element.text or "").split("|") if element.tag == "out" else [element.text or ""]
    children = [(outline(child, is_unordered), (child.tail or "").strip()) for child in element]
    if is_unordered:
        children.sort()
    ordered: list[Any] = []
    for is_group, run in itertools.groupby(children, key=lambda it: is_value_group(it[0])):
        members = list(run)
        ordered += sorted(members, key=lambda it: it[0][:3]) if is_group else members
    # The results of one author stay together, in whatever order the authors come.
    firsts = [(it.text or "").split()[:1] for it in element if it.tag == "result"]
    runs = 0 if is_unordered else len(list(itertools.groupby(firsts)))
    return element.tag, sorted(element.items()), sorted(map(str.strip, words)), ordered, runs


def is_value_group(shape: Any) -> bool:
    return shape[0] in GROUPS and "n" not in dict(shape[1])


def differs(before: str | None, after: str | None, request: Json) -> bool:
    if before is None or before == after:
        return False
    if after is None or request.get("keep_order"):
        return True
    is_unordered = request.get("unordered", False)
    one, other = (outline(ElementTree.fromstring(it), is_unordered) for it in (before, after))
    return bool(one != other)


def minimized(requests: Sequence[Json]) -> list[Json]:
    return harness.batch([{**request, "lang": "xquery"} for request in requests])


def faults(requests: Sequence[Json], contexts: Any) -> list[str]:
    found = []
    for request, response in zip(requests, minimized(requests), strict=True):
        story = f"{request}\n  became {response.get('query', response)}"
        if "error" in response or response["size"] > response["size_before"]:
            found.append(story)
        elif response["query"] != request["query"]:
            before = results(request["query"], contexts)
            try:
                after = results(response["query"], contexts)
            except saxonche.PySaxonApiError as error:
                found.append(f"{story}\n  which Saxon refuses: {error}")
                continue
            if any(differs(*pair, request) for pair in zip(before, after, strict=True)):
                found.append(story)
    return found


def in_each_mode(queries: Sequence[str]) -> list[Json]:
    modes: list[Json] = [{}, {"keep_order": True}, {"unordered": True}]
    return [{"query": query, **mode} for query in queries for mode in modes]


def random_queries(count: int, is_plain: bool) -> list[str]:
    queries = xquery_samples.Queries(random.Random(harness.SEED), is_plain)
    return [queries.query() for _ in range(count)]


def paragraphs(name: str) -> list[str]:
    text = (harness.ROOT / "tests/cases" / name).read_text(encoding="utf-8")
    return re.sub(r"(?m)^#.*\n", "", text).strip().split("\n\n")


class SameResults(unittest.TestCase):
    def test_the_cases(self) -> None:
        cases = harness.read_json_lines(harness.ROOT / "tests/cases/xquery.jsonl")
        requests = in_each_mode([case["query"] for case in cases])
        harness.assert_no_faults(faults(requests, documents()))

    def test_the_rewrites(self) -> None:
        queries = [it.split("==>")[0] for it in paragraphs("xquery-rewrites.txt")]
        harness.assert_no_faults(faults(in_each_mode(queries), documents()))

    def test_random_queries(self) -> None:
        queries = random_queries(50, is_plain=True) + random_queries(50, is_plain=False)
        requests = [it for it in in_each_mode(queries) if "unordered" not in it]
        shrunk = sum(it.get("size", 0) < it.get("size_before", 0) for it in minimized(requests))
        self.assertGreater(shrunk, len(requests) // 2)
        harness.assert_no_faults(faults(requests, documents()), shown=4)

    def test_the_benchmark_family(self) -> None:
        rng = random.Random(harness.SEED)

        def book(number: int) -> str:
            keys = [key for key in range(1, 16) for _ in range(1 + (rng.random() < 0.05))]
            fields = "".join(f"<k{key}>{rng.choice('aaab')}</k{key}>" for key in keys)
            return f'<book n="{number}">{fields}<title n="{number}"/></book>'

        shelf = harness.parse(f"<bib>{''.join(map(book, range(6)))}</bib>")
        requests = in_each_mode([xquery_samples.nested_groups(levels) for levels in (1, 2, 4, 15)])
        harness.assert_no_faults(faults(requests, harness.sequence([shelf])))

    def test_the_judge_tells_results_apart(self) -> None:
        loops = results("for $b in //book return $b/title", documents())
        path = results("//book/title", documents())
        self.assertTrue(any(differs(*pair, {}) for pair in zip(loops, path, strict=True)))

    @harness.needs_data
    def test_xmark(self) -> None:
        path = harness.DATA / "qt3/XMarkAuction.xml"
        auction = harness.sequence([harness.saxon().parse_xml(xml_file_name=str(path))])
        requests: list[Json] = [
            {"query": query, "keep_order": True} for query in paragraphs("xmark.txt")
        ]
        self.assertEqual(len(requests), 20)
        for request, response in zip(requests, minimized(requests), strict=True):
            before = results(request["query"], auction)
            self.assertIsNotNone(before[0], request)
            if response["query"] != request["query"]:
                self.assertEqual(before, results(response["query"], auction), request)


class OneMinimum(unittest.TestCase):
    def test_the_order_of_collapses_does_not_change_the_size(self) -> None:
        queries = [it for it in random_queries(300, is_plain=True) if "*" not in it]
        plain = minimized([{"query": query} for query in queries])
        shuffled = minimized([{"query": query, "method": "ccc-shuffled"} for query in queries])
        harness.assert_no_faults(
            [
                f"{query}\n  gives {one['query']}\n  and {other['query']}"
                for query, one, other in zip(queries, plain, shuffled, strict=True)
                if one["size"] != other["size"]
            ],
            shown=3,
        )
