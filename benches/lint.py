"""Times `espalier lint` as a whole process, beside Saxon merely compiling the stylesheet.

    python3 benches/lint.py [RULES SCHEMA...]

Each figure is the best of several interleaved rounds. Saxon runs in this process, already started.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/engines"))

import harness
from batch import measure

HTML = Path("/usr/share/xml/docbook/stylesheet/docbook-xsl/html")
ROUNDS = 5


def lint(*arguments: str | Path) -> Callable[[], object]:
    def work() -> None:
        command = [harness.BINARY, "lint", "--isolated", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            raise RuntimeError(done.stderr)

    return work


@harness.quiet()
def saxon_compiles() -> None:
    processor = harness.saxon().new_xslt30_processor()
    processor.compile_stylesheet(stylesheet_file=str(HTML / "docbook.xsl"))


def main(arguments: list[str]) -> None:
    contenders = {"Saxon compiles docbook.xsl": saxon_compiles, "lint html/": lint(HTML)}
    if arguments:
        rules, *schemas = arguments
        contenders["lint the rules"] = lint(rules, *(f"--schema={it}" for it in schemas))
    rounds = [{name: measure(work) for name, work in contenders.items()} for _ in range(ROUNDS)]
    for name in contenders:
        wall = min(costs[name].wall for costs in rounds)
        processor = min(costs[name].processor for costs in rounds)
        print(f"{name:28} {wall:6.3f} s, {processor:6.3f} s of processor time")


if __name__ == "__main__":
    main(sys.argv[1:])
