//! The facts that a tableau is made of.

use rustc_hash::FxHashMap;

use super::vocabulary::{Shape, Test, Var};

/// The number of an [`Export`](super::form::Export).
pub(super) type ExportId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    /// `var` is a child of `parent`, or if `deep` a descendant. Attributes count as children.
    Step {
        var: Var,
        parent: Var,
        deep: bool,
        test: Test,
    },
    /// `var` is an item of an uninterpreted expression.
    Member {
        var: Var,
        shape: Shape,
        arguments: Vec<Var>,
    },
    /// `var` is the atomized value of `node`.
    Value {
        var: Var,
        node: Var,
    },
    /// The string values are equal, which says nothing of what lies below the nodes.
    Equal(Var, Var),
    /// The nodes are one.
    Same(Var, Var),
    /// An uninterpreted condition.
    Holds {
        shape: Shape,
        arguments: Vec<Var>,
    },
    /// `var` ranges over a partition: over nodes, or over tuples if it has several columns.
    Read {
        var: Var,
        export: ExportId,
    },
    Column {
        var: Var,
        tuple: Var,
        index: usize,
    },
    /// `var`, which is bound otherwise, is in a partition of one column.
    Within {
        var: Var,
        export: ExportId,
    },
}

impl Fact {
    /// The variable that this binds.
    pub fn binds(&self) -> Option<Var> {
        match *self {
            Self::Step { var, .. }
            | Self::Member { var, .. }
            | Self::Value { var, .. }
            | Self::Read { var, .. }
            | Self::Column { var, .. } => Some(var),
            Self::Equal(..) | Self::Same(..) | Self::Holds { .. } | Self::Within { .. } => None,
        }
    }

    /// The variable from which the bound one is reached.
    pub fn parent(&self) -> Option<Var> {
        match *self {
            Self::Step { parent, .. }
            | Self::Value { node: parent, .. }
            | Self::Column { tuple: parent, .. } => Some(parent),
            _ => None,
        }
    }

    /// The variables that must be bound before this.
    pub fn reads(&self) -> impl Iterator<Item = Var> + '_ {
        let (pair, rest) = match self {
            Self::Equal(one, other) | Self::Same(one, other) => {
                ([Some(*one), Some(*other)], &[][..])
            }
            Self::Member { arguments, .. } | Self::Holds { arguments, .. } => {
                ([None, None], &arguments[..])
            }
            Self::Within { var, .. } => ([Some(*var), None], &[][..]),
            _ => ([self.parent(), None], &[][..]),
        };
        pair.into_iter().flatten().chain(rest.iter().copied())
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.binds().into_iter().chain(self.reads())
    }

    /// The two variables whose values this makes equal.
    pub fn equates(&self) -> Option<(Var, Var)> {
        match *self {
            Self::Equal(one, other)
            | Self::Same(one, other)
            | Self::Value {
                var: one,
                node: other,
            } => Some((one, other)),
            _ => None,
        }
    }

    pub fn is_step(&self) -> bool {
        matches!(self, Self::Step { .. })
    }

    /// Whether it says how a partition is read. What that means is in the supplied facts.
    pub fn is_import(&self) -> bool {
        matches!(
            self,
            Self::Read { .. } | Self::Column { .. } | Self::Within { .. }
        )
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Self {
        let mut fact = self.clone();
        let (pair, rest) = match &mut fact {
            Self::Step {
                var: one,
                parent: other,
                ..
            }
            | Self::Value {
                var: one,
                node: other,
            }
            | Self::Column {
                var: one,
                tuple: other,
                ..
            }
            | Self::Equal(one, other)
            | Self::Same(one, other) => ([Some(one), Some(other)], &mut [][..]),
            Self::Member { var, arguments, .. } => ([Some(var), None], &mut arguments[..]),
            Self::Holds { arguments, .. } => ([None, None], &mut arguments[..]),
            Self::Read { var, .. } | Self::Within { var, .. } => ([Some(var), None], &mut [][..]),
        };
        pair.into_iter()
            .flatten()
            .chain(rest)
            .for_each(|var| *var = rename(*var));
        fact
    }
}

/// A partition of variables into classes. The smallest variable names its class.
#[derive(Clone, Debug, Default)]
pub(super) struct Classes(FxHashMap<Var, Var>);

impl Classes {
    /// The classes of equal values.
    pub fn of_values<'a>(facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        facts.into_iter().filter_map(Fact::equates).collect()
    }

    pub fn find(&self, mut var: Var) -> Var {
        while let Some(&smaller) = self.0.get(&var) {
            var = smaller;
        }
        var
    }

    pub fn are_joined(&self, one: Var, other: Var) -> bool {
        self.find(one) == self.find(other)
    }

    /// Whether the classes were apart.
    pub fn join(&mut self, one: Var, other: Var) -> bool {
        let roots = [self.find(one), self.find(other)];
        let smallest = roots[0].min(roots[1]);
        for var in roots
            .into_iter()
            .chain([one, other])
            .filter(|&var| var != smallest)
        {
            self.0.insert(var, smallest);
        }
        roots[0] != roots[1]
    }
}

impl FromIterator<(Var, Var)> for Classes {
    fn from_iter<Pairs: IntoIterator<Item = (Var, Var)>>(pairs: Pairs) -> Self {
        let mut classes = Self::default();
        for (one, other) in pairs {
            classes.join(one, other);
        }
        classes
    }
}
