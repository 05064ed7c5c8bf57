//! Routes: which nodes lead to which, and the formulas that follow a route in either direction.

use super::formula::{Formula, Formulas, Move, Opaque};
use crate::syntax::xpath::ast::Axis;
use crate::xml::NodeKind;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Leg {
    Axis(Axis),
    /// Stays, if the formula holds.
    Filter(Formula),
    /// To the root of the tree.
    Root,
    Union(Vec<Route>),
    /// To the first descendant in document order that satisfies the formula.
    FirstDescendant(Formula),
    /// Along a line, to those of the `counted` nodes that pass the condition for their rank.
    /// The last condition serves all later ranks too.
    Ranked {
        axis: Axis,
        counted: Formula,
        conditions: Vec<Formula>,
    },
    /// To nodes that are not modelled, but are among those that `within` leads to.
    /// With `takes_one`, there is such a node whenever `within` leads to any.
    Opaque {
        id: Opaque,
        within: Option<Route>,
        takes_one: bool,
    },
}

/// Each `takes_one` follows its route twice, so only this many may nest.
const MOST_TAKINGS: usize = 4;

impl Leg {
    /// To some of the nodes that `whole` leads to.
    pub fn part_of(whole: Route, id: Opaque, takes_one: bool) -> Self {
        Self::Opaque {
            id,
            takes_one: takes_one && whole.takings() < MOST_TAKINGS,
            within: Some(whole),
        }
    }

    /// To nodes of which nothing is known.
    pub fn elsewhere(id: Opaque) -> Self {
        Self::Opaque {
            id,
            within: None,
            takes_one: false,
        }
    }
}

/// Legs to follow in turn. No two filters are adjacent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Route {
    pub legs: Vec<Leg>,
}

impl Route {
    pub fn of(leg: Leg) -> Self {
        Self { legs: vec![leg] }
    }

    pub fn push(&mut self, formulas: &mut Formulas, leg: Leg) {
        match (self.legs.last_mut(), leg) {
            (_, Leg::Axis(Axis::Itself) | Leg::Filter(Formula::TRUE)) => {}
            (Some(Leg::Filter(earlier)), Leg::Filter(later)) => {
                *earlier = formulas.and(*earlier, later)
            }
            (Some(Leg::Axis(axis @ Axis::DescendantOrSelf)), Leg::Axis(Axis::Child)) => {
                *axis = Axis::Descendant;
            }
            (_, leg) => self.legs.push(leg),
        }
    }

    pub fn then(mut self, formulas: &mut Formulas, legs: impl IntoIterator<Item = Leg>) -> Self {
        legs.into_iter().for_each(|leg| self.push(formulas, leg));
        self
    }

    /// The legs up to a final filter, and that filter.
    pub fn split_filter(&self) -> (&[Leg], Formula) {
        match &self.legs[..] {
            [moves @ .., Leg::Filter(filter)] => (moves, *filter),
            moves => (moves, Formula::TRUE),
        }
    }

    /// The alternatives of a route that is one union, or else the route alone.
    pub fn branches(&self) -> Vec<&Route> {
        match &self.legs[..] {
            [Leg::Union(routes)] => routes.iter().flat_map(Route::branches).collect(),
            _ => vec![self],
        }
    }

    /// Whether it leads to the same nodes from every node of a tree.
    pub fn is_absolute(&self) -> bool {
        match self.legs.first() {
            Some(Leg::Union(routes)) => routes.iter().all(Route::is_absolute),
            first => first == Some(&Leg::Root),
        }
    }

    fn takings(&self) -> usize {
        let of_leg = |leg: &Leg| match leg {
            Leg::Union(routes) => routes.iter().map(Route::takings).max().unwrap_or(0),
            Leg::Opaque {
                within: Some(whole),
                takes_one,
                ..
            } => whole.takings() + usize::from(*takes_one),
            _ => 0,
        };
        self.legs.iter().map(of_leg).max().unwrap_or(0)
    }

    fn each_leg(&self, holds: &impl Fn(&Leg) -> bool) -> bool {
        self.legs.iter().all(|leg| match leg {
            Leg::Union(routes) => routes.iter().all(|route| route.each_leg(holds)),
            _ => holds(leg),
        })
    }

    /// Whether it never leaves the subtree of its start.
    pub fn is_downward(&self) -> bool {
        use Axis::{Attribute, Child, Descendant, DescendantOrSelf};
        self.each_leg(&|leg| {
            matches!(
                leg,
                Leg::Axis(Child | Attribute | Descendant | DescendantOrSelf)
                    | Leg::Filter(_)
                    | Leg::FirstDescendant(_)
            )
        })
    }

    pub fn is_modelled(&self) -> bool {
        self.each_leg(&|leg| !matches!(leg, Leg::Opaque { .. }))
    }

