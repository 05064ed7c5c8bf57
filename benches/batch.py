"""Times `espalier batch` as a whole process, beside Saxon and libxml2 merely compiling the queries.

    python3 benches/batch.py REQUESTS.jsonl

The queries must be XPath 1.0. Each figure is the best of several interleaved rounds.
"""

import ctypes
import ctypes.util
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/engines"))

import harness

ROUNDS = 5


@dataclass(frozen=True)
class Cost:
    """Seconds."""

    processor: float
    wall: float


def measure(work: Callable[[], object]) -> Cost:
    """Counts the processor time of this process and of its children."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    processor, wall = used(), time.perf_counter()
    work()
    return Cost(used() - processor, time.perf_counter() - wall)


def espalier(*arguments: str | Path) -> Callable[[], object]:
    command = [harness.BINARY, *arguments]
    return lambda: subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True
    )


def peak_kibibytes(*arguments: str | Path) -> int:
    """Read while the process waits for more input: its own accounts start from this one's size."""
    *options, requests = arguments
    with tempfile.NamedTemporaryFile() as responses:
        process = subprocess.Popen(
            [harness.BINARY, *options], stdin=subprocess.PIPE, stdout=responses
        )
        assert process.stdin is not None
        process.stdin.write(Path(requests).read_bytes())
        process.stdin.flush()
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.communicate()
    return int(status.split("VmHWM:")[1].split()[0])


def saxon_compiles(queries: list[str]) -> Callable[[], object]:
    """The Python API cannot compile alone, so each query is the body of a function never called."""
    processor = harness.xpath(version="1.0")
    bodies = [f"function($context) {{ $context ! ({query}) }}" for query in queries]

    @harness.quiet()
    def work() -> None:
        for body in bodies:
            processor.evaluate_single(body)

    return work


def libxml2_parses(queries: list[str]) -> Callable[[], object]:
    library = ctypes.CDLL(ctypes.util.find_library("xml2"))
    compile_query, free = library.xmlXPathCompile, library.xmlXPathFreeCompExpr
    compile_query.restype, free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
    encoded = [query.encode() for query in queries]

    @harness.quiet()
    def work() -> None:
        for query in encoded:
            free(compile_query(query))

    return work


def main(requests: Path, tenfold: Path) -> None:
    queries = [request["query"] for request in harness.read_json_lines(requests)]
    tenfold.write_bytes(requests.read_bytes() * 10)
    batch = ("batch", "--xpath", "1.0", "--jobs")
    contenders = {
        "batch": espalier(*batch, "1", requests),
        "tenfold": espalier(*batch, "1", tenfold),
        "two": espalier(*batch, "2", tenfold),
        "one question": espalier("minimize", "//a[b//d]/b[c//d]"),
        "Saxon": saxon_compiles(queries),
        "Saxon's wrapper": saxon_compiles(["."] * len(queries)),
        "libxml2": libxml2_parses(queries),
    }
    rounds = [{name: measure(work) for name, work in contenders.items()} for _ in range(ROUNDS)]
    processor = {name: min(costs[name].processor for costs in rounds) for name in contenders}
    wall = {name: min(costs[name].wall for costs in rounds) for name in contenders}
    processor["Saxon"] -= processor["Saxon's wrapper"]

    print(f"{len(queries)} queries, {os.cpu_count()} cores; processor time for each query:")
    for name in ("batch", "Saxon", "libxml2"):
        each, ratio = processor[name] / len(queries), processor[name] / processor["batch"]
        print(f"  {name:8} {each * 1e6:6.1f} µs, {ratio:.2f} times batch")
    print(f"two threads: {wall['tenfold'] / wall['two']:.2f} times as fast as one")
    print(f"ten times the lines: {processor['tenfold'] / processor['batch']:.1f} times as long")
    memory = [peak_kibibytes(*batch, "1", file) for file in (requests, tenfold)]
    print(f"  in {memory[1]} KiB against {memory[0]} KiB")
    print(f"one question: {wall['one question'] * 1e3:.1f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder) / "tenfold.jsonl")
