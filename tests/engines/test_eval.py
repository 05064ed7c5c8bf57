"""The evaluator gives Saxon's answers, or none."""

import json
import unittest
from collections import Counter
from random import Random
from xml.sax.saxutils import quoteattr

import generate
import harness
import saxonche

EVERY_NODE = "(/) | //node() | //@*"
VALUES = "1 1 2 2 12 -3 1.0 1.5 v 1e1 +2 true NaN"


class Sample:
    """A document, as both engines see it."""

    def __init__(self, random, values):
        self.xml = generate.xml(generate.document(random, random.randint(3, 9), values))
        self.document = harness.parse(self.xml)
        self.contexts = harness.contexts_in([self.document])
        (listed,) = harness.batch([{"op": "eval", "query": EVERY_NODE, "document": self.xml}])
        self.paths = [answer["path"] for answer in listed["answers"]]

    def answers(self, response):
        """In the form of `local:answers`."""
        return [
            self.paths.index(answer["path"]) + 1 if "path" in answer else answer["value"]
            for answer in response["answers"]
        ]


class Evaluator(unittest.TestCase):
    def compare(self, seed, level, symbol, version, count):
        random = Random(seed + 100 * harness.SEED)
        queries = generate.Queries(random, level)
        samples = [Sample(random, VALUES if index % 2 else "1 2 12 1.5") for index in range(20)]
        asked = []
        for _ in range(count):
            sample = random.choice(samples)
            request = {"op": "eval", "query": str(queries.query(symbol)), "xpath": version}
            try:
                compiled = harness.compile_query(request["query"], request)
                (answers,) = harness.judge("answers", compiled, sample.contexts)
            except saxonche.PySaxonApiError:
                continue
            expected = list(zip(sample.paths, json.loads(answers.string_value), strict=True))
            for path, answer in random.sample(expected, 4):
                asked.append(({**request, "document": sample.xml, "context": path}, sample, answer))
        tally, faults = Counter(), []
        responses = harness.batch([request for request, _, _ in asked])
        for (request, sample, expected), response in zip(asked, responses, strict=True):
            if "error" in response:
                self.assertEqual(response["error"]["code"], "request", (request, response))
                tally["both fail" if expected is None else "only eval fails"] += 1
            elif sample.answers(response) == expected:
                tally["same"] += 1
            elif expected is None:
                tally["only Saxon fails"] += 1
            else:
                faults.append(f"{json.dumps(request)}: {sample.answers(response)} for {expected}")
        print(f"\n{symbol}, XPath {version}: {dict(tally)}")
        harness.assert_no_faults(faults)
        self.assertGreater(tally["same"], count * 2)
        # Engines may skip work, and reorder it, so they need not fail alike.
        self.assertLess(tally["only eval fails"], tally.total() * 0.06)
        self.assertLess(tally["only Saxon fails"], tally.total() * 0.005)

    def test_paths(self):
        self.compare(1, generate.VALUES, "select", "3.1", 1500)
        self.compare(2, generate.VALUES, "select", "1.0", 700)

    def test_conditions(self):
        self.compare(3, generate.FUNCTIONS, "condition", "3.1", 1000)
        self.compare(4, generate.FUNCTIONS, "condition", "1.0", 700)

    def test_values(self):
        self.compare(5, generate.FUNCTIONS, "value", "3.1", 2000)
        self.compare(6, generate.FUNCTIONS, "text", "1.0", 500)

    @harness.quiet()
    def test_patterns_match_as_in_xslt(self):
        random = Random(7 + 100 * harness.SEED)
        queries = generate.Queries(random, generate.VALUES)
        patterns = [str(queries.query("match")) for _ in range(200)]
        patterns += ["/", ".", ".[@x]", "node()", "@*", "document-node()", "document-node()/*"]
        patterns += ["a except a[b]", "(a | b)/c", "self::a", "descendant::b[1]", "text()[2]"]
        templates = "".join(
            f'<template mode="m{index}" match={quoteattr(pattern)}>+</template>'
            f'<template mode="m{index}" match="." priority="-9">-</template>'
            for index, pattern in enumerate(patterns)
        )
        calls = "".join(
            f'<apply-templates select="{EVERY_NODE}" mode="m{index}"/>;'
            for index in range(len(patterns))
        )
        compiler = harness.saxon().new_xslt30_processor()
        stylesheet = compiler.compile_stylesheet(
            stylesheet_text='<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" version="3.0">'
            f'<output method="text"/><template match="/">{calls}</template>{templates}</stylesheet>'
        )
        faults, matches = [], 0
        for sample in (Sample(random, "1 2 12") for _ in range(8)):
            request = {"op": "eval", "kind": "match", "document": sample.xml}
            responses = harness.batch([{**request, "query": pattern} for pattern in patterns])
            marks = stylesheet.transform_to_string(xdm_node=sample.document).split(";")
            for pattern, response, row in zip(patterns, responses, marks, strict=False):
                expected = [rank for rank, mark in enumerate(row, 1) if mark == "+"]
                if "error" not in response:
                    matches += len(expected)
                    if sample.answers(response) != expected:
                        faults.append(f"{pattern} on {sample.xml}: {response} for {expected}")
        harness.assert_no_faults(faults)
        self.assertGreater(matches, 500)
