"""Times loading a schema, questions under it, and `espalier graph`, beside xmllint.

    python3 benches/schemas.py [MEGABYTES]

The document for `graph` has 1,000 megabytes unless another size is given. Figures are the least
processor time of several interleaved rounds.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/engines"))

from harness import BINARY, DATA, run

W3C = Path("/usr/share/xml/w3c-sgml-lib/schema/dtd")
SCHEMAS = [
    (DATA / "jats/dtd/JATS-archivearticle1-3-mathml3.dtd", "article"),
    (DATA / "ubl-2.1/maindoc/UBL-Invoice-2.1.xsd", "Invoice"),
    (DATA / "en16931/cii/schema/CrossIndustryInvoice_100pD16B.xsd", "CrossIndustryInvoice"),
    (Path("/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd"), "book"),
    (W3C / "REC-xhtml1-20020801/xhtml1-strict.dtd", "html"),
    (W3C / "REC-SVG11-20110816/svg11.dtd", "svg"),
]
QUESTIONS = 200

Command = Sequence[str | Path]


def seconds(command: Command) -> float:
    quiet = subprocess.DEVNULL
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=quiet, stderr=quiet).pid, 0)
    if status != 0:
        raise RuntimeError(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def least(commands: Sequence[Command], rounds: int) -> list[float]:
    times = [[seconds(command) for command in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def time_schema(schema: Path, root: str, folder: Path) -> str:
    known: Command = ["--schema", schema, "--root", root]
    small = folder / "small.xml"
    answer = json.loads(run("satisfiable", "/*", "--format", "json", *known).stdout)
    small.write_text(answer["witness"]["document"], encoding="utf-8")
    lines = json.loads(run("constraints", "--format", "json", *known).stdout)["constraints"]
    names = sorted({line.split()[2] for line in lines if " <== " in line and "@" not in line})
    pairs = [Random(seed).sample(names, 2) for seed in range(QUESTIONS)]
    batches = {
        "satisfiable": [{"query": f"//{one}[not({other})]"} for one, other in pairs],
        "contains": [{"query": f"//*[{a}]/{b}", "other": f"//{b}"} for a, b in pairs],
        "minimize": [{"query": f"//{one}[*]/@*"} for one, _ in pairs],
    }
    flag = "--schema" if schema.suffix == ".xsd" else "--dtdvalid"
    commands: list[Command] = [
        ["xmllint", "--noout", "--nonet", flag, schema, small],
        [BINARY, "satisfiable", "/*", *known],
    ]
    for op, requests in batches.items():
        (folder / op).write_text("".join(json.dumps({"op": op, **it}) + "\n" for it in requests))
        commands.append([BINARY, "batch", folder / op, "--jobs", "1", *known])
    xmllint, load = least(commands[:2], 9)
    each = [f"{(total - load) / QUESTIONS * 1e3:.2f}" for total in least(commands[2:], 1)]
    row = [schema.name, f"{xmllint * 1e3:.0f}", f"{load * 1e3:.0f}", f"{load / xmllint:.1f}", *each]
    return " | ".join(row)


def time_graph(megabytes: int, folder: Path) -> str:
    sample = (DATA / "qt3/XMarkAuction.xml").read_bytes()
    body, document = sample[sample.index(b"<site") :], folder / "large.xml"
    with document.open("wb") as out:
        out.write(b"<sites>")
        while out.tell() < megabytes * 1e6:
            out.write(body)
        out.write(b"</sites>")
    ours: Command = [BINARY, "graph", document]
    xmllint, graph = least([["xmllint", "--stream", "--noout", document], ours], 1)
    # The peak that the kernel reports for a child starts from its parent's, so ask while it runs.
    piped: Command = [BINARY, "graph", "-"]
    with subprocess.Popen(piped, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        subprocess.run(["cat", document], stdout=process.stdin, check=True)
        status = Path(f"/proc/{process.pid}/status").read_text()
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1e3
    return f"{megabytes} MB: xmllint --stream {xmllint:.1f} s, graph {graph:.1f} s in {peak:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print("milliseconds: xmllint | load | ratio | satisfiable | contains | minimize")
        for schema, root in SCHEMAS:
            print(time_schema(schema, root, Path(folder)), flush=True)
        print(time_graph(int(sys.argv[1]) if sys.argv[1:] else 1000, Path(folder)))


if __name__ == "__main__":
    main()
