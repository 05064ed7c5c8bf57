//! The built-in types of XML Schema.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::{Bound, Datatype, Facet, Pattern, Role, Space, Validity, Variety};

#[derive(Debug, PartialEq)]
pub(crate) struct Builtin {
    pub name: &'static str,
    base: &'static str,
    kind: Kind,
    /// A pattern for its lexical space; see [`SHORTHANDS`]. Empty for any string.
    form: &'static str,
    /// Valid strings, separated by `|`.
    samples: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Text,
    Number,
    Date,
    Other,
}

const SHORTHANDS: [(&str, &str); 6] = [
    ("YEAR", "-?([1-9][0-9]{3,}|0[0-9]{3})"),
    (
        "MONTH-DAY",
        "(MONTH-(0[1-9]|1[0-9]|2[0-9])|(0[13-9]|1[0-2])-30|(0[13578]|1[02])-31)",
    ),
    ("MONTH", "(0[1-9]|1[0-2])"),
    (
        "TIME",
        r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)",
    ),
    ("ZONE", r"(Z|[+\-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))"),
    ("NCNAME", r"[\i-[:]][\c-[:]]*"),
];

const FLOAT: &str = r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+\-]?[0-9]*)?|[+\-]?INF|NaN";
const DURATION: &str =
    r"-?P([0-9]+Y)?([0-9]+M)?([0-9]+D)?(T([0-9]+H)?([0-9]+M)?([0-9]*\.?[0-9]*S)?)?";
const BASE_64: &str = r"(([A-Za-z0-9+/] ?){4})*(([A-Za-z0-9+/] ?){2}[AEIMQUYcgkosw048] ?=|[A-Za-z0-9+/] ?[AQgw] ?= ?=)?";

const fn entry(
    name: &'static str,
    base: &'static str,
    kind: Kind,
    form: &'static str,
    samples: &'static str,
) -> Builtin {
    Builtin {
        name,
        base,
        kind,
        form,
        samples,
    }
}

#[rustfmt::skip]
static ATOMIC: [Builtin; 34] = [
    entry("anySimpleType", "anyType", Kind::Text, "", "|x"),
    entry("anyAtomicType", "anySimpleType", Kind::Text, "", "|x"),
    entry("string", "anyAtomicType", Kind::Text, "", "|x"),
    entry("normalizedString", "string", Kind::Text, "", "|x"),
    entry("token", "normalizedString", Kind::Text, "", "|x"),
    entry("language", "token", Kind::Text, "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*", "en|de"),
    entry("NMTOKEN", "token", Kind::Text, r"\c+", "x|y"),
    entry("Name", "token", Kind::Text, r"\i\c*", "x|y"),
    entry("NCName", "Name", Kind::Text, "NCNAME", "x|y"),
    entry("ID", "NCName", Kind::Text, "NCNAME", "id|x"),
    entry("IDREF", "NCName", Kind::Text, "NCNAME", "id|x"),
    entry("ENTITY", "NCName", Kind::Text, "NCNAME", "x"),
    entry("anyURI", "anyAtomicType", Kind::Text, "", "|x"),
    entry("QName", "anyAtomicType", Kind::Other, "(NCNAME:)?NCNAME", "x|y"),
    entry("NOTATION", "anyAtomicType", Kind::Other, "(NCNAME:)?NCNAME", "x"),
    entry("boolean", "anyAtomicType", Kind::Other, "true|false|1|0", "true|false|1|0"),
    entry("hexBinary", "anyAtomicType", Kind::Other, "([0-9a-fA-F]{2})*", "|00"),
    entry("base64Binary", "anyAtomicType", Kind::Other, BASE_64, "|AAAA"),
    entry("decimal", "anyAtomicType", Kind::Number, r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)", "0|1|-1|0.5"),
    entry("integer", "decimal", Kind::Number, r"[+\-]?[0-9]+", "0|1|-1"),
    entry("float", "anyAtomicType", Kind::Number, FLOAT, "0|1|-1|0.5"),
    entry("double", "anyAtomicType", Kind::Number, FLOAT, "0|1|-1|0.5"),
    entry("duration", "anyAtomicType", Kind::Other, DURATION, "P1D|P2D"),
    entry("dayTimeDuration", "duration", Kind::Other, DURATION, "P1D|P2D"),
    entry("yearMonthDuration", "duration", Kind::Other, "-?P([0-9]+Y)?([0-9]+M)?", "P1Y|P2Y"),
    entry("dateTime", "anyAtomicType", Kind::Date, "YEAR-MONTH-DAYTTIMEZONE?", "2000-01-01T00:00:00|2000-01-01T00:00:00Z"),
    entry("dateTimeStamp", "dateTime", Kind::Date, "YEAR-MONTH-DAYTTIMEZONE", "2000-01-01T00:00:00Z"),
    entry("date", "anyAtomicType", Kind::Date, "YEAR-MONTH-DAYZONE?", "2000-01-01|2000-01-02"),
    entry("time", "anyAtomicType", Kind::Date, "TIMEZONE?", "00:00:00|12:00:00"),
    entry("gYear", "anyAtomicType", Kind::Date, "YEARZONE?", "2000|2001"),
    entry("gYearMonth", "anyAtomicType", Kind::Date, "YEAR-MONTHZONE?", "2000-01|2000-02"),
    entry("gMonth", "anyAtomicType", Kind::Date, "--MONTH(--)?ZONE?", "--01|--02"),
    entry("gMonthDay", "anyAtomicType", Kind::Date, "--MONTH-DAYZONE?", "--01-01|--01-02"),
    entry("gDay", "anyAtomicType", Kind::Date, "---(0[1-9]|[12][0-9]|3[01])ZONE?", "---01|---02"),
];