    /// Whether [`Formulas::reached`] is exact for it.
    pub fn is_reversible(&self) -> bool {
        self.each_leg(&|leg| matches!(leg, Leg::Axis(_) | Leg::Filter(_) | Leg::Root))
    }

    /// How many levels it goes down, if that is fixed.
    pub fn depth(&self) -> Option<usize> {
        let depths = self.legs.iter().map(|leg| match leg {
            Leg::Axis(Axis::Child | Axis::Attribute) => Some(1),
            Leg::Filter(_) => Some(0),
            Leg::Union(routes) => {
                let depth = routes.first()?.depth();
                depth.filter(|_| routes[1..].iter().all(|route| route.depth() == depth))
            }
            _ => None,
        });
        depths.sum()
    }
}

/// The move that an axis repeats, if its nodes lie on one line.
pub(crate) fn line_of(axis: Axis) -> Option<Move> {
    match axis {
        Axis::FollowingSibling => Some(Move::Next),
        Axis::PrecedingSibling => Some(Move::Previous),
        Axis::Ancestor | Axis::AncestorOrSelf => Some(Move::Parent),
        _ => None,
    }
}

impl Formulas {
    /// The legs lead from here to a node that satisfies `goal`.
    pub fn reaches(&mut self, legs: &[Leg], goal: Formula) -> Formula {
        legs.iter()
            .rev()
            .fold(goal, |goal, leg| self.reaches_by(leg, goal))
    }

    fn reaches_by(&mut self, leg: &Leg, goal: Formula) -> Formula {
        match leg {
            _ if goal == Formula::FALSE => goal,
            Leg::Axis(axis) => self.along(*axis, goal),
            Leg::Filter(filter) => self.and(*filter, goal),
            Leg::Root => {
                let root = self.is_root();
                let goal = self.and(root, goal);
                self.eventually(Move::Parent, goal)
            }
            Leg::Union(routes) => {
                let ways: Vec<Formula> = routes
                    .iter()
                    .map(|route| self.reaches(&route.legs, goal))
                    .collect();
                self.gathered(ways)
            }
            Leg::FirstDescendant(filter) => {
                let holder = self.eventually(Move::Child, *filter);
                let is_first = !self.later(Move::Previous, holder);
                let (passed, found) = (
                    self.and(is_first, !*filter),
                    self.all([is_first, *filter, goal]),
                );
                let first = self.until(Move::Child, passed, found);
                self.step(Move::Child, first)
            }
            Leg::Ranked {
                axis,
                counted,
                conditions,
            } => self.ranked(*axis, *counted, conditions, goal),
            Leg::Opaque {
                id,
                within,
                takes_one,
            } => {
                let mut parts = vec![self.step(Move::Elsewhere(*id), goal)];
                if let Some(Route { legs }) = within {
                    if *takes_one {
                        let all_do = !self.reaches(legs, !goal);
                        parts[0] = self.or(parts[0], all_do);
                    }
                    parts.push(self.reaches(legs, goal));
                }
                self.all(parts)
            }
        }
    }

    fn ranked(
        &mut self,
        axis: Axis,
        counted: Formula,
        conditions: &[Formula],
        goal: Formula,
    ) -> Formula {
        let along = line_of(axis).unwrap_or(Move::Parent);
        let mut rest = None;
        for &condition in conditions.iter().rev() {
            let now = self.and(condition, goal);
            let later = rest.map_or(Formula::FALSE, |rest| self.step(along, rest));
            let either = self.or(now, later);
            let found = self.and(counted, either);
            let passed = if rest.is_some() {
                !counted
            } else {
                Formula::TRUE
            };
            rest = Some(self.until(along, passed, found));
        }
        let from_here = rest.unwrap_or(Formula::FALSE);
        if axis == Axis::AncestorOrSelf {
            from_here
        } else {
            self.step(along, from_here)
        }
    }

    /// Some node on the axis satisfies `goal`.
    pub fn along(&mut self, axis: Axis, goal: Formula) -> Formula {
        match axis {
            Axis::Itself => goal,
            Axis::Child => self.step(Move::Child, goal),
            Axis::Attribute => self.step(Move::Attribute, goal),
            Axis::Parent => self.step(Move::Parent, goal),
            Axis::Descendant => self.later(Move::Child, goal),
            Axis::DescendantOrSelf => self.eventually(Move::Child, goal),
            Axis::Ancestor => self.later(Move::Parent, goal),
            Axis::AncestorOrSelf => self.eventually(Move::Parent, goal),
            Axis::FollowingSibling => self.later(Move::Next, goal),
            Axis::PrecedingSibling => self.later(Move::Previous, goal),
            Axis::Preceding => {
                let holder = self.eventually(Move::Child, goal);
                self.beside(Move::Previous, holder)
            }
            Axis::Following => {
                let holder = self.eventually(Move::Child, goal);
                let (attribute, child) = (
                    self.kind(NodeKind::Attribute),
                    self.step(Move::Child, holder),
                );
                let in_owner = self.step(Move::Parent, child);
                let ways = [
                    self.beside(Move::Next, holder),
                    self.and(attribute, in_owner),
                ];
                self.any(ways)
            }
            // Namespace nodes are not modelled; a step to them is always an opaque leg.
            Axis::Namespace => Formula::TRUE,
        }
    }

