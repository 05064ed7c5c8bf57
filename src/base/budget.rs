//! The time and the stack that one question may use.

use std::time::{Duration, Instant};

use super::limits::QUERY_NESTING;

/// The time budget is spent. This is never a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutOfTime;

impl OutOfTime {
    /// The `reason` of the `unknown` that follows.
    pub const REASON: &str = "the time budget ran out";
}

/// The moment at which a question must stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
}

impl Budget {
    pub const UNLIMITED: Self = Self { deadline: None };

    pub fn starting_now(timeout: Duration) -> Self {
        Self {
            deadline: Instant::now().checked_add(timeout),
        }
    }

    /// A part of this budget, for an attempt that must leave time for others.
    pub fn at_most(self, timeout: Duration) -> Self {
        let part = Self::starting_now(timeout).deadline;
        Self {
            deadline: self.deadline.into_iter().chain(part).min(),
        }
    }

    /// The time that is left; `Duration::MAX` if there is no end.
    pub fn remaining(self) -> Duration {
        self.deadline.map_or(Duration::MAX, |deadline| {
            deadline.saturating_duration_since(Instant::now())
        })
    }

    /// Reads the clock, which costs some tens of nanoseconds.
    pub fn check(self) -> Result<(), OutOfTime> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(OutOfTime),
            _ => Ok(()),
        }
    }
}

/// Stack for one level of a query's nesting, in the hungriest pass of an unoptimized build.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) {
    64 << 10
} else {
    16 << 10
};

/// Runs `work` on a stack that holds any recursion over a query of this many bytes.
///
/// Passes over a syntax tree may therefore recurse on its nesting. What recurses on anything
/// else, such as the length of a path, goes through [`deeper`].
pub(crate) fn with_stack_for<T>(query_bytes: usize, work: impl FnOnce() -> T) -> T {
    let needed = (256 << 10) + (query_bytes / 2).min(QUERY_NESTING) * STACK_PER_LEVEL;
    stacker::maybe_grow(needed, needed, work)
}

/// One level of a recursion that has no bound: grows the stack when it runs low.
pub(crate) fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