/// Each range of integers with its base and its bounds.
const RANGES: [(&str, &str, &str, &str); 12] = [
    ("nonPositiveInteger", "integer", "", "0"),
    ("negativeInteger", "nonPositiveInteger", "", "-1"),
    ("nonNegativeInteger", "integer", "0", ""),
    ("positiveInteger", "nonNegativeInteger", "1", ""),
    (
        "long",
        "integer",
        "-9223372036854775808",
        "9223372036854775807",
    ),
    ("int", "long", "-2147483648", "2147483647"),
    ("short", "int", "-32768", "32767"),
    ("byte", "short", "-128", "127"),
    (
        "unsignedLong",
        "nonNegativeInteger",
        "0",
        "18446744073709551615",
    ),
    ("unsignedInt", "unsignedLong", "0", "4294967295"),
    ("unsignedShort", "unsignedInt", "0", "65535"),
    ("unsignedByte", "unsignedShort", "0", "255"),
];

const LISTS: [(&str, &str); 3] = [
    ("NMTOKENS", "NMTOKEN"),
    ("IDREFS", "IDREF"),
    ("ENTITIES", "ENTITY"),
];

/// The simple type with this local name in XML Schema's namespace.
pub(crate) fn builtin_type(name: &str) -> Option<Datatype> {
    if let Some((_, item)) = LISTS.iter().find(|(list, _)| *list == name) {
        return builtin_type(item).map(Datatype::list_of);
    }
    if let Some(&(_, _, least, most)) = RANGES.iter().find(|(range, ..)| *range == name) {
        let mut range = builtin_type("integer")?;
        for (value, side) in [(least, Ordering::Greater), (most, Ordering::Less)] {
            if !value.is_empty() {
                range.restrict(Facet::Bound(Bound {
                    value: value.into(),
                    side,
                    inclusive: true,
                }));
            }
        }
        return Some(range);
    }
    let builtin = ATOMIC.iter().find(|builtin| builtin.name == name)?;
    let mut datatype = Datatype::new(Variety::Atomic(builtin));
    match name {
        "string" | "anySimpleType" | "anyAtomicType" => datatype.space = Space::Preserve,
        "normalizedString" => datatype.space = Space::Replace,
        "ID" => datatype.role = Role::Id,
        "IDREF" => datatype.role = Role::Reference,
        "ENTITY" | "NOTATION" => datatype.restrict(Facet::Unchecked(Vec::new())),
        "boolean" => datatype.listed = Some(builtin.samples().collect()),
        _ => {}
    }
    Some(datatype)
}

