"""Seeded generators of small DTDs and XML Schemas over the names a to d, and @x and @y."""

from random import Random

NAMES = "abcd"

DTD_ATTRIBUTES = [
    "CDATA #IMPLIED",
    "CDATA #REQUIRED",
    "CDATA #FIXED '1'",
    "(1 | 2) #REQUIRED",
    "(1 | 2) '2'",
    "NMTOKEN #REQUIRED",
    "NMTOKENS #IMPLIED",
    "IDREF #REQUIRED",
    "IDREFS #IMPLIED",
]

BUILT_IN = [
    "string",
    "token",
    "int",
    "boolean",
    "date",
    "decimal",
    "anyURI",
    "positiveInteger",
    "dateTime",
    "duration",
    "base64Binary",
    "language",
    "NMTOKENS",
    "gYear",
    "double",
    "QName",
    "time",
    "negativeInteger",
]

FACETS = [
    ("string", "<xs:enumeration value='1'/><xs:enumeration value='v w'/>"),
    ("token", "<xs:enumeration value='1'/><xs:enumeration value='2'/>"),
    ("int", "<xs:enumeration value='01'/><xs:enumeration value='12'/>"),
    ("decimal", "<xs:minExclusive value='1'/><xs:maxExclusive value='2'/>"),
    ("integer", "<xs:minInclusive value='2'/><xs:totalDigits value='1'/>"),
    ("string", r"<xs:pattern value='[A-Z]{2}\d+|1'/>"),
    ("string", "<xs:minLength value='2'/><xs:maxLength value='3'/>"),
    ("date", "<xs:minExclusive value='2020-01-01'/>"),
]

OCCURS = [
    "",
    "",
    "minOccurs='0'",
    "minOccurs='0'",
    "minOccurs='0' maxOccurs='unbounded'",
    "maxOccurs='unbounded'",
    "minOccurs='2' maxOccurs='3'",
    "minOccurs='0' maxOccurs='99'",
]


def dtd(random: Random) -> str:
    """Each model names an element once, so that it is deterministic, as `xmllint` demands."""

    def model(names: list[str]) -> str:
        mark = random.choice(["", "", "?", "*", "+"])
        if len(names) == 1:
            return f"({names[0]}){mark}"
        cut = random.randrange(1, len(names))
        return f"({model(names[:cut])} {random.choice(',|')} {model(names[cut:])}){mark}"

    lines = []
    for name in NAMES:
        names = random.sample(NAMES, random.randint(1, 3))
        mixed = f"(#PCDATA | {' | '.join(names)})*"
        leaves = ["EMPTY", "(#PCDATA)"]
        contents = leaves if name == "d" else [*leaves, "ANY", mixed, *[model(names)] * 6]
        lines.append(f"<!ELEMENT {name} {random.choice(contents)}>")
        for attribute, more in (("x", []), ("y", ["ID #IMPLIED", "ID #REQUIRED"] * 3)):
            if random.random() < 0.5:
                kind = random.choice(DTD_ATTRIBUTES + more)
                lines.append(f"<!ATTLIST {name} {attribute} {kind}>")
    return "\n".join(lines)


class Xsd:
    """A schema that may be ambiguous, and so be refused by a validator."""

    def __init__(self, random: Random) -> None:
        self.random = random
        simple = "".join(
            f"<xs:simpleType name='S{number}'><xs:restriction base='xs:{base}'>{facets}"
            "</xs:restriction></xs:simpleType>"
            for number, (base, facets) in enumerate(FACETS)
        )
        self.text = f"""<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{simple}
            <xs:simpleType name='List'><xs:list itemType='S1'/></xs:simpleType>
            <xs:simpleType name='Union'><xs:union memberTypes='S0 xs:boolean'/></xs:simpleType>
            <xs:complexType name='Base' {self.maybe("abstract='true'")}>
              <xs:sequence>{self.group(["b", "c"], 0)}</xs:sequence>{self.attribute("x")}
            </xs:complexType>
            <xs:complexType name='More'><xs:complexContent><xs:extension base='Base'>
              <xs:sequence>{self.particle("d", 0)}</xs:sequence>{self.attribute("y")}
            </xs:extension></xs:complexContent></xs:complexType>
            <xs:complexType name='Text'><xs:simpleContent>
              <xs:extension base='{self.simple()}'>{self.attribute("x")}</xs:extension>
            </xs:simpleContent></xs:complexType>
            <xs:element name='a'>{self.complex(2)}</xs:element>
            {self.declaration("b", self.maybe("abstract='true'"), 1)}
            <xs:element name='c' {self.maybe("substitutionGroup='b'")}/>
            {self.declaration("d", "", 0)}
            </xs:schema>"""

    def maybe(self, text: str) -> str:
        return text if self.random.random() < 0.2 else ""

    def simple(self) -> str:
        own = [f"S{number}" for number in range(len(FACETS))] + ["List", "Union"]
        built_in = [f"xs:{name}" for name in BUILT_IN]
        return self.random.choice(self.random.choice([own, built_in, ["xs:string"]]))

    def attribute(self, name: str) -> str:
        plain = f"<xs:attribute name='{name}' type='{self.simple()}'"
        fixed = f"<xs:attribute name='{name}' type='xs:int' fixed='1'/>"
        return self.random.choice(["", "", f"{plain}/>", f"{plain} use='required'/>", fixed])

    def declaration(self, name: str, more: str, depth: int) -> str:
        start = f"<xs:element name='{name}' {more} " + self.maybe("nillable='true'")
        if depth > 0 and self.random.random() < 0.5:
            return f"{start}>{self.complex(depth)}</xs:element>"
        if self.random.random() < 0.15:
            return f"{start} type='xs:int' {self.random.choice(['default', 'fixed'])}='1'/>"
        named = self.random.choice([self.simple(), self.simple(), "Base", "Text"])
        block = self.maybe("block='extension'")
        return f"{start} type='{named}' {block}/>"

    def particle(self, name: str, depth: int, bounds: list[str] = OCCURS) -> str:
        occurs = self.random.choice(bounds)
        if self.random.random() < 0.5:
            return f"<xs:element ref='{name}' {occurs}/>"
        return self.declaration(name, occurs, depth)

    def group(self, names: list[str], depth: int) -> str:
        if len(names) == 1:
            return self.particle(names[0], depth)
        cut = self.random.randrange(1, len(names))
        kind = self.random.choice(["sequence", "choice"])
        parts = self.group(names[:cut], depth) + self.group(names[cut:], depth)
        return f"<xs:{kind} {self.random.choice(OCCURS[:6])}>{parts}</xs:{kind}>"

    def complex(self, depth: int) -> str:
        names = self.random.sample(NAMES, self.random.randint(1, 3))
        processing = f"processContents='{self.random.choice(['lax', 'skip', 'strict'])}'"
        members = "".join(self.particle(name, depth - 1, OCCURS[:4]) for name in names)
        wildcard = f"<xs:any {processing} {self.random.choice(OCCURS)}/>"
        sequence = f"<xs:sequence>{self.group(names, depth - 1)}</xs:sequence>"
        model = self.random.choice(
            [f"<xs:all>{members}</xs:all>", f"<xs:sequence>{wildcard}</xs:sequence>", ""]
            + [sequence] * 5
        )
        attributes = self.attribute("x") + self.maybe(f"<xs:anyAttribute {processing}/>")
        mixed = self.maybe("mixed='true'")
        return f"<xs:complexType {mixed}>{model}{attributes}</xs:complexType>"
