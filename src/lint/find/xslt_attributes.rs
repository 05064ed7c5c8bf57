//! Which attributes of XSLT 1.0 to 3.0 hold expressions, patterns and value templates.

use super::Role;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holds {
    Expression(Role),
    ValueTemplate,
}

const SERIALIZATION: &str = "allow-duplicate-names build-tree byte-order-mark \
    cdata-section-elements doctype-public doctype-system encoding escape-uri-attributes format href \
    html-version include-content-type indent item-separator json-node-output-method media-type \
    method normalization-form omit-xml-declaration output-version parameter-document standalone \
    suppress-indentation undeclare-prefixes";

/// What an unprefixed attribute of an XSLT element holds.
pub(super) fn holds(element: &str, attribute: &str) -> Option<Holds> {
    let role = match (element, attribute) {
        (_, "use-when") => Role::Test,
        ("assert", "test") => Role::Assert,
        (_, "test") => Role::Test,
        ("template" | "key" | "accumulator-rule", "match")
        | ("number", "count" | "from")
        | ("for-each-group", "group-starting-with" | "group-ending-with") => Role::Pattern,
        (_, "select")
        | ("key", "use")
        | ("number", "value")
        | ("for-each-group", "group-by" | "group-adjacent")
        | ("accumulator", "initial-value")
        | ("map-entry", "key")
        | ("merge-source", "for-each-item" | "for-each-source")
        | ("evaluate", "xpath" | "context-item" | "namespace-context" | "with-params") => {
            Role::Select
        }
        _ => return is_value_template(element, attribute).then_some(Holds::ValueTemplate),
    };
    Some(Holds::Expression(role))
}

fn is_value_template(element: &str, attribute: &str) -> bool {
    let listed = match element {
        _ if attribute.starts_with('_') => return true,
        "element" | "attribute" => "name namespace separator",
        "processing-instruction" | "namespace" => "name",
        "value-of" => "separator",
        "number" => "format lang letter-value ordinal start-at grouping-separator grouping-size",
        "sort" | "merge-key" => "lang data-type order case-order collation stable",
        "for-each-group" => "collation",
        "analyze-string" => "regex flags",
        "message" | "assert" => "terminate error-code",
        "evaluate" => "base-uri schema-aware",
        "source-document" => "href",
        // XSLT 1.1 drafts gave `xsl:document` the part of `xsl:result-document`.
        "result-document" | "document" => SERIALIZATION,
        _ => "",
    };
    listed.split_ascii_whitespace().any(|it| it == attribute)
}
