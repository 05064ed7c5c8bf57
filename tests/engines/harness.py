"""What the tests against real engines share: the built command, the real data, and Saxon.

The command is `$ESPALIER`, or else the release build. Run the tests from the package's root:

    python3 -m unittest discover -s tests/engines
"""

import json
import os
import subprocess
import unittest
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import saxonche

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("ESPALIER", ROOT / "target/release/espalier")).resolve()
DATA = Path(os.environ.get("ESPALIER_DATA", ROOT.parent / "shared/data"))

# Another value gives the random tests other cases.
SEED = int(os.environ.get("ESPALIER_SEED", "0"))

needs_data = unittest.skipUnless(DATA.is_dir(), "ESPALIER_DATA is not a folder")

Json = dict[str, Any]


def run(*arguments: str | Path, stdin: str = "") -> subprocess.CompletedProcess[str]:
    """Runs the command in the package's root."""
    return subprocess.run(
        [BINARY, *arguments],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        cwd=ROOT,
        check=False,
    )


def json_lines(text: str) -> list[Json]:
    return [json.loads(line) for line in text.split("\n") if line]


def read_json_lines(path: Path) -> list[Json]:
    return json_lines(path.read_text(encoding="utf-8"))


def batch(requests: Sequence[Json], *options: str | Path) -> list[Json]:
    """The responses of `espalier batch`, one for each request."""
    lines = "".join(json.dumps(request) + "\n" for request in requests)
    done = run("batch", *options, stdin=lines)
    responses = json_lines(done.stdout)
    if len(responses) != len(requests) or done.returncode not in (0, 2):
        raise RuntimeError(f"batch ended with {done.returncode}: {done.stderr[-2000:]}")
    return responses


def assert_no_faults(faults: Sequence[str], shown: int = 12) -> None:
    """Fails with the shortest faults, which are the easiest to read."""
    if faults:
        shortest = "\n".join(sorted(faults, key=len)[:shown])
        raise AssertionError(f"{len(faults)} faults:\n{shortest}")


@cache
def saxon() -> Any:
    """The one Saxon processor of this process."""
    return saxonche.PySaxonProcessor(license=False)


@contextmanager
def quiet() -> Iterator[None]:
    """Hides the warnings that Saxon writes straight to standard error."""
    stderr = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)


def parse(xml: str) -> Any:
    return saxon().parse_xml(xml_text=xml, encoding="UTF-8")


def xpath(namespaces: Mapping[str, str] | None = None, version: str = "3.1") -> Any:
    processor = saxon().new_xpath_processor()
    processor.set_backwards_compatible(version == "1.0")
    predeclared = {
        "xs": "http://www.w3.org/2001/XMLSchema",
        "fn": "http://www.w3.org/2005/xpath-functions",
    }
    for prefix, uri in {**predeclared, **(namespaces or {})}.items():
        processor.declare_namespace(prefix, uri)
    return processor


def select(query: str, context: Any, namespaces: Mapping[str, str] | None = None) -> list[Any]:
    """The items that an XPath selects."""
    processor = xpath(namespaces)
    processor.set_context(xdm_item=context)
    return list(processor.evaluate(query) or [])


def sequence(items: Iterable[Any]) -> Any:
    """Items as one value of Saxon's."""
    value = saxonche.PyXdmValue(saxon())
    for item in items:
        value.add_xdm_item(item)
    return value


@quiet()
def compile_query(query: str, request: Json) -> Any:
    """A query as a function from a context node to its answers, under the options of a request.

    A test answers `true()` or nothing, and a pattern all that it matches in the context's document.
    Raises `saxonche.PySaxonApiError` for a static error.
    """
    body = {
        "select": "({})",
        "test": "(if ({}) then true() else ())",
        "match": "(root()/descendant-or-self::node()/({}))",
    }[request.get("kind", "select").replace("context", "match")]
    processor = xpath(request.get("namespaces"), request.get("xpath", "3.1"))
    return processor.evaluate_single(f"function($context) {{ $context ! {body.format(query)} }}")


@cache
def _judge(name: str) -> Any:
    processor = saxon().new_xquery_processor()
    source = Path(__file__).with_name("judge.xq").read_text(encoding="utf-8")
    return processor.run_query_to_value(query_text=f"{source} local:{name}").head


@quiet()
def judge(name: str, *arguments: Any) -> list[Any]:
    """Calls a function of `judge.xq`. Loops over documents run inside Saxon, which is far faster."""
    values = [saxon().make_string_value(it) if isinstance(it, str) else it for it in arguments]
    return list(_judge(f"{name}#{len(values)}").call(values) or [])


def contexts_in(documents: Iterable[Any]) -> Any:
    """Every node of the documents, held as one item so that it is cheap to pass."""
    return judge("contexts", sequence(documents))[0]


def find_witness(op: str, one: Any, other: Any, contexts: Any) -> str | None:
    """A context that refutes `contains` or `equivalent`, or shows `overlaps` or `satisfiable`.

    Where either query fails there is no witness, except that under the op `rewrite` the second
    must answer as the first does wherever the first does not fail.
    """
    found = judge("find-witness", op, one, other, contexts)
    return found[0].string_value if found else None