/// The built-in type that this one is derived from.
pub(crate) fn builtin_base(name: &str) -> Option<&'static str> {
    let atomic = ATOMIC.iter().map(|builtin| (builtin.name, builtin.base));
    let ranges = RANGES.iter().map(|&(range, base, ..)| (range, base));
    let lists = LISTS.iter().map(|&(list, _)| (list, "anySimpleType"));
    atomic
        .chain(ranges)
        .chain(lists)
        .find(|(known, _)| *known == name)
        .map(|(_, base)| base)
}

impl Builtin {
    pub(super) fn is_text(&self) -> bool {
        self.kind == Kind::Text
    }

    pub(super) fn is_number(&self) -> bool {
        self.kind == Kind::Number
    }

    pub(super) fn is_date(&self) -> bool {
        self.kind == Kind::Date
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = String> {
        self.samples.split('|').map(str::to_owned)
    }

    pub(super) fn check(&self, value: &str) -> Validity {
        static PATTERNS: [OnceLock<Pattern>; ATOMIC.len()] =
            [const { OnceLock::new() }; ATOMIC.len()];
        let compile = || {
            let expand = |form: String, &(short, long): &(&str, &str)| form.replace(short, long);
            Pattern::new(&SHORTHANDS.iter().fold(self.form.to_owned(), expand))
        };
        let form = match ATOMIC.iter().position(|builtin| builtin.name == self.name) {
            Some(index) if !self.form.is_empty() => {
                PATTERNS[index].get_or_init(compile).check(value)
            }
            _ => Validity::Valid,
        };
        if self.is_doubtful(value) {
            form.min(Validity::Unsure)
        } else {
            form
        }
    }

    /// Whether the pattern allows the string although some validator may not.
    fn is_doubtful(&self, value: &str) -> bool {
        const VALIDATED_DIGITS: usize = 18;
        match self.name {
            "anyURI" => !is_plain_uri(value),
            "QName" => value.contains(':'),
            "gMonth" if value.len() > "--01".len() => true,
            _ if self.form == DURATION || self.base == "duration" => {
                value.ends_with(['P', 'T'])
                    || value.contains('.')
                    || value.trim_end_matches('S').ends_with(['T', 'H', 'M'])
                        && value.ends_with('S')
            }
            _ if self.is_date() => {
                value.contains("0000")
                    || value
                        .split_once("-02-29")
                        .is_some_and(|(year, _)| !is_leap(year))
            }
            _ if self.is_number() => {
                value.len() > VALIDATED_DIGITS
                    || value.starts_with('+')
                    || value.ends_with(['e', 'E', '+', '-'])
            }
            _ => false,
        }
    }

    /// What the length facets measure.
    pub(super) fn length(&self, value: &str) -> Option<usize> {
        match self.name {
            "hexBinary" => Some(value.len() / 2),
            "base64Binary" => {
                Some(value.bytes().filter(|byte| !b"= ".contains(byte)).count() * 3 / 4)
            }
            _ => self.is_text().then(|| value.chars().count()),
        }
    }

    /// A string of this [`length`](Self::length).
    pub(super) fn sample_of_length(&self, length: usize) -> String {
        match self.name {
            "hexBinary" => "00".repeat(length),
            "base64Binary" => "AAAA".repeat(length / 3) + ["", "AA==", "AAA="][length % 3],
            _ => "x".repeat(length),
        }
    }
}

fn is_leap(year: &str) -> bool {
    let is_leap = |year: u32| {
        year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))
    };
    year.parse().is_ok_and(is_leap)
}

/// Whether every validator takes it for a URI reference.
fn is_plain_uri(value: &str) -> bool {
    let is_word = |text: &str, signs: &str| {
        text.chars()
            .all(|next| next.is_ascii_alphanumeric() || signs.contains(next))
    };
    let (main, fragment) = value.split_once('#').unwrap_or((value, ""));
    let rest = match main.split_once(':') {
        Some((scheme, rest))
            if scheme.starts_with(char::is_alphabetic)
                && is_word(scheme, "+-.")
                && !rest.is_empty() =>
        {
            rest
        }
        Some(_) => return false,
        None => main,
    };
    let host = rest
        .strip_prefix("//")
        .and_then(|it| it.split(['/', '?']).next());
    let signs = "-._~/:@?=&+,;";
    host.is_none_or(|host| is_word(host, "-._")) && is_word(rest, signs) && is_word(fragment, signs)
}
