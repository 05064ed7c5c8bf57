//! Reading XML Schemas.

use espalier::{ErrorCode, Knowledge, Verdict};

use crate::{assert_paths, failure, folder, reasoner, schema, witness};

pub fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}

fn with(attributes: &str, body: &str) -> String {
    xsd(body).replace(
        "<xs:schema",
        &format!("<xs:schema xmlns:t='urn:t' xmlns:u='urn:u' {attributes}"),
    )
}

/// A global element `r` with this complex type.
fn root(definition: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{definition}</xs:complexType></xs:element>")
}

/// Optional string elements in a sequence.
fn leaves(names: &str) -> String {
    let leaves = names
        .split(' ')
        .map(|name| format!("<xs:element name='{name}' type='xs:string' minOccurs='0'/>"));
    format!("<xs:sequence>{}</xs:sequence>", leaves.collect::<String>())
}

fn derived(name: &str, method: &str, base: &str, body: &str) -> String {
    format!(
        "<xs:complexType name='{name}'><xs:complexContent><xs:{method} base='{base}'>{body}</xs:{method}></xs:complexContent></xs:complexType>"
    )
}

#[test]
fn includes_imports_and_forms_decide_namespaces() {
    let files = folder(&[
        ("main.xsd", &with("targetNamespace='urn:t'", &format!(
            "<xs:include schemaLocation='chameleon.xsd'/><xs:import namespace='urn:u' schemaLocation='sub/u.xsd'/>
             <xs:import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='urn:example:xml.xsd'/>{}",
            root("<xs:sequence><xs:element name='plain' type='t:adopted'/><xs:element name='q' form='qualified' type='xs:int'/>
                  <xs:element ref='u:far'/></xs:sequence><xs:attribute ref='xml:lang'/><xs:attribute name='x' form='qualified'/>")
        ))),
        ("chameleon.xsd", &with("elementFormDefault='qualified'", &format!(
            "<xs:include schemaLocation='main.xsd'/><xs:group name='g'>{}</xs:group>
             <xs:complexType name='adopted'><xs:group ref='g'/></xs:complexType>", leaves("inner")
        ))),
        ("sub/u.xsd", &with("targetNamespace='urn:u'", "<xs:import namespace='urn:t' schemaLocation='../main.xsd'/><xs:element name='far' type='xs:date'/>")),
    ]);
    assert_paths(
        Knowledge::builder().schema_file(files.path().join("main.xsd")),
        &[
            "/t:r[@xml:lang][@t:x][t:q][u:far]/plain/t:inner",
            "/u:far",
            "/t:r/@xsi:schemaLocation",
        ],
        &[
            "/r",
            "t:r/t:plain",
            "t:r/q",
            "t:r/@x",
            "plain/inner",
            "/plain",
        ],
    );
}

#[test]
fn a_redefinition_builds_on_the_old_definition() {
    let files = folder(&[
        (
            "old.xsd",
            &xsd(&format!(
                "<xs:element name='r' type='T'/><xs:group name='g'>{}</xs:group>
             <xs:complexType name='T'><xs:group ref='g'/></xs:complexType>",
                leaves("a")
            )),
        ),
        (
            "new.xsd",
            &xsd(&format!(
                "<xs:redefine schemaLocation='old.xsd'>{}<xs:group name='g'><xs:sequence><xs:group ref='g'/>{}</xs:sequence></xs:group></xs:redefine>",
                derived("T", "extension", "T", &leaves("c")),
                leaves("b")
            )),
        ),
    ]);
    let builder = Knowledge::builder().schema_file(files.path().join("new.xsd"));
    assert_paths(
        builder,
        &["/r/a/following-sibling::b/following-sibling::c"],
        &["//c/following-sibling::*"],
    );
}

#[test]
fn xsi_type_chooses_among_derived_types_unless_blocked() {
    let types = format!(
        "<xs:complexType name='B'>{}<xs:attribute name='x'/></xs:complexType>{}{}
         <xs:complexType name='A' abstract='true'/>{}
         <xs:complexType name='S'><xs:simpleContent><xs:extension base='xs:token'><xs:attribute name='unit'/></xs:extension></xs:simpleContent></xs:complexType>
         <xs:element name='open' type='B'/><xs:element name='closed' type='B' block='extension'/>
         <xs:element name='abstract' type='A'/><xs:element name='text' type='xs:string'/><xs:element name='number' type='xs:int'/>",
        leaves("a"),
        derived("E", "extension", "B", &leaves("b")),
        derived("R", "restriction", "B", "<xs:attribute name='x' use='prohibited'/>"),
        derived("C", "extension", "A", &leaves("c")),
    );
    assert_paths(
        schema(&xsd(&types)),
        &[
            "/open[a][b][@x]",
            "/abstract/c",
            "/text/@unit",
            "/closed[@xsi:type = 'R']",
        ],
        &[
            "/closed/b",
            "/open[b][not(@xsi:type)]",
            "/abstract[not(@xsi:type)]",
            "/number/@unit",
            "/open[@xsi:type = 'R'][@x or a]",
        ],
    );
    assert!(witness(schema(&xsd(&types)), "/open/b").contains("xsi:type=\"E\""));
}

#[test]
fn members_of_a_substitution_group_stand_in_for_its_head() {
    let text = xsd(&(root("<xs:sequence><xs:element ref='head'/><xs:element ref='shut'/></xs:sequence>")
        + "<xs:element name='head' type='xs:int' abstract='true'/><xs:element name='one' substitutionGroup='head'/>
           <xs:element name='two' substitutionGroup='one'/><xs:element name='shut' type='xs:int' block='substitution'/>
           <xs:element name='three' substitutionGroup='shut'/>"));
    assert_paths(
        schema(&text),
        &["r/one", "r/two", "/three"],
        &["head", "r/three", "two/*", "r[one][two]"],
    );
}

#[test]
fn a_nil_element_has_no_content() {
    let text = xsd(
        &root("<xs:sequence><xs:element name='a' type='xs:int'/></xs:sequence>")
            .replace("name='r'", "name='r' nillable='true'"),
    );
    assert_paths(
        schema(&text),
        &["r[not(a)]", "r[@xsi:nil]/a"],
        &[
            "r[@xsi:nil = 'true']/*",
            "r[not(a)][not(@xsi:nil)]",
            "a/@xsi:nil",
        ],
    );
}

#[test]
fn wildcards_check_what_they_say() {
    let under = |wildcard: &str| {
        let body = root(&format!(
            "<xs:sequence><xs:any {wildcard}/></xs:sequence><xs:anyAttribute {wildcard}/>"
        ));
        schema(&with(
            "targetNamespace='urn:t'",
            &(body + "<xs:element name='g' type='xs:string'/><xs:attribute name='k'/>"),
        ))
        .root("r")
    };
    assert_paths(
        under(""),
        &["/*[@t:k]/t:g"],
        &["//new", "//t:g/*", "//@new"],
    );
    assert_paths(
        under("processContents='lax'"),
        &["/*[@new]/new/t:g"],
        &["//t:g/*"],
    );
    assert_paths(
        under("processContents='skip'"),
        &["/*/t:g/new"],
        &["/*/*[2]"],
    );
    assert_paths(
        under("namespace='##other' processContents='lax'"),
        &["/*[@u:x]/u:x/t:g"],
        &["/*/t:g", "/*/new", "/*/@new"],
    );
    assert_paths(
        under("namespace='##local urn:u' processContents='skip'"),
        &["/*/new", "/*/u:x"],
        &["/*/t:g"],
    );
}

#[test]
fn all_groups_and_bounds_count_children() {
    for size in [3, 12] {
        let members: String = (0..size)
            .map(|it| {
                format!(
                    "<xs:element name='e{it}' type='xs:string' minOccurs='{}'/>",
                    it % 2
                )
            })
            .collect();
        let text = xsd(&root(&format!("<xs:all>{members}</xs:all>")));
        assert_paths(schema(&text), &["r[e0][not(e2)]"], &["r[not(e1)]"]);
        let twice = reasoner(schema(&text))
            .satisfiable("r/e0/following-sibling::e0")
            .unwrap();
        assert_ne!(twice.verdict, Verdict::Yes);
        assert_eq!(witness(schema(&text), "/r").matches("<e").count(), size / 2);
    }
    let bounded = |max| {
        xsd(&root(&format!(
            "<xs:sequence><xs:element name='a' type='xs:string' minOccurs='2' maxOccurs='{max}'/></xs:sequence>"
        )))
    };
    assert_paths(
        schema(&bounded(4)),
        &["r/a[4]"],
        &["r/a[5]", "r[not(a[2])]"],
    );
    assert_paths(schema(&bounded(1_000_000)), &["r/a[5]"], &["r[not(a[2])]"]);
    assert!(schema(&bounded(1_000_000)).build().unwrap().notes()[0].contains("maxOccurs above"));
}

#[test]
fn values_obey_their_types() {
    for (base, facets, valid, invalid) in [
        ("string", "<xs:enumeration value='a b'/>", "a b", " a b"),
        ("token", "<xs:enumeration value='a b'/>", " a  b ", "ab"),
        ("integer", "<xs:enumeration value='1'/>", "01", "2"),
        (
            "decimal",
            "<xs:minExclusive value='2'/><xs:maxExclusive value='3'/>",
            "2.50",
            "3",
        ),
        ("decimal", "<xs:fractionDigits value='1'/>", "1.50", "1.55"),
        (
            "string",
            r"<xs:pattern value='[A-Z-[I]]{2}\d+'/><xs:minLength value='5'/>",
            "AB123",
            "AI123",
        ),
        (
            "date",
            "<xs:minInclusive value='2020-01-01'/>",
            "2021-12-31",
            "2021-11-31",
        ),
        ("unsignedByte", "", "255", "256"),
        ("boolean", "", "0", "yes"),
        ("hexBinary", "<xs:length value='2'/>", "0aFF", "0a"),
        ("NMTOKENS", "<xs:length value='2'/>", "x y", "x"),
    ] {
        let text = xsd(&root(&format!(
            "<xs:attribute name='x' use='required'><xs:simpleType><xs:restriction base='xs:{base}'>{facets}</xs:restriction></xs:simpleType></xs:attribute>"
        )));
        assert_paths(
            schema(&text),
            &["r", &format!("r[@x = '{valid}']")],
            &[&format!("r[@x = '{invalid}']")],
        );
    }
}

#[test]
fn a_default_lets_an_element_be_empty() {
    let text = xsd(
        "<xs:element name='a' type='xs:int' default='1'/><xs:element name='b' type='xs:int'/><xs:element name='c' type='xs:string' fixed='k'/>",
    );
    assert_paths(
        schema(&text),
        &["a[. = '']", "c[. = '']", "c[. = 'k']"],
        &["b[. = '']", "c[. = 'x']"],
    );
}

#[test]
fn what_is_not_modelled_widens_and_is_named_once() {
    let keyed =
        "<xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:key></xs:element>";
    let open = root(&format!(
        "<xs:openContent><xs:any processContents='skip'/></xs:openContent>{}<xs:assert test='a'/>",
        leaves("a")
    ));
    let reasoner = reasoner(schema(&xsd(&format!(
        "{open}<xs:element name='x'>{keyed}<xs:element name='y'>{keyed}"
    ))));
    assert_ne!(reasoner.satisfiable("r/new").unwrap().verdict, Verdict::No);
    let [note] = reasoner.knowledge().notes() else {
        panic!()
    };
    for word in ["xs:unique", "assertions", "xs:openContent"] {
        assert_eq!(note.matches(word).count(), 1, "{note}");
    }
}

#[test]
fn a_witness_obeys_keys_and_large_bounds_or_is_not_shown() {
    let text = xsd("<xs:element name='r'><xs:complexType><xs:sequence>
          <xs:element name='a' minOccurs='0' maxOccurs='99'><xs:complexType>
            <xs:attribute name='k'/><xs:attribute name='to'/></xs:complexType></xs:element>
        </xs:sequence></xs:complexType>
        <xs:key name='key'><xs:selector xpath='.//a'/><xs:field xpath='@k'/></xs:key>
        <xs:keyref name='link' refer='key'><xs:selector xpath='a'/><xs:field xpath='@to'/></xs:keyref>
      </xs:element>");
    assert_paths(
        schema(&text),
        &["/r", "/r[a/@k = '1']/a[@k = '2'][@to = '1']"],
        &[],
    );
    for query in [
        "//a[not(@k)]",
        "//a[@k = '1']/following::a[@k = '1']",
        "//a[@to = '1'][@k = '2'][not(../a[2])]",
    ] {
        assert_eq!(
            reasoner(schema(&text)).satisfiable(query).unwrap().verdict,
            Verdict::Unknown,
            "{query}"
        );
    }
}

#[test]
fn faults_name_their_place_and_cause() {
    let cyclic_group = root("<xs:group ref='g'/>")
        + "<xs:group name='g'><xs:sequence><xs:group ref='g'/></xs:sequence></xs:group>";
    for (body, code, expected) in [
        (
            "<xs:element name='a' type='string'/>",
            ErrorCode::Syntax,
            "the type `string` is not declared",
        ),
        (
            "<xs:element name='a' type='p:T'/>",
            ErrorCode::Syntax,
            "the prefix of `p:T` is not bound",
        ),
        (
            "<xs:elemnt name='a'/>",
            ErrorCode::Syntax,
            "`elemnt` is no element of XML Schema",
        ),
        (
            &root("<xs:sequence maxOccurs='many'><xs:any/></xs:sequence>"),
            ErrorCode::Syntax,
            "`maxOccurs` is not a count",
        ),
        (
            "<xs:include schemaLocation='absent.xsd'/>",
            ErrorCode::Io,
            "there is no file absent.xsd; map it",
        ),
        (
            "<xs:import namespace='urn:u' schemaLocation='urn:example:u'/>",
            ErrorCode::Io,
            "`urn:example:u` is remote",
        ),
        (
            &derived("T", "extension", "T", ""),
            ErrorCode::Limit,
            "definitions nest more than",
        ),
        (
            &cyclic_group,
            ErrorCode::Limit,
            "definitions nest more than",
        ),
    ] {
        let error = failure(schema(&xsd(&format!("\n{body}"))));
        assert!(error.message().starts_with(expected), "{error}");
        assert_eq!(
            (error.code(), error.excerpt().unwrap().line),
            (code, 2),
            "{error}"
        );
    }
}

#[test]
fn a_wildcard_does_not_make_an_element_nillable() {
    let text = xsd("<xs:element name='m'/>");
    assert_paths(
        schema(&text),
        &["/m[@x]", "/m[@xsi:type]"],
        &["/m[@xsi:nil]"],
    );
}

#[test]
fn simple_content_has_text_as_its_type_says() {
    let text = xsd(&root(
        "<xs:sequence><xs:element name='i' type='xs:int'/><xs:element name='s' type='xs:string'/>
         <xs:element name='e'><xs:complexType/></xs:element></xs:sequence>",
    ));
    assert_paths(
        schema(&text),
        &["/r/i[text()]", "/r/s[not(text())]", "/r/e[comment()]"],
        &["/r/i[not(text())]", "/r/i[not(node())]", "/r/e[text()]"],
    );
}

#[test]
fn witnesses_take_everyday_values() {
    let text = xsd(&root(
        "<xs:attribute name='u' type='xs:anyURI'/><xs:attribute name='d' type='xs:date'/>
         <xs:attribute name='p' type='xs:duration'/><xs:attribute name='n' type='xs:NMTOKEN'/>",
    ));
    let possible = [
        "/r[@u = 'http://a.org/?x=1#y']",
        "/r[@u = 'mailto:a@b.c']",
        "/r[@d = '2000-02-29']",
        "/r[@p = 'PT5S']",
        "/r[@n = 'é']",
    ];
    assert_paths(schema(&text), &possible, &[]);
    for doubtful in [
        "/r[@d = '1900-02-29']",
        "/r[@p = 'PTS']",
        "/r[@u = 'http://a:b/']",
    ] {
        let decision = reasoner(schema(&text)).satisfiable(doubtful).unwrap();
        assert_ne!(decision.verdict, Verdict::Yes, "{doubtful}");
    }
}

#[test]
fn no_witness_repeats_a_key_by_its_spelling_or_a_default() {
    let text = xsd(
        "<xs:element name='r'><xs:complexType><xs:sequence><xs:element name='w' maxOccurs='2'>
           <xs:complexType><xs:attribute name='d' type='xs:decimal' default='7'/></xs:complexType>
         </xs:element></xs:sequence></xs:complexType>
         <xs:unique name='U'><xs:selector xpath='w'/><xs:field xpath='@d'/></xs:unique></xs:element>",
    );
    assert_paths(schema(&text), &["/r[w/@d = '1'][w/@d = '2']"], &[]);
    for query in ["/r[w/@d = '1'][w/@d = '1.0']", "/r[w[2]][not(w/@d)]"] {
        let decision = reasoner(schema(&text)).satisfiable(query).unwrap();
        assert_ne!(decision.verdict, Verdict::Yes, "{query}");
    }
}

#[test]
fn a_witness_may_bind_a_prefix_as_the_schema_does() {
    let text = with(
        "xmlns:p='urn:p' targetNamespace='urn:p'",
        &root(&leaves("z")),
    );
    assert_eq!(
        witness(schema(&text), "/p:r/z"),
        r#"<p:r xmlns:p="urn:p"><z/></p:r>"#
    );
    assert_paths(schema(&text), &[], &["/p:r/y"]);
}

#[test]
fn printed_constraints_keep_names_out_of_a_default_namespace() {
    let child = "<xs:sequence><xs:element name='z' type='xs:string'/></xs:sequence>";
    let text = with("targetNamespace='urn:t'", &root(child));
    let file = schema(&text).build().unwrap().to_constraint_file();
    let mut default = espalier::Namespaces::default();
    default.bind("", "urn:t");
    let read_back = Knowledge::builder()
        .namespaces(default)
        .constraints("printed", file);
    let constraints = read_back.build().unwrap().constraints();
    assert!(
        constraints.contains(&"r -> Q{}z".to_owned()),
        "{constraints:?}"
    );
}

#[test]
fn bounds_may_have_a_time_zone() {
    let text = xsd(
        "<xs:element name='a'><xs:simpleType><xs:restriction base='xs:dateTime'>
           <xs:minInclusive value='2025-09-01T00:00:00Z'/><xs:maxInclusive value='2050-01-01T23:59:59Z'/>
         </xs:restriction></xs:simpleType></xs:element>",
    );
    assert_paths(schema(&text), &["/a"], &["/a[. = '2020-01-01T00:00:00Z']"]);
}

#[test]
fn a_particle_that_never_occurs_is_no_branch_of_a_choice() {
    let never = "minOccurs='0' maxOccurs='0'";
    let beside_b = |part: &str| {
        let choice = format!("<xs:choice><xs:element name='b'/>{part}</xs:choice>");
        let group = format!("<xs:group name='g'>{}</xs:group>", leaves("c"));
        schema(&xsd(&format!(
            "<xs:element name='c'/>{group}{}",
            root(&choice)
        )))
    };
    for part in [
        format!("<xs:element ref='c' {never}/>"),
        format!("<xs:any {never}/>"),
        format!("<xs:group ref='g' {never}/>"),
        format!("<xs:choice {never}/>"),
        format!("<xs:sequence {never}><xs:element name='c'/></xs:sequence>"),
    ] {
        assert_paths(beside_b(&part), &["/r/b"], &["/r[not(b)]", "/r/c"]);
    }
    let local = format!("<xs:element name='c' {never}/>");
    assert_paths(beside_b(&local), &["/r[not(b)]"], &["/r/c"]);
}
