"""Answers under DTDs and XML Schemas, judged by xmllint and by the sample documents."""

import copy
import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import generate
import harness
import random_schemas
import saxonche
import xmlschema
from harness import DATA, SEED

W3C = Path("/usr/share/xml/w3c-sgml-lib/schema/dtd")
INSTALLED = [
    (Path("/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd"), "book"),
    (W3C / "REC-xhtml1-20020801/xhtml1-strict.dtd", "html"),
    (W3C / "REC-xhtml11-20101123/xhtml11.dtd", "html"),
    (W3C / "REC-SVG11-20110816/svg11.dtd", "svg"),
]
JATS = [DATA / "jats/dtd/JATS-archivearticle1-3-mathml3.dtd"]
UBL = [DATA / f"ubl-2.1/maindoc/UBL-{name}-2.1.xsd" for name in ("Invoice", "CreditNote")]
CII = [DATA / "en16931/cii/schema/CrossIndustryInvoice_100pD16B.xsd"]

# For each file of expressions, its schemas and its sample documents.
REAL = {
    "jats4r": (JATS, "jats/samples"),
    "jats-preview": (JATS, "jats/samples"),
    "en16931-ubl": (UBL, "en16931/ubl/examples"),
    "en16931-cii": (CII, "en16931/cii/examples"),
}


