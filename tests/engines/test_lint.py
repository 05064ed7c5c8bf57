"""The linter on real rules and stylesheets, and on random ones that Saxon runs."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from random import Random
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import generate
import harness
import jsonschema
import saxonche
from harness import DATA

DOCBOOK = Path("/usr/share/xml/docbook/stylesheet/docbook-xsl")
UBL = [f"ubl-2.1/maindoc/UBL-{name}-2.1.xsd" for name in ("Invoice", "CreditNote")]
CII = ["en16931/cii/schema/CrossIndustryInvoice_100pD16B.xsd"]
JATS = ["jats/dtd/JATS-archivearticle1-3-mathml3.dtd"]
# Rules, their schemas, and valid documents.
CORPORA = [
    ("en16931/ubl/schematron", UBL, "en16931/ubl/examples"),
    ("en16931/cii/schematron", CII, "en16931/cii/examples"),
    ("jats/schematron", JATS, "jats/samples"),
]


def lint(*arguments, schemas=()):
    options = [word for schema in schemas for word in ("--schema", DATA / schema)]
    done = harness.run("lint", "--isolated", "--format", "json", *options, *arguments)
    assert done.returncode in (0, 1) and "out of time" not in done.stderr, done.stderr
    return harness.json_lines(done.stdout)


def stylesheet(lines, version="3.0"):
    """The first of the lines is line 2."""
    top = f'<xsl:stylesheet version="{version}" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">'
    return "\n".join([top, *lines, "</xsl:stylesheet>"])


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


@harness.needs_data
class RealRules(InFolder):
    @classmethod
    def setUpClass(cls):
        cls.found = {rules: lint(DATA / rules, schemas=schemas) for rules, schemas, _ in CORPORA}

    def test_the_known_defects_are_found_flat_and_in_source_form(self):
        found = [finding for findings in self.found.values() for finding in findings]
        for defect in harness.read_json_lines(DATA / "known-defects.jsonl"):
            place = (str(DATA / defect["file"]), defect["line"], defect["kind"])
            flat = [it for it in found if (it["file"], it["line"], it["check"]) == place]
            self.assertTrue(flat, defect)
            if "preprocessed" in defect["file"]:
                words = flat[0]["message"].split(" (line")[0]
                source = [it for it in found if "preprocessed" not in it["file"]]
                self.assertTrue(any(it["message"].startswith(words) for it in source), defect)

    def test_no_valid_expression_is_called_an_error(self):
        found = [finding for findings in self.found.values() for finding in findings]
        self.assertEqual([it for it in found if it["severity"] == "error"], [])

    def test_no_dead_step_occurs_in_the_samples(self):
        for rules, _, samples in CORPORA:
            pairs = {
                (local(parent.tag), local(child))
                for tree in trees(samples)
                for parent in tree.iter()
                for child in steps_from(parent)
            }
            dead = [it for it in self.found[rules] if it["check"] == "dead-path"]
            self.assertTrue(dead)
            for finding in dead:
                said = re.match(r"(.*) ha(?:s|ve) no \w+ ([^;]*)", finding["message"])
                # Local names cannot tell a slip in the prefix from the name that was meant.
                if said and local(said[2]) != local(finding.get("suggestion", "")):
                    parents = re.split(", | and ", said[1])
                    occurring = {(local(it), local(said[2])) for it in parents} & pairs
                    self.assertFalse(occurring, finding)

    def test_no_path_of_the_samples_is_called_dead(self):
        for _, schemas, samples in CORPORA:
            lines = set()
            for parent in (element for tree in trees(samples) for element in tree.iter()):
                steps = [eqname(step) for step in steps_from(parent)]
                for step, other in zip(steps, steps[1:] + steps[:1], strict=True):
                    select = f"{step}[../{other}]/.."
                    lines.add(
                        f'<xsl:template match="{eqname(parent.tag)}">'
                        f'<xsl:copy-of select="{select}"/></xsl:template>'
                    )
            (self.folder / "s.xsl").write_text(stylesheet(sorted(lines)))
            self.assertGreater(len(lines), 100)
            self.assertEqual(lint(self.folder, "--select", "dead-path", schemas=schemas), [])


def trees(samples):
    return [ElementTree.parse(path).getroot() for path in (DATA / samples).glob("*.xml")]


def steps_from(element):
    return [child.tag for child in element] + [f"@{name}" for name in element.attrib]


def local(name):
    return ("@" if name.startswith("@") else "") + re.split("[}:@]", name)[-1]


def eqname(step):
    return step.replace("{", "Q{")


class DocBook(InFolder):
    def test_no_expression_is_called_a_syntax_error(self):
        self.assertEqual(lint(DOCBOOK, "--select", "syntax-error"), [])

    def test_the_fixed_stylesheets_give_the_same_book(self):
        for name in ("html", "common", "lib"):
            shutil.copytree(DOCBOOK / name, self.folder / name)
        shutil.copy(DOCBOOK / "VERSION.xsl", self.folder)

        def render():
            book = harness.ROOT / "tests/engines/book.xml"
            options = ["--nonet", "--param", "generate.consistent.ids", "1"]
            command = ["xsltproc", *options, self.folder / "html/docbook.xsl", book]
            return subprocess.run(command, capture_output=True, check=True).stdout

        before = render()
        self.assertGreater(sum(it["fixable"] for it in lint(self.folder)), 10)
        self.assertFalse(any(it["fixable"] for it in lint(self.folder, "--fix")))
        self.assertGreater(len(before), 5000)
        self.assertEqual(render(), before)


class Sarif(unittest.TestCase):
    @unittest.skipUnless("SARIF_SCHEMA" in os.environ, "SARIF_SCHEMA names no file")
    def test_the_log_is_valid(self):
        schema = json.loads(Path(os.environ["SARIF_SCHEMA"]).read_text(encoding="utf-8"))
        fixtures = "tests/lint/fixtures"
        for arguments in ([fixtures, "--explain", "missing.xsl"], ["examples/shop.dtd"], ["src"]):
            log = json.loads(harness.run("lint", "--format", "sarif", *arguments).stdout)
            jsonschema.validate(log, schema)
            self.assertEqual(bool(log["runs"][0]["results"]), fixtures in arguments)


class RandomStylesheets(InFolder):
    """Each template and each condition prints its line when it fires."""

    def test_saxon_agrees_with_each_finding_and_fix(self):
        random, judged, faults = Random(harness.SEED), 0, []
        trees = [generate.document(random, random.randint(1, 9), "1 2 3 12") for _ in range(60)]
        documents = [harness.parse(generate.xml(tree)) for tree in trees]
        for number in range(int(os.environ.get("ESPALIER_STYLESHEETS", "80"))):
            text = stylesheet(self.lines(random, generate.Queries(random, 1 + number % 3)))
            (self.folder / f"{number}.xsl").write_text(text)
        findings = lint(self.folder, "--timeout", "60")
        before = {path: path.read_text() for path in self.folder.iterdir()}
        lint(self.folder, "--fix", "--timeout", "60")
        for path, text in before.items():
            outputs = self.outputs(text, documents)
            fired = set("".join(it or "" for it in outputs).split())
            for finding in (it for it in findings if it["file"] == str(path)):
                never = self.never_printed(finding)
                judged += bool(never and fired)
                if never in fired:
                    faults.append(f"{finding['line']}: {finding['message']}\n{text}")
            after = self.outputs(path.read_text(), documents)
            if any(old not in (None, new) for old, new in zip(outputs, after, strict=True)):
                faults.append(f"the fix changes the output:\n{text}\n{path.read_text()}")
        harness.assert_no_faults(faults, shown=3)
        self.assertGreater(judged, 50)

    @staticmethod
    def lines(random, queries):
        start = (
            '<xsl:output method="text"/><xsl:mode on-no-match="deep-skip"/>'
            '<xsl:template name="all"><xsl:apply-templates select="//node() | //@*"/></xsl:template>'
            '<xsl:template match="/" priority="9"><xsl:call-template name="all"/></xsl:template>'
        )
        lines = [start]

        def add(line):
            lines.append(line.replace("LINE", str(len(lines) + 2)))

        pattern = queries.query("match", 40)
        for _ in range(4):
            pattern = (
                queries.variant(pattern) if random.random() < 0.6 else queries.query("match", 40)
            )
            priority = random.choice(["", "", "", ' priority="0.5"', ' priority="0"'])
            test = queries.query("test", 50)
            add(f"<xsl:template match={quoteattr(str(pattern))}{priority}> LINE <xsl:choose>")
            for condition in (test, queries.variant(test)):
                add(f"<xsl:when test={quoteattr(str(condition))}> LINE </xsl:when>")
            add("</xsl:choose><xsl:choose>")
            add(
                f"<xsl:when test={quoteattr(str(queries.query('test', 50)))}> LINE </xsl:when>"
                "<xsl:otherwise> not-LINE </xsl:otherwise></xsl:choose>"
            )
            add(
                f"<xsl:for-each select={quoteattr(str(queries.query('select', 50)))}>"
                " LINE </xsl:for-each>" + random.choice(["", "", "", "<xsl:next-match/>"])
            )
            add("</xsl:template>")
        return lines

    @staticmethod
    def never_printed(finding):
        """What the finding says is never printed, if it speaks of a whole line."""
        message, line = finding["message"], str(finding["line"])
        text = Path(finding["file"]).read_text().split("\n")[finding["line"] - 1]
        quoted = re.match("`(.*?)` (is always true|is always false|selects nothing)", message)
        if quoted and quoteattr(quoted[1]) in text:
            return f"not-{line}" if quoted[2] == "is always true" else line
        return (
            line
            if re.match("this (template never fires|xsl:when is never chosen):", message)
            else None
        )

    @staticmethod
    @harness.quiet()
    def outputs(text, documents):
        """None where Saxon fails."""
        try:
            compiled = (
                harness.saxon().new_xslt30_processor().compile_stylesheet(stylesheet_text=text)
            )
        except saxonche.PySaxonApiError:
            return [None] * len(documents)

        def output(document):
            try:
                return compiled.transform_to_string(xdm_node=document) or ""
            except saxonche.PySaxonApiError:
                return None

        return [output(document) for document in documents]
