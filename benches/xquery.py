"""Times XQuery: minimizing the family of nested groups, and the paper's examples on Saxon.

    python3 benches/xquery.py

All figures are the best CPU time of several rounds.
"""

import json
import random
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/engines"))

import harness
import xquery_samples

EXAMPLES = {
    "X1": "x1-books-by-author",
    "X2": "x2-titles-by-author-and-year",
    "X5": "x5-dependent-distinct-values",
    "4.4": "collapse-two-outer-variables",
}


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best(work: Callable[[], object], rounds: int = 5) -> float:
    """Milliseconds. Work that takes over a second is done once."""
    times = []
    for _ in range(rounds):
        start = cpu_seconds()
        work()
        times.append(cpu_seconds() - start)
        if times[-1] > 1:
            break
    return 1000 * min(times)


def minimize(query: str, **options: bool) -> harness.Json:
    return harness.batch([{"lang": "xquery", "query": query, **options}])[0]


def time_family(levels: int) -> None:
    query, repeats = xquery_samples.nested_groups(levels), 150 // levels
    lines = (json.dumps({"lang": "xquery", "query": query}) + "\n") * repeats
    ours = best(lambda: harness.run("batch", "--jobs", "1", stdin=lines)) / repeats
    saxon = run_on_saxon(query, harness.parse("<bib/>"))
    response = minimize(query)
    print(f"{levels} | {response['size_before']} | {response['size']} | {ours:.1f} | {saxon:.1f}")


def shelf(books: int) -> Any:
    """Each book has one to three of books / 5 authors, one of 20 years and of 5 publishers."""
    rng = random.Random(0)

    def book(number: int) -> str:
        authors = rng.sample(range(books // 5), rng.randint(1, 3))
        fields = "".join(f"<author>A{author}</author>" for author in authors)
        fields += f"<year>{rng.randrange(20)}</year><publisher>P{rng.randrange(5)}</publisher>"
        return f"<book><title>T{number}</title>{fields}</book>"

    return harness.parse(f"<bib>{''.join(map(book, range(books)))}</bib>")


@harness.quiet()
def run_on_saxon(query: str, document: Any) -> float:
    """With compilation and serialization, without parsing."""
    processor = harness.saxon().new_xquery_processor()
    processor.set_context(xdm_item=document)
    text = query.replace('doc("in.xml")', "root(.)")
    return best(lambda: processor.run_query_to_string(query_text=text))


def main() -> None:
    print("levels | steps | after | minimize, ms | Saxon compiling, ms")
    for levels in (15, 50):
        time_family(levels)
    cases = harness.read_json_lines(harness.ROOT / "tests/cases/xquery.jsonl")
    queries = {case["id"]: case["query"] for case in cases}
    print("\nquery | books | before, ms | after, ms | ratio | with --keep-order, ms")
    for books in (250, 1000):
        document = shelf(books)
        for name, case in EXAMPLES.items():
            query = queries[case]
            forms = [query, minimize(query)["query"], minimize(query, keep_order=True)["query"]]
            before, after, kept = (run_on_saxon(form, document) for form in forms)
            print(
                f"{name} | {books} | {before:.0f} | {after:.1f} | {before / after:.0f} | {kept:.1f}"
            )


if __name__ == "__main__":
    main()