def validate(schema, documents):
    """Whether each document is valid; None if xmllint refuses the schema."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.xml") for number in range(len(documents))]
        for file, document in zip(files, documents, strict=True):
            file.write_text(document, encoding="utf-8")
        flag = "--schema" if schema.suffix == ".xsd" else "--dtdvalid"
        command = ["xmllint", "--noout", "--nonet", flag, schema, *files]
        report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    if "failed to compile" in report or "Could not parse DTD" in report:
        return None
    faulty = set(re.findall(r"(\d+)\.xml(?::\d+:| fails| does not)", report))
    return [str(number) not in faulty for number in range(len(documents))]


def confirms(schema, document, is_valid):
    """Whether a second validator finds the XSD unambiguous, and says the same of the document.

    xmllint takes bad base64, too few substitutes for an element, and some ambiguous schemas.
    """
    if schema.suffix != ".xsd":
        return True
    try:
        return xmlschema.XMLSchema(schema).is_valid(document) == is_valid
    except xmlschema.XMLSchemaException:
        return False


def options(schemas):
    return [part for schema in schemas for part in ("--schema", schema)]


def satisfiable(queries, *arguments):
    return harness.batch([{"op": "satisfiable", "query": it} for it in queries], *arguments)


def expanded(name):
    return "Q" + name if name.startswith("{") else "Q{}" + name


def description(element):
    """Predicates that fix the element's attributes, its children in order and a leaf's text."""
    tests = [f"@{expanded(name)} = '{value}'" for name, value in element.attrib.items()]
    tests += [f"not(@{name})" for name in "xy" if name not in element.attrib]
    tests.append(f"count(*) = {len(element)}" if len(element) else f". = '{element.text or ''}'")
    for position, child in enumerate(element, 1):
        tests.append(f"*[{position}]/self::{expanded(child.tag)}{description(child)}")
    return "".join(f"[{test}]" for test in tests)


def mutated(random, xml):
    root = ElementTree.fromstring(xml)
    element = random.choice(list(root.iter()))
    value = random.choice(["", "1", "2", "01", " 1", "v w", "1.5", "true", "AB1", "2021-02-03"])
    match random.randrange(6):
        case 0 if len(element):
            element.remove(random.choice(list(element)))
        case 1 if len(element):
            element.insert(0, copy.deepcopy(random.choice(list(element))))
        case 2:
            element.append(ElementTree.Element(random.choice("abcd")))
        case 3:
            element.set(random.choice("xy"), value.strip())
        case 4:
            element.attrib.clear()
        case _:
            element.text = value
    return root


class RandomSchemas(unittest.TestCase):
    def judge(self, suffix, make):
        """Every witness is valid, and no document that xmllint takes is called impossible."""
        random, faults = Random(SEED), []
        witnessed = confirmed = unknown = asked = 0
        queries = generate.Queries(random, 3)
        for _ in range(40):
            with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
                text, schema = make(random), Path(file.name)
                schema.write_text(text)
                if validate(schema, ["<a/>"]) is None:
                    continue
                paths = [f"//{name}{more}" for name in "abcd" for more in ("", "/*", "[@*]/*/*")]
                paths += [f"//{queries.query('relative', 40)}" for _ in range(10)]
                answers = satisfiable(paths, "--schema", schema, "--timeout", "1")
                self.assertFalse([it for it in answers if "error" in it], text)
                witnesses = sorted({it["witness"]["document"] for it in answers if "witness" in it})
                asked += len(answers)
                unknown += sum(it["verdict"] == "unknown" for it in answers)
                if not witnesses:
                    continue
                variants = [mutated(random, random.choice(witnesses)) for _ in range(30)]
                texts = [ElementTree.tostring(it, encoding="unicode") for it in variants]
                verdicts = validate(schema, witnesses + texts)
                witnessed += len(witnesses)
                for witness, is_valid in zip(witnesses, verdicts, strict=False):
                    if not is_valid and confirms(schema, witness, False):
                        faults.append(f"invalid: {witness}\n{text}")
                judged = zip(variants, verdicts[len(witnesses) :], strict=True)
                valid = [it for it, is_valid in judged if is_valid and len(list(it.iter())) < 7]
                paths = {f"/{expanded(it.tag)}{description(it)}": it for it in valid}
                answers = satisfiable(list(paths), "--schema", schema, "--timeout", "1")
                confirmed += len(paths)
                for path, answer in zip(paths, answers, strict=True):
                    if answer["verdict"] == "no" and confirms(schema, paths[path], True):
                        faults.append(f"called impossible: {path}\n{text}")
        print(
            f"\n{suffix}: {witnessed} witnesses, {unknown} of {asked} unknown,"
            f" {confirmed} valid documents described"
        )
        harness.assert_no_faults(faults, shown=3)
        self.assertGreater(min(witnessed, confirmed), 100)

    def test_dtds(self):
        self.judge(".dtd", random_schemas.dtd)

    def test_xml_schemas(self):
        self.judge(".xsd", lambda random: random_schemas.Xsd(random).text)


def samples(folder):
    """Without their DOCTYPEs, which name other versions of the DTD."""
    texts = [it.read_text(encoding="utf-8-sig") for it in sorted((DATA / folder).glob("*.xml"))]
    return [re.sub(r"<!DOCTYPE[^\[>]*(\[.*?\]\s*)?>", "", it, flags=re.DOTALL) for it in texts]


def paths_in(element, above=""):
    path = f"{above}/{expanded(element.tag)}"
    yield path
    yield from (f"{path}/@{expanded(name)}" for name in element.attrib)
    for child in element:
        yield from paths_in(child, path)


class RealSchemas(unittest.TestCase):
    def assert_valid_witnesses(self, schema, root):
        """Asks for a random element, and for a child and an attribute of it."""
        listed = harness.run("constraints", "--format", "json", "--schema", schema, "--root", root)
        lines = json.loads(listed.stdout)["constraints"]
        names = sorted({line.split(" <== ")[1] for line in lines if " <== " in line})
        names = [name for name in names if not name.startswith("@")]
        chosen = Random(SEED).sample(names, min(60, len(names)))
        paths = [f"//{name}{more}" for name in chosen for more in ("", "[@*]/*[2]")]
        answers = satisfiable(paths, "--schema", schema, "--root", root)
        possible = [it for it in answers if it["verdict"] != "no"]
        witnesses = [it["witness"]["document"] for it in possible if "witness" in it]
        verdicts = validate(schema, witnesses)
        print(f"\n{schema.name}: {len(possible)} possible, {len(witnesses)} witnesses,", end="")
        print(f" {sum(verdicts)} valid")
        invalid = [it for it, is_valid in zip(witnesses, verdicts, strict=True) if not is_valid]
        self.assertGreaterEqual(sum(verdicts), 0.95 * len(possible), invalid[:2])
        self.assertGreaterEqual(len(possible), len(chosen))

    def test_witnesses_under_installed_schemas(self):
        for schema, root in INSTALLED:
            with self.subTest(schema.name):
                self.assert_valid_witnesses(schema, root)

    @harness.needs_data
    def test_witnesses_under_published_schemas(self):
        for schemas, root in ((JATS, "article"), (UBL, "Invoice"), (CII, "CrossIndustryInvoice")):
            with self.subTest(root):
                self.assert_valid_witnesses(schemas[0], root)

    @harness.needs_data
    def test_every_path_of_the_samples_is_satisfiable(self):
        for schemas, folder in list(REAL.values())[1:]:
            roots = [ElementTree.fromstring(text) for text in samples(folder)]
            paths = sorted({path for root in roots for path in paths_in(root)})
            answers = zip(paths, satisfiable(paths, *options(schemas)), strict=True)
            print(f"\n{folder}: {len(paths)} paths")
            harness.assert_no_faults([f"{p}: {it}" for p, it in answers if it["verdict"] != "yes"])

    @harness.needs_data
    def test_no_rewrite_changes_a_result_on_the_samples(self):
        faults = []
        for name, (schemas, folder) in REAL.items():
            requests = harness.read_json_lines(DATA / f"xpaths/{name}.jsonl")
            if name == "jats-preview":
                requests = [{**request, "xpath": "1.0"} for request in requests]
            responses = harness.batch(requests, *options(schemas), "--timeout", "1")
            documents = [harness.parse(text) for text in samples(folder)]
            (tops,) = harness.judge("only", harness.sequence(documents))
            kinds = "for $name in distinct-values(//*/name()) return (//*[name() = $name])[1]"
            elements = [it for top in documents for it in harness.select(f"/, {kinds}", top)]
            (contexts,) = harness.judge("only", harness.sequence(elements))
            judged = changed = 0
            for request, response in zip(requests, responses, strict=True):
                queries = [request["query"], response["query"]]
                if queries[0] == queries[1]:
                    continue
                changed += 1
                variables = sorted(set(re.findall(r"\$[\w.:-]*\w", queries[0])))
                bound = "".join(f"let {variable} := . return " for variable in variables)
                try:
                    compiled = [harness.compile_query(f"{bound}({it})", request) for it in queries]
                except saxonche.PySaxonApiError:
                    # It calls a function of XSLT or of its own stylesheet.
                    continue
                judged += 1
                nodes = tops if request["kind"] in ("match", "context") else contexts
                if found := harness.find_witness("rewrite", *compiled, nodes):
                    faults.append(f"{queries[0]} -> {queries[1]}: {found[:200]}")
            print(f"\n{name}: Saxon judged {judged} of {changed} rewrites under the schema")
            self.assertGreater(judged, 0.8 * changed)
        harness.assert_no_faults(faults)
