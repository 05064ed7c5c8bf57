//! The names that an expression writes, and the prefixes that they depend on.

use std::borrow::Cow;

use crate::base::name::Namespaces;
use crate::base::span::Span;
use crate::syntax::xpath::ast::*;

pub(crate) struct Written<'a> {
    pub qualifier: &'a Qualifier,
    pub span: Span,
    pub kind: NameKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameKind {
    /// Or a type: the default namespace applies.
    Element,
    Function,
    Other,
}

/// The names in an expression, leaving out those of its sub-expressions.
pub(crate) fn own_names(expr: &Expr) -> Vec<Written<'_>> {
    let mut names = Vec::new();
    match &expr.kind {
        ExprKind::Path(path) => path.steps.iter().for_each(|step| in_step(step, &mut names)),
        ExprKind::Variable(name) => names.push(written(name, NameKind::Other)),
        ExprKind::Call(Call { name, .. }) | ExprKind::FunctionReference { name, .. } => {
            names.push(written(name, NameKind::Function));
        }
        ExprKind::Postfix { suffixes, .. } => {
            for suffix in suffixes {
                if let Suffix::Arrow(call) = suffix {
                    names.push(written(&call.name, NameKind::Function));
                }
            }
        }
        ExprKind::Typed(typed) => match &typed.target.item {
            ItemType::Atomic(name) => names.push(written(name, NameKind::Element)),
            ItemType::Node(test) => in_kind_test(test, &mut names),
            _ => {}
        },
        ExprKind::Element(element) => {
            names.push(written(&element.name, NameKind::Element));
            let attributes = element.attributes.iter().map(|it| &it.name);
            let attributes = attributes.filter(|it| it.qualifier.prefix() != Some("xmlns"));
            names.extend(attributes.map(|name| written(name, NameKind::Other)));
        }
        ExprKind::Special(special) => {
            if let Special::Computed {
                name: Some(ComputedName::Fixed(name)),
                ..
            } = &**special
            {
                names.push(written(name, NameKind::Other));
            }
        }
        _ => {}
    }
    names
}

fn written(name: &QName, kind: NameKind) -> Written<'_> {
    Written {
        qualifier: &name.qualifier,
        span: name.span,
        kind,
    }
}

fn in_step<'a>(step: &'a Step, names: &mut Vec<Written<'a>>) {
    let StepKind::Axis {
        axis,
        test,
        test_span,
        ..
    } = &step.kind
    else {
        return;
    };
    let kind = match axis {
        Axis::Attribute | Axis::Namespace => NameKind::Other,
        _ => NameKind::Element,
    };
    match test {
        NodeTest::Name(name) => names.push(written(name, kind)),
        NodeTest::InNamespace(qualifier) => names.push(Written {
            qualifier,
            span: *test_span,
            kind,
        }),
        NodeTest::Kind(test) => in_kind_test(test, names),
        NodeTest::Any | NodeTest::WithLocal(_) => {}
    }
}

fn in_kind_test<'a>(test: &'a KindTest, names: &mut Vec<Written<'a>>) {
    match test {
        KindTest::Document(Some(element)) => in_kind_test(element, names),
        KindTest::Element(named) | KindTest::Attribute(named) => {
            let kind = match test {
                KindTest::Element(_) => NameKind::Element,
                _ => NameKind::Other,
            };
            names.extend(named.name.iter().map(|name| written(name, kind)));
            names.extend(
                named
                    .type_name
                    .iter()
                    .map(|name| written(name, NameKind::Element)),
            );
        }
        KindTest::SchemaElement(name) => names.push(written(name, NameKind::Element)),
        KindTest::SchemaAttribute(name) => names.push(written(name, NameKind::Other)),
        _ => {}
    }
}

/// The expression as it must be written under the bindings `to`, to mean what it means under `from`.
pub(crate) fn respell<'a>(
    expr: &Expr,
    source: &'a str,
    from: &Namespaces,
    to: &Namespaces,
) -> Cow<'a, str> {
    if from == to {
        return expr.span.text(source).into();
    }
    let mut changes = Vec::new();
    expr.walk(&mut |expr| {
        for name in own_names(expr) {
            let (prefix, length) = match name.qualifier {
                Qualifier::Prefix(prefix) => (&**prefix, prefix.len() + 1),
                Qualifier::None if name.kind == NameKind::Element => ("", 0),
                _ => continue,
            };
            let uri = |namespaces: &Namespaces| match prefix {
                "" => namespaces.uri("").unwrap_or_default().to_owned(),
                _ => namespaces.resolve(prefix),
            };
            if uri(from) != uri(to) {
                changes.push((name.span.start, length, uri(from)));
            }
        }
    });
    changes.sort();
    let (mut text, mut copied) = (String::new(), expr.span.start);
    for (start, length, uri) in changes {
        text.extend([&source[copied..start], "Q{", &uri, "}"]);
        copied = start + length;
    }
    (text + &source[copied..expr.span.end]).into()
}
