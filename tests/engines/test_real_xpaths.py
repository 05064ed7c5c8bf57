"""Real expressions from stylesheets, Schematron and scraping rules, and the W3C's syntax tests."""

import json
import re
import unittest
from functools import cache

import harness
import saxonche
from harness import DATA

# For each file of expressions, the documents that they were written for.
SAMPLES = {
    "en16931-cii": "en16931/cii/examples",
    "en16931-ubl": "en16931/ubl/examples",
    "jats4r": "jats/samples",
    "jats-preview": "jats/samples",
    "ftr-site-config": None,
}
# No real expression may need more. One that does gets a note.
PROMPTLY = ("--timeout", "2")


@cache
def minimized(name):
    requests = harness.read_json_lines(DATA / f"xpaths/{name}.jsonl")
    if name in ("ftr-site-config", "jats-preview"):
        requests = [{**request, "xpath": "1.0"} for request in requests]
    return list(zip(requests, harness.batch(requests, *PROMPTLY), strict=True))


def rewrites(name):
    return [(request, it) for request, it in minimized(name) if it["query"] != request["query"]]


@cache
def samples(folder):
    """The two smallest documents, without their DOCTYPEs."""
    paths = sorted((DATA / folder).glob("*.xml"), key=lambda path: path.stat().st_size)[:2]
    texts = [path.read_text(encoding="utf-8-sig") for path in paths]
    return [
        harness.parse(re.sub(r"<!DOCTYPE[^\[>]*(\[.*?\]\s*)?>", "", it, flags=re.DOTALL))
        for it in texts
    ]


def with_variables(query, value):
    names = sorted(set(re.findall(r"\$[\w.:-]*\w", query)))
    return "".join(f"let {name} := {value} return " for name in names) + f"({query})"


@harness.needs_data
class RealXPaths(unittest.TestCase):
    def test_every_expression_is_read_and_left_alone_unless_it_shrinks(self):
        for name in SAMPLES:
            for request, response in minimized(name):
                self.assertNotIn("error", response, request)
                self.assertNotIn("time", str(response.get("notes")), request)
                self.assertEqual(response["id"], request["id"])
                self.assertLessEqual(response["size"], response["size_before"], request)
                is_untouched = response["query"] == request["query"]
                self.assertEqual(is_untouched, "changes" not in response, (request, response))

    def test_a_second_pass_changes_nothing(self):
        again = [
            {**request, "query": it["query"]} for name in SAMPLES for request, it in rewrites(name)
        ]
        self.assertTrue(again)
        for request, response in zip(again, harness.batch(again, *PROMPTLY), strict=True):
            self.assertEqual(response.get("query"), request["query"])

    def test_saxon_gives_the_same_answers_after_each_rewrite(self):
        faults, judged, total = [], 0, 0
        for name, folder in SAMPLES.items():
            for request, response in rewrites(name):
                total += 1
                queries = [request["query"], response["query"]]
                probes = [{**request, "op": "satisfiable", "query": query} for query in queries]
                responses = harness.batch(probes, "--timeout", "0.05")
                witnesses = [it["witness"] for it in responses if "witness" in it]
                documents = [harness.parse(witness["document"]) for witness in witnesses]
                documents += samples(folder) if folder else [harness.parse("<html><p/></html>")]
                try:
                    found = self.difference(request, queries, documents)
                except saxonche.PySaxonApiError:
                    # It calls a function of XSLT or of its own stylesheet.
                    continue
                judged += 1
                if found:
                    faults.append(f"{json.dumps(request)} -> {response['query']}: {found[:300]}")
        print(f"\nSaxon judged {judged} of {total} rewrites of real expressions")
        harness.assert_no_faults(faults)
        self.assertGreater(judged, total * 0.8)

    def difference(self, request, queries, documents):
        contexts = harness.contexts_in(documents)
        if request["kind"] in ("match", "context"):
            (contexts,) = harness.judge("only", harness.sequence(documents))
        for value in ("(*)", "(.)") if "$" in queries[0] else ("()",):
            compiled = [harness.compile_query(with_variables(it, value), request) for it in queries]
            if found := harness.find_witness("rewrite", *compiled, contexts):
                return found
        return None

    def test_exactly_the_marked_w3c_tests_are_syntax_errors(self):
        requests = harness.read_json_lines(DATA / "qt3/expressions.jsonl")
        responses = harness.batch(requests, *PROMPTLY)
        for request, response in zip(requests, responses, strict=True):
            expected = "syntax" if request["syntax_error"] else None
            self.assertEqual(response.get("error", {}).get("code"), expected, (request, response))
        finished = [it for it in responses if "query" in it and "time" not in str(it.get("notes"))]
        again = [{"query": response["query"]} for response in finished]
        for request, response in zip(again, harness.batch(again, *PROMPTLY), strict=True):
            self.assertEqual(response.get("query"), request["query"])
