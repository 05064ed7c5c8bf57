//! The yes-or-no questions, which all three languages answer.

/// A question about one query or two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Question<Query> {
    Contains { outer: Query, inner: Query },
    Equivalent(Query, Query),
    Overlaps(Query, Query),
    Satisfiable(Query),
}

impl<Query> Question<Query> {
    pub fn as_ref(&self) -> Question<&Query> {
        match self {
            Self::Contains { outer, inner } => Question::Contains { outer, inner },
            Self::Equivalent(one, other) => Question::Equivalent(one, other),
            Self::Overlaps(one, other) => Question::Overlaps(one, other),
            Self::Satisfiable(query) => Question::Satisfiable(query),
        }
    }

    pub fn queries(self) -> impl Iterator<Item = Query> {
        let (first, second) = match self {
            Self::Contains { outer, inner } => (outer, Some(inner)),
            Self::Equivalent(one, other) | Self::Overlaps(one, other) => (one, Some(other)),
            Self::Satisfiable(query) => (query, None),
        };
        std::iter::once(first).chain(second)
    }

    pub fn map<Other>(self, mut convert: impl FnMut(Query) -> Other) -> Question<Other> {
        let Ok(question) = self.try_map(|query| Ok::<_, std::convert::Infallible>(convert(query)));
        question
    }

    /// The same question about other forms of the queries, such as parsed ones.
    pub fn try_map<Other, Failure>(
        self,
        mut convert: impl FnMut(Query) -> Result<Other, Failure>,
    ) -> Result<Question<Other>, Failure> {
        Ok(match self {
            Self::Contains { outer, inner } => Question::Contains {
                outer: convert(outer)?,
                inner: convert(inner)?,
            },
            Self::Equivalent(one, other) => Question::Equivalent(convert(one)?, convert(other)?),
            Self::Overlaps(one, other) => Question::Overlaps(convert(one)?, convert(other)?),
            Self::Satisfiable(query) => Question::Satisfiable(convert(query)?),
        })
    }
}
