//! Tree patterns as values, with any number of outputs.

use std::fmt;

use crate::base::answer::Decision;
use crate::base::budget::with_stack_for;
use crate::base::error::{Error, Result};
use crate::base::name::Namespaces;
use crate::base::options::{Kind, Language, Options};
use crate::pattern::tree::pure::{Label, Pattern, Start};
use crate::reasoner::Reasoner;
use crate::syntax::xpath::parse_xpath;

/// With a number from 1 after it, the attribute that marks an output where there are several.
const MARK: &str = "@espalier-output-";

/// A tree of element names and wildcards, joined by child and descendant edges.
///
/// Its answers are the tuples of nodes at which its outputs can stand. With no output it only
/// matches a document or does not. A leaf may also be an attribute, with or without a value.
///
/// ```
/// use espalier::{Embedding, PatternEdge, Reasoner, TreePattern};
///
/// let mut pattern = TreePattern::new("book", Embedding::Weak)?;
/// let title = pattern.add(pattern.root(), PatternEdge::Child, "title")?;
/// let author = pattern.add(pattern.root(), PatternEdge::Child, "author")?;
/// pattern.add(pattern.root(), PatternEdge::Descendant, "author")?;
/// pattern.set_outputs(&[title, author])?;
///
/// let minimum = Reasoner::default().minimize_pattern(&pattern)?;
/// assert!(minimum.minimal);
/// assert_eq!(minimum.pattern.map(|it| it.size()), Some(3));
/// # Ok::<(), espalier::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TreePattern {
    /// It starts at the document node, and has no output of its own.
    tree: Pattern,
    outputs: Vec<PatternNode>,
}

/// A node of one [`TreePattern`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PatternNode(usize);

/// How a node of a [`TreePattern`] hangs from its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PatternEdge {
    /// `/`
    Child,
    /// `//`
    Descendant,
}

/// Where the root of a [`TreePattern`] may stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Embedding {
    /// At the document element, as in `/a`. Containment of such patterns is strong containment.
    Strong,
    /// At any element, as in `//a`. Containment of such patterns is weak containment.
    Weak,
}

/// What [`Reasoner::minimize_pattern`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PatternRewrite {
    /// The smallest equivalent pattern found; none if the pattern can have no answer.
    pub pattern: Option<TreePattern>,
    /// It is proved that no equivalent pattern is smaller.
    pub minimal: bool,
    /// What the user should know, such as that the time budget cut the work short.
    pub notes: Vec<String>,
}

impl TreePattern {
    /// A pattern of one node, which is a name or `*`.
    pub fn new(root: &str, embedding: Embedding) -> Result<Self> {
        let (mut tree, label) = (Pattern::new(Start::Root), label(root)?);
        if label.is_attribute() {
            return Err(Error::request("the root of a pattern must be an element"));
        }
        tree.add(0, embedding == Embedding::Weak, label);
        Ok(Self {
            tree,
            outputs: Vec::new(),
        })
    }

    /// The pattern of a path that starts with `/` or `//`. Its last step is the one output.
    pub fn from_xpath(path: &str) -> Result<Self> {
        let tree = read(path, Kind::Select)?.filter(|tree| tree.start == Start::Root);
        let mut tree = tree.ok_or_else(|| {
            Error::request("expected a path from `/` or `//` with only names, `*`, `and` and tests of attributes")
        })?;
        let outputs = tree.output.take().map(PatternNode);
        let mut pattern = Self {
            tree,
            outputs: Vec::new(),
        };
        pattern.set_outputs(outputs.as_slice())?;
        Ok(pattern)
    }

    /// Adds a leaf: a name, `*`, or on a child edge `@name` or `@name = 'value'`.
    pub fn add(
        &mut self,
        parent: PatternNode,
        edge: PatternEdge,
        test: &str,
    ) -> Result<PatternNode> {
        let (parent, label) = (self.element(parent)?, label(test)?);
        let is_repeated = || {
            self.tree
                .steps()
                .iter()
                .any(|step| step.parent == parent && step.label.name == label.name)
        };
        if label.is_attribute() && (edge == PatternEdge::Descendant || is_repeated()) {
            return Err(Error::request(format!(
                "`{test}` must hang from a child edge, and only once from one node"
            )));
        }
        Ok(PatternNode(self.tree.add(
            parent,
            edge == PatternEdge::Descendant,
            label,
        )))
    }

    /// Sets the outputs, which are elements. One may be listed several times.
    pub fn set_outputs(&mut self, outputs: &[PatternNode]) -> Result<()> {
        outputs
            .iter()
            .try_for_each(|&output| self.element(output).map(drop))?;
        self.outputs = outputs.to_vec();
        Ok(())
    }

    /// Sets where the root may stand.
    pub fn set_embedding(&mut self, embedding: Embedding) {
        self.tree.nodes[1].is_descendant = embedding == Embedding::Weak;
    }

    /// Where the root may stand.
    pub fn embedding(&self) -> Embedding {
        if self.tree.nodes[1].is_descendant {
            Embedding::Weak
        } else {
            Embedding::Strong
        }
    }

    /// The node that all others hang from.
    pub fn root(&self) -> PatternNode {
        PatternNode(1)
    }

    /// The outputs, in order.
    pub fn outputs(&self) -> &[PatternNode] {
        &self.outputs
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.tree.size()
    }

    /// Every node with its test, each after its parent.
    pub fn nodes(&self) -> impl Iterator<Item = (PatternNode, String)> {
        (1..)
            .zip(self.tree.steps())
            .map(|(id, step)| (PatternNode(id), step.label.to_string()))
    }

