"""Saxon judges the verdicts, witnesses and rewrites of random XPath queries.

A witness must obey the constraints and show its claim. A proved verdict or a rewrite must hold
at every node of random documents, and of documents built to give the queries answers.
"""

import json
import unittest
from collections import Counter
from random import Random
from xml.etree.ElementTree import Element, fromstring

import generate
import harness
import saxonche

SHOWN_BY_WITNESS = {"contains": "no", "equivalent": "no", "overlaps": "yes", "satisfiable": "yes"}
# Where giving up is allowed, a few hard questions would otherwise take most of the time.
HURRY = ("--timeout", "0.3")


class World:
    """A set of constraints, which may be empty, with documents that obey it."""

    def __init__(self, random, constraint_count):
        self.random = random
        self.constraints = generate.Constraints(random, constraint_count)
        self.obeys = harness.compile_query(f"exists(.[{self.constraints.test}])", {})
        self.pools = [self.pool() for _ in range(3 if constraint_count else 40)]

    def pool(self):
        values = self.random.choice(["1 2", "1 1 2 12 3 0 1.5", "1 2 12 1.0 v 1v v2"])
        sizes = [self.random.randint(1, 9) for _ in range(40 if self.constraints.text else 6)]
        trees = [generate.document(self.random, size, values) for size in sizes]
        return harness.contexts_in(self.obeying(map(generate.xml, trees))[:6])

    def obeying(self, texts):
        documents = [harness.parse(text) for text in texts]
        if not self.constraints.text or not documents:
            return documents
        return harness.judge("those", self.obeys, harness.sequence(documents))

    def near(self, texts):
        """The documents, and each with one more element and one element renamed."""
        variants = list(texts)
        for tree in map(fromstring, texts):
            parent = self.random.choice(list(tree.iter()))
            parent.insert(self.random.randint(0, len(parent)), Element(self.random.choice("aabbe")))
            variants.append(generate.xml(tree))
            self.random.choice(list(tree.iter())).tag = self.random.choice("abe")
            variants.append(generate.xml(tree))
        return harness.contexts_in(self.obeying(variants))

    def compile(self, query, request):
        return harness.compile_query(self.constraints.expand(query), request)

    def witness_fault(self, request, witness, queries):
        documents = self.obeying([witness["document"]])
        if not documents:
            return "the witness breaks a constraint"
        contexts = harness.select(witness["context"], documents[0])
        if len(contexts) != 1:
            return "the context is not one node"
        (only,) = harness.judge("only", contexts[0])
        if not harness.find_witness(request["op"], *queries, only):
            return "the witness does not show it"
        return None

    def refutation(self, op, queries, examples):
        for contexts in (self.near(examples), self.random.choice(self.pools)):
            if found := harness.find_witness(op, *queries, contexts):
                return f"refuted at {found}"
        return None


