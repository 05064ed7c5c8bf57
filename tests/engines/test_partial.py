"""Partial patterns: the XPath export, run by Saxon and by libxml2, against `eval`."""

import random
import re
import subprocess
import unittest
from itertools import pairwise

from harness import SEED, assert_no_faults, batch, parse, select

NAMES = "abcd"
VALUES = ["x", "x y", "it's"]

# Own text, in the pieces that stand before and after an element's children.
TEXTS = [("", ""), ("x", ""), ("\n", " x "), ("x", " y"), ("x ", " y"), ("it", "'s"), ("x", "x")]


def random_pattern(rng):
    clauses, paths = [], []
    for index in range(rng.randint(1, 3)):
        names = rng.sample(NAMES, rng.randint(1, 3))
        items = [f'{it}{{"{rng.choice(VALUES)}"}}' if rng.random() < 0.15 else it for it in names]
        for upper, lower in pairwise(names):
            if rng.random() < 0.4:
                items.append(f"{upper} {rng.choice(['->', '=>'])} {lower}")
        clauses.append(f"p{index}: {', '.join(items)}")
        for other, earlier in enumerate(paths):
            shared = [it for it in names if it in earlier and rng.random() < 0.4]
            clauses += [f"{it}[p{other}] = {it}[p{index}]" for it in shared]
        paths.append(names)
    return "; ".join([*clauses, rng.choice(["output p0", f"output {paths[0][0]}[p0]"])])


def random_element(rng, name, free, numbers):
    """No name repeats on a path, which is where the export is exact."""
    number, (before, after) = next(numbers), rng.choice(TEXTS)
    names = rng.choices(sorted(free), k=rng.randint(1, 3)) if free else []
    children = "".join(random_element(rng, it, free - {it}, numbers) for it in names)
    return f'<{name} n="{number}">{before}{children}<!---->{after}</{name}>'


def on_saxon(union, xml):
    return [it.string_value for it in select(f"({union})/@n", parse(xml))]


def on_libxml2(union, xml):
    command = ["xmllint", "--xpath", f"({union})/@n", "-"]
    done = subprocess.run(command, input=xml, capture_output=True, text=True, check=False)
    if done.stderr not in ("", "XPath set is empty\n"):
        raise RuntimeError(done.stderr)
    return re.findall(r"\d+", done.stdout)


class Export(unittest.TestCase):
    def check(self, version, engine):
        rng = random.Random(SEED)
        queries = [random_pattern(rng) for _ in range(200)]
        documents = [random_element(rng, "r", {*NAMES, "e"}, iter(range(999))) for _ in queries]
        exports = [{"op": "normalize", "query": it, "to": "xpath"} for it in queries]
        unions = [it["query"] for it in batch(exports, "--lang=partial", f"--xpath={version}")]
        evaluations = [
            {"op": "eval", "query": query, "document": xml}
            for query, xml in zip(queries, documents, strict=True)
        ]
        responses = batch(evaluations, "--lang=partial")
        faults = []
        for query, union, xml, response in zip(queries, unions, documents, responses, strict=True):
            paths = " | ".join(it["path"] for it in response["answers"]) or "/.."
            if engine(union, xml) != on_saxon(paths, xml):
                faults.append(f"{query}\n  {union}\n  {xml}")
        assert_no_faults(faults)
        self.assertGreater(sum(bool(it["answers"]) for it in responses), 80)

    def test_saxon_finds_the_same_answers(self):
        self.check("3.1", on_saxon)

    def test_libxml2_finds_the_same_answers(self):
        self.check("1.0", on_libxml2)