    /// The parent of a node, and the edge from it; none for the root.
    pub fn parent(&self, node: PatternNode) -> Option<(PatternNode, PatternEdge)> {
        let step = self.tree.nodes.get(node.0).filter(|step| step.parent > 0)?;
        Some((
            PatternNode(step.parent),
            if step.is_descendant {
                PatternEdge::Descendant
            } else {
                PatternEdge::Child
            },
        ))
    }

    fn element(&self, node: PatternNode) -> Result<usize> {
        match self.tree.nodes.get(node.0) {
            Some(step) if !step.label.is_attribute() => Ok(node.0),
            _ => Err(Error::request(
                "expected a node of this pattern that is no attribute",
            )),
        }
    }

    /// Reads back what [`Display`](fmt::Display) wrote of a pattern with this many outputs.
    fn from_marked(text: &str, outputs: usize) -> Option<Self> {
        let marked = read(text, Kind::Select)
            .ok()?
            .filter(|tree| tree.start == Start::Root)?;
        let (mut tree, mut ids, mut found) =
            (Pattern::new(Start::Root), vec![0], vec![None; outputs]);
        for step in marked.steps() {
            match step.label.spelling.strip_prefix(MARK) {
                Some(number) => {
                    *found.get_mut(number.parse::<usize>().ok()?.checked_sub(1)?)? =
                        Some(ids[step.parent])
                }
                None => _ = tree.add(ids[step.parent], step.is_descendant, step.label.clone()),
            }
            ids.push(tree.size());
        }
        if let [only] = &mut found[..] {
            *only = marked.output;
        }
        let outputs = found
            .into_iter()
            .map(|id| id.map(PatternNode))
            .collect::<Option<_>>()?;
        Some(Self { tree, outputs })
    }
}

/// The pattern as XPath: a path to its output if it has one, and otherwise a test. Several outputs
/// show as the attributes `espalier-output-1`, `espalier-output-2` and so on.
impl fmt::Display for TreePattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tree = self.tree.clone();
        match self.outputs[..] {
            [only] => tree.output = Some(only.0),
            _ => {
                for (number, output) in (1..).zip(&self.outputs) {
                    tree.add(
                        output.0,
                        false,
                        Label {
                            spelling: format!("{MARK}{number}"),
                            ..Label::default()
                        },
                    );
                }
            }
        }
        out.write_str(&tree.to_xpath())
    }
}

/// Names keep their spelling, so that their prefixes mean what the reasoner's options say.
fn read(text: &str, kind: Kind) -> Result<Option<Pattern>> {
    with_stack_for(text.len(), || {
        Ok(Pattern::of(
            &parse_xpath(text)?,
            text,
            kind,
            &Namespaces::default(),
        ))
    })
}

fn label(test: &str) -> Result<Label> {
    let pattern = read(&format!("*[{test}]"), Kind::Select).ok().flatten();
    match pattern.as_ref().map(Pattern::steps) {
        Some([_, step])
            if step.parent == 1
                && !step.is_descendant
                && !step.label.spelling.starts_with(MARK)
                && pattern.as_ref().is_some_and(|it| it.output == Some(1)) =>
        {
            Ok(step.label.clone())
        }
        _ => Err(Error::request(format!(
            "`{test}` is not a name, `*` or a test of an attribute"
        ))),
    }
}

impl Reasoner {
    /// The smallest equivalent pattern that was found within the time budget.
    ///
    /// Several outputs are refused under a schema or a dimension graph.
    pub fn minimize_pattern(&self, pattern: &TreePattern) -> Result<PatternRewrite> {
        let rewrite = self.for_pattern(pattern)?.minimize(&pattern.to_string())?;
        let smaller = TreePattern::from_marked(&rewrite.query, pattern.outputs.len());
        // A test that every document passes is `true()` in XPath, and `*` here.
        let any = TreePattern::new("*", pattern.embedding())
            .ok()
            .filter(|_| rewrite.size == 0);
        Ok(PatternRewrite {
            minimal: rewrite.minimal && (smaller.is_some() || any.is_some()),
            pattern: smaller
                .or(any)
                .or_else(|| Some(pattern.clone()))
                .filter(|_| !rewrite.empty),
            notes: rewrite.notes,
        })
    }

    /// Whether every answer of `inner` is an answer of `outer`. The verdict is exact.
    ///
    /// Both must have as many outputs. If they have several, a witness marks the tuple that
    /// `outer` lacks with the attributes `espalier-output-1`, `espalier-output-2` and so on.
    pub fn pattern_contains(&self, outer: &TreePattern, inner: &TreePattern) -> Result<Decision> {
        if outer.outputs.len() != inner.outputs.len() {
            return Err(Error::request(
                "the patterns have different numbers of outputs",
            ));
        }
        self.for_pattern(inner)?
            .contains(&outer.to_string(), &inner.to_string())
    }

    fn for_pattern(&self, pattern: &TreePattern) -> Result<Self> {
        if pattern.outputs.len() > 1 && self.knowledge().grammar.is_some() {
            return Err(Error::request(
                "a pattern with several outputs cannot be used with a schema or a dimension graph",
            ));
        }
        let kind = if pattern.outputs.len() == 1 {
            Kind::Select
        } else {
            Kind::Test
        };
        Ok(self.with_options(Options {
            language: Language::XPath,
            kind,
            context: None,
            within: None,
            ..self.options().clone()
        }))
    }
}