class RandomQuestions(unittest.TestCase):
    def judge(self, seed, level, count, ops):
        """Fails on any wrong answer. Returns the cases, as pairs of request and response."""
        random = Random(seed + 100 * harness.SEED)
        queries = generate.Queries(random, level)
        free = World(random, 0)
        constrained = [World(random, random.randint(1, 3)) for _ in range(count // 100)]
        worlds = [
            free if random.random() < 0.7 else random.choice(constrained) for _ in range(count)
        ]
        requests = [self.request(random, queries, random.choice(ops), world) for world in worlds]
        must_be_exact = level == generate.EXACT_FRAGMENT and "minimize" not in ops
        responses = harness.batch(requests, *([] if must_be_exact else HURRY))
        examples = self.examples(requests, responses)
        faults, unjudged = [], 0
        for world, request, response, texts in zip(
            worlds, requests, responses, examples, strict=True
        ):
            try:
                if fault := self.fault(world, request, response, texts):
                    shown = {key: response[key] for key in response.keys() - {"changes", "notes"}}
                    faults.append(f"{json.dumps(request)} -> {json.dumps(shown)}: {fault}")
            except saxonche.PySaxonApiError:
                unjudged += 1
        harness.assert_no_faults(faults)
        self.assertLess(unjudged, count / 200)
        return list(zip(requests, responses, strict=True))

    def request(self, random, queries, op, world):
        kind = random.choice(["select", "select", "test", "match"])
        pair = [queries.query(kind)]
        if op not in ("satisfiable", "minimize"):
            pair.append(queries.variant(pair[0]))
            random.shuffle(pair)
        request = {
            "op": op,
            "kind": kind,
            **dict(zip(("query", "other"), map(str, pair), strict=False)),
        }
        if world.constraints.text:
            request["constraints"] = world.constraints.text
        if random.random() < 0.25:
            request["xpath"] = "1.0"
        return request

    def examples(self, requests, responses):
        """For each claim that has no witness, documents on which its queries have answers."""
        probes = []
        for index, (request, response) in enumerate(zip(requests, responses, strict=True)):
            other = request.get("other") or response.get("query")
            if "witness" not in response and other not in (None, request["query"]):
                probe = {**request, "id": index, "op": "satisfiable", "timeout": 0.2}
                probes += [probe, {**probe, "query": other}]
        examples = [[] for _ in requests]
        for found in harness.batch(probes):
            if "witness" in found:
                examples[found["id"]].append(found["witness"]["document"])
        return examples

    def fault(self, world, request, response, examples):
        op, verdict = request["op"], response.get("verdict")
        if "error" in response:
            return "an error"
        if verdict == "unknown" or response.get("query") == request["query"]:
            return None
        other = response.get("query") or request.get("other", "a")
        queries = [world.compile(query, request) for query in (request["query"], other)]
        if op == "minimize":
            if response["size"] > response["size_before"]:
                return "it grew"
            return world.refutation("rewrite", queries, examples)
        if verdict != SHOWN_BY_WITNESS[op]:
            return world.refutation(op, queries, examples)
        if "witness" not in response:
            return "no witness"
        return world.witness_fault(request, response["witness"], queries)

    def unknown_among(self, seed, level, count):
        ops = ["contains"] * 3 + ["equivalent", "overlaps", "satisfiable"]
        cases = self.judge(seed, level, count, ops)
        tally = Counter(
            "unknown" if it["verdict"] == "unknown" else "shown" if "witness" in it else "proved"
            for _, it in cases
        )
        print(f"\nquestions of level {level}: {dict(tally)}")
        self.assertGreater(min(tally["proved"], tally["shown"]), count / 10)
        return [
            f"{json.dumps(request)}: {it['reason']}"
            for request, it in cases
            if it["verdict"] == "unknown"
        ]

    def test_the_exact_fragment(self):
        harness.assert_no_faults(self.unknown_among(1, generate.EXACT_FRAGMENT, 3000))

    def test_all_axes(self):
        self.assertLessEqual(len(self.unknown_among(2, generate.ALL_AXES, 2000)), 200)

    def test_values_counts_and_positions(self):
        self.assertLessEqual(len(self.unknown_among(3, generate.VALUES, 5000)), 500)

    def test_rewrites(self):
        for level in range(generate.FUNCTIONS + 1):
            with self.subTest(level=level):
                cases = self.judge(10 + level, level, 600, ["minimize"])
                changed = [(asked, it) for asked, it in cases if it["query"] != asked["query"]]
                print(f"\nrewrites of level {level}: {len(changed)} of {len(cases)}")
                self.assertGreater(len(changed), 100)
                # A note says that the time ran out.
                finished = [
                    {**asked, "query": it["query"]} for asked, it in changed if "notes" not in it
                ]
                again = zip(finished, harness.batch(finished, *HURRY), strict=True)
                harness.assert_no_faults(
                    [
                        f"a second pass changes {json.dumps(asked)} to {it}"
                        for asked, it in again
                        if it.get("query") != asked["query"]
                    ]
                )
