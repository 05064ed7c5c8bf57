#!/usr/bin/env python3
"""Shows that deleting any one rule of datalog/ makes a test fail.

A debug build leaves out the rule that ESPALIER_WITHOUT_RULE names, so the plain sets need one
build. A lattice twin cannot be interpreted: its rules are cut from a copy of the package, which is
then built again. Exits with 1 if some rule is needed by no test.
"""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SWITCH = "ESPALIER_WITHOUT_RULE"
# These would notice a rule that only shows in printed text, or that one engine has and the other lacks.
NOT_EVIDENCE = re.compile("documented|reference|interpreter_agrees")
PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Test:
    target: str
    name: str


class Suite:
    """The tests of one build."""

    def __init__(self, root: Path, targets: Iterable[str] = ()) -> None:
        """Builds the targets, such as `lib:espalier` or `test:rules`; with none, all."""
        self.root = root
        command = ["cargo", "test", "--no-run", "--message-format=json"]
        for kind, name in (target.split(":") for target in targets):
            command += ["--lib"] if kind == "lib" else [f"--{kind}", name]
        environment = os.environ | {"CARGO_TARGET_DIR": str(ROOT / "target")}
        built = subprocess.run(
            command, cwd=root, env=environment, capture_output=True, text=True, check=False
        )
        if built.returncode != 0:
            sys.exit(f"the build failed:\n{built.stderr}")
        self.binaries: dict[str, str] = {}
        for message in map(json.loads, built.stdout.splitlines()):
            if message.get("executable") and message["profile"]["test"]:
                target = message["target"]
                self.binaries[f"{target['kind'][0]}:{target['name']}"] = message["executable"]

    def tests(self, wanted: str) -> Iterator[Test]:
        for target, binary in self.binaries.items():
            listing = subprocess.check_output([binary, "--list"], text=True)
            for name in re.findall(r"^(\S+): test$", listing, re.MULTILINE):
                if re.search(wanted, f"{target}:{name}") and not NOT_EVIDENCE.search(name):
                    yield Test(target, name)

    def passes(self, test: Test, without: str | None) -> bool:
        environment = os.environ | {"RUST_BACKTRACE": "0"}
        environment |= {SWITCH: without} if without else {}
        with subprocess.Popen(
            [self.binaries[test.target], "--exact", test.name],
            cwd=self.root,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            try:
                return process.wait(PATIENCE_SECONDS) == 0
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return False


def fastest_first(suite: Suite, wanted: str) -> list[Test]:
    """The tests that pass with every rule in place and every program interpreted."""
    seconds = {}
    for test in suite.tests(wanted):
        start = time.monotonic()
        if suite.passes(test, "no-such-rule"):
            seconds[test] = time.monotonic() - start
        else:
            print(f"left out, as it fails when interpreted: {test.name}", flush=True)
    return sorted(seconds, key=seconds.__getitem__)


def first_failure(suite: Suite, tests: list[Test], without: str | None) -> Test | None:
    """Moves the failing test to the front, since it is likely to need the next rule too."""
    failing = next((test for test in tests if not suite.passes(test, without)), None)
    if failing:
        tests.remove(failing)
        tests.insert(0, failing)
    return failing


def rule_sets() -> list[dict[str, Any]]:
    command = ["cargo", "run", "--quiet", "--", "rules", "--format", "json"]
    listing = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)
    sets: list[dict[str, Any]] = json.loads(listing)["rule_sets"]
    return sets


def failures(
    rule_set: dict[str, Any], rules: list[dict[str, Any]], suite: Suite, tests: list[Test]
) -> Iterator[Test | None]:
    """For each of the rules, a test that fails without it."""
    if rule_set["plain"]:
        yield from (first_failure(suite, tests, rule["id"]) for rule in rules)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "espalier"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git"))
        for rule in rules:
            text = rule_set["text"].replace(rule["text"], "", 1)
            (copy / "datalog" / f"{rule_set['name']}.dl").write_text(text, encoding="utf-8")
            yield first_failure(Suite(copy, {test.target for test in tests}), tests, None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="rule sets or rule ids; default: all")
    parser.add_argument("--tests", default="", help="try only tests whose target:name matches")
    arguments = parser.parse_args()
    suite, sets = Suite(ROOT), rule_sets()
    known = {item["name"] for item in sets} | {r["id"] for item in sets for r in item["rules"]}
    if unknown := set(arguments.names) - known:
        parser.error(f"no rule set or rule is called {', '.join(sorted(unknown))}")
    tests = fastest_first(suite, arguments.tests)
    tried, unneeded = 0, []
    # Twins come last, since their builds replace the command that the first suite runs.
    for rule_set in sorted(sets, key=lambda item: not item["plain"]):
        is_whole = not arguments.names or rule_set["name"] in arguments.names
        rules = [rule for rule in rule_set["rules"] if is_whole or rule["id"] in arguments.names]
        for rule, test in zip(rules, failures(rule_set, rules, suite, tests), strict=True):
            verdict = test.name if test else "NO TEST FAILS"
            print(f"{rule_set['name']}  {rule['id']}  {verdict}", flush=True)
            tried += 1
            unneeded += [] if test else [rule["id"]]
    print(f"{tried - len(unneeded)} of {tried} rules are needed by a test")
    return 1 if unneeded else 0


if __name__ == "__main__":
    sys.exit(main())
