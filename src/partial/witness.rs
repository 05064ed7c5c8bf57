//! From a model to a document, which the evaluator replays before anyone sees it.

use rustc_hash::FxHashMap;

use super::model::Model;
use super::pattern::{Arrow, Axis, Fact, Pattern, ROOT};
use super::world::{Timed, World};
use super::{clusters, eval};
use crate::base::answer::Witness;
use crate::base::budget::deeper;
use crate::base::name::Name;
use crate::xml::{Builder, Document, NodeId};

/// What a witness must show of its answer.
pub(super) struct Claim<'a> {
    pub answered_by: &'a [&'a Pattern],
    pub missed_by: Option<&'a Pattern>,
}

/// A witness, and an XPath that selects the element that it is about.
pub(super) struct Shown {
    pub witness: Witness,
    pub answer: String,
}

/// How to make a document of a model.
#[derive(Clone, Copy)]
struct Layout {
    /// Whether a fresh element stands in each gap.
    fills_gaps: bool,
    /// Down to this depth, siblings that look alike become one element.
    merged_depth: usize,
}

/// The smallest documents first. The last always works, but may have several top elements.
const LAYOUTS: [Layout; 5] = [
    layout(false, usize::MAX),
    layout(false, 1),
    layout(true, usize::MAX),
    layout(true, 1),
    layout(true, 0),
];

const fn layout(fills_gaps: bool, merged_depth: usize) -> Layout {
    Layout {
        fills_gaps,
        merged_depth,
    }
}

/// A model with one top element, if `find` gives one soon; else the `model` that it gave before.
pub(super) fn prefer_one_top(
    model: Model,
    pattern: &Pattern,
    world: World,
    find: impl Fn(&Pattern, World) -> Timed<Option<Model>>,
) -> Model {
    let tops: Vec<_> = model.children(0).map(|top| &model.elements[top]).collect();
    let mut names: Vec<_> = match world.graph {
        _ if tops.len() == 1 => return model,
        Some(graph) => graph.successors[0].ones().map(|it| it as u32).collect(),
        None => (tops
            .iter()
            .filter(|top| top.axis == Axis::Child)
            .map(|top| top.dim))
        .collect(),
    };
    names.dedup();
    let world = world.attempt();
    let with_top = |top| {
        let mut pattern = pattern.clone();
        for path in 0..pattern.paths.len() {
            pattern.extend([
                Fact::Arrow(path, Arrow::child(ROOT, top)),
                Fact::Same(top, 0, path),
            ]);
        }
        find(&pattern, world).ok().flatten()
    };
    names.into_iter().find_map(with_top).unwrap_or(model)
}

/// `None` if the evaluator does not confirm the claim.
///
/// `outer` is `claim.missed_by` without its valid clusters.
pub(super) fn show(
    model: Model,
    claim: &Claim,
    outer: Option<&Pattern>,
    world: World,
) -> Timed<Option<Shown>> {
    let mut model = model.settled();
    clusters::add_missing_edges(&mut model, outer, world)?;
    let mut with_several_tops = None;
    for layout in LAYOUTS {
        let (document, answer) = Sketch::of(&model, layout, world).build(world);
        let has_one_top = document.children(NodeId::ROOT).count() == 1;
        if !has_one_top && with_several_tops.is_some() {
            continue;
        }
        if confirms(&document, answer, claim, world)? {
            let shown = Some(Shown {
                witness: document.witness(NodeId::ROOT, world.alphabet.namespaces),
                answer: document.locate(answer),
            });
            if has_one_top {
                return Ok(shown);
            }
            with_several_tops = shown;
        }
    }
    Ok(with_several_tops)
}

fn confirms(document: &Document, answer: NodeId, claim: &Claim, world: World) -> Timed<bool> {
    let name = document.name(answer).and_then(|it| world.alphabet.dim(it));
    let expected = claim.answered_by.iter().map(|&pattern| (pattern, true));
    for (pattern, is_answer) in expected.chain(claim.missed_by.map(|it| (it, false))) {
        let answers = eval::answers(pattern, name, document, world.alphabet, world.budget)?;
        if answers.contains(&answer) != is_answer {
            return Ok(false);
        }
    }
    Ok(true)
}

#[derive(Default)]
struct SketchedElement {
    name: Name,
    value: Option<u32>,
    depth: usize,
    children: Vec<usize>,
}

struct Sketch {
    elements: Vec<SketchedElement>,
    answer: usize,
}

impl Sketch {
    fn of(model: &Model, layout: Layout, world: World) -> Self {
        let mut sketch = Self {
            elements: vec![SketchedElement::default()],
            answer: 0,
        };
        // No name may repeat on a path, so each depth has a fresh name of its own.
        let mut fresh = world.alphabet.fresh_names();
        let mut fillers = FxHashMap::default();
        let mut images = vec![0];
        for element in &model.elements[1..] {
            let mut parent = images[element.parent];
            if layout.fills_gaps && element.axis == Axis::Descendant {
                let filler: &Name = (fillers.entry(sketch.elements[parent].depth))
                    .or_insert_with(|| fresh.next().unwrap_or_default());
                parent = sketch.add(parent, filler, None, layout);
            }
            let value = element.values.as_ref().and_then(|it| it.first().copied());
            images.push(sketch.add(parent, world.alphabet.name(element.dim), value, layout));
        }
        sketch.answer = images[model.answer()];
        sketch
    }

    fn add(&mut self, parent: usize, name: &Name, value: Option<u32>, layout: Layout) -> usize {
        let depth = self.elements[parent].depth + 1;
        let is_alike = |&&sibling: &&usize| {
            let sibling = &self.elements[sibling];
            sibling.name == *name
                && (value.is_none() || sibling.value.is_none() || sibling.value == value)
        };
        if depth <= layout.merged_depth
            && let Some(&sibling) = self.elements[parent].children.iter().find(is_alike)
        {
            self.elements[sibling].value = self.elements[sibling].value.or(value);
            return sibling;
        }
        let added = self.elements.len();
        self.elements[parent].children.push(added);
        self.elements.push(SketchedElement {
            name: name.clone(),
            value,
            depth,
            children: Vec::new(),
        });
        added
    }

    fn build(&self, world: World) -> (Document, NodeId) {
        let (mut builder, mut answer) = (Builder::default(), NodeId::ROOT);
        self.build_children(0, &mut builder, &mut answer, world);
        (builder.finish(), answer)
    }

    fn build_children(
        &self,
        parent: usize,
        builder: &mut Builder,
        answer: &mut NodeId,
        world: World,
    ) {
        for &child in &self.elements[parent].children {
            let node = builder.open(&self.elements[child].name);
            if child == self.answer {
                *answer = node;
            }
            match self.elements[child].value {
                Some(value) => builder.text(world.alphabet.value(value)),
                None => builder.text(&world.alphabet.fresh_value()),
            };
            deeper(|| self.build_children(child, builder, answer, world));
            builder.close();
        }
    }
}