    /// A sibling on this side, of the node or of an ancestor, satisfies `goal`.
    pub fn beside(&mut self, side: Move, goal: Formula) -> Formula {
        let sibling = self.later(side, goal);
        self.eventually(Move::Parent, sibling)
    }

    /// The route leads here from a node that satisfies `start`. Unless the route is
    /// [reversible](Route::is_reversible), the formula may also hold of other nodes.
    pub fn reached(&mut self, route: &Route, start: Formula) -> Formula {
        route.legs.iter().fold(start, |start, leg| match leg {
            Leg::Axis(axis) => self.against(*axis, start),
            Leg::Filter(filter) => self.and(*filter, start),
            Leg::Root => {
                let (root, holds_start) = (self.is_root(), self.inside(start));
                self.and(root, holds_start)
            }
            Leg::Union(routes) => {
                let ways: Vec<Formula> = routes
                    .iter()
                    .map(|route| self.reached(route, start))
                    .collect();
                self.any(ways)
            }
            Leg::FirstDescendant(filter) => {
                let below = self.against(Axis::Descendant, start);
                self.and(below, *filter)
            }
            Leg::Ranked {
                axis,
                counted,
                conditions,
            } => {
                let parts = [
                    self.against(*axis, start),
                    *counted,
                    self.any(conditions.clone()),
                ];
                self.all(parts)
            }
            Leg::Opaque {
                within: Some(route),
                ..
            } => self.reached(route, start),
            Leg::Opaque { within: None, .. } => Formula::TRUE,
        })
    }

    /// `by_depth[d]` holds of the nodes reached so far that lie `d` levels below the start.
    /// Returns the same after a route that is downward and reversible.
    pub fn reached_by_depth(&mut self, route: &Route, mut by_depth: Vec<Formula>) -> Vec<Formula> {
        for leg in &route.legs {
            let mut next = vec![Formula::FALSE; by_depth.len()];
            match leg {
                Leg::Union(routes) => {
                    for route in routes {
                        let reached = self.reached_by_depth(route, by_depth.clone());
                        next = next
                            .into_iter()
                            .zip(reached)
                            .map(|(one, other)| self.or(one, other))
                            .collect();
                    }
                }
                Leg::Filter(filter) => {
                    next = by_depth
                        .iter()
                        .map(|&reached| self.and(*filter, reached))
                        .collect()
                }
                &Leg::Axis(axis) => {
                    let repeats = matches!(axis, Axis::Descendant | Axis::DescendantOrSelf);
                    for depth in 1..next.len() {
                        let above = if repeats {
                            self.or(by_depth[depth - 1], next[depth - 1])
                        } else {
                            by_depth[depth - 1]
                        };
                        next[depth] = self.against(if repeats { Axis::Child } else { axis }, above);
                    }
                    if axis == Axis::DescendantOrSelf {
                        next = next
                            .into_iter()
                            .zip(&by_depth)
                            .map(|(below, &same)| self.or(below, same))
                            .collect();
                    }
                }
                _ => {}
            }
            by_depth = next;
        }
        by_depth
    }

    /// The node is on the axis of one that satisfies `start`.
    fn against(&mut self, axis: Axis, start: Formula) -> Formula {
        let attribute = self.kind(NodeKind::Attribute);
        let (kind, origin) = match axis {
            Axis::Itself | Axis::Namespace => return start,
            Axis::Parent => return self.below(start),
            Axis::AncestorOrSelf => return self.inside(start),
            Axis::Ancestor => {
                let below = self.below(start);
                return self.eventually(Move::Child, below);
            }
            Axis::DescendantOrSelf => {
                let below = self.against(Axis::Descendant, start);
                return self.or(start, below);
            }
            Axis::FollowingSibling => return self.later(Move::Previous, start),
            Axis::PrecedingSibling => return self.later(Move::Next, start),
            Axis::Attribute => (attribute, self.step(Move::Parent, start)),
            Axis::Child => (!attribute, self.step(Move::Parent, start)),
            Axis::Descendant => (!attribute, self.later(Move::Parent, start)),
            Axis::Preceding => {
                let holder = self.inside(start);
                (!attribute, self.beside(Move::Next, holder))
            }
            Axis::Following => {
                let (holder, owner) = (self.inside(start), self.step(Move::Attribute, start));
                let ways = [
                    self.beside(Move::Previous, holder),
                    self.later(Move::Parent, owner),
                ];
                (!attribute, self.any(ways))
            }
        };
        self.and(kind, origin)
    }
}
