//! What the table may hold, going by the requests and their replies alone.
//!
//! A read may see the last write that was acknowledged before it began, or any that overlapped one of the two. That is
//! promises 2 and 7, fact by fact. A write whose outcome is unknown may count or not.

use std::collections::HashMap;
use std::ops::{BitAnd, BitOr, Not};

use serde_json::Value;

/// A tick of the history's own clock.
pub type Moment = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    No,
    Maybe,
    Yes,
}

impl Truth {
    /// Of a question that has each of these answers in some possible state.
    pub fn across(answers: impl IntoIterator<Item = Self>) -> Self {
        let mut answers = answers.into_iter();
        answers.next().filter(|first| *first != Self::Maybe && answers.all(|it| it == *first)).unwrap_or(Self::Maybe)
    }

    pub fn any(truths: impl IntoIterator<Item = Self>) -> Self {
        truths.into_iter().max().unwrap_or(Self::No)
    }

    /// `&`, where the other side is costly to work out.
    pub fn and(self, other: impl FnOnce() -> Self) -> Self {
        if self == Self::No { self } else { self & other() }
    }

    pub fn admits(self, observed: bool) -> bool {
        self == Self::Maybe || self == observed.into()
    }
}

impl From<bool> for Truth {
    fn from(is: bool) -> Self {
        if is { Self::Yes } else { Self::No }
    }
}

impl BitAnd for Truth {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.min(other)
    }
}

impl BitOr for Truth {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Maybe { self } else { (self == Self::No).into() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Applied,
    Refused,
    Unknown,
}

struct Write {
    value: Value,
    began: Moment,
    ended: Moment,
    outcome: Outcome,
}

#[derive(Default)]
pub struct History {
    clock: Moment,
    /// By fact. Each also sets every fact whose name continues that one's with a slash.
    writes: HashMap<String, Vec<Write>>,
    /// The facts of each write that has yet to end, by when it began.
    open: HashMap<Moment, Vec<String>>,
}

impl History {
    pub fn tick(&mut self) -> Moment {
        self.clock += 1;
        self.clock
    }

    pub fn begin(&mut self, facts: Vec<(String, Value)>) -> Moment {
        let began = self.tick();
        self.open.insert(began, facts.iter().map(|(fact, _)| fact.clone()).collect());
        for (fact, value) in facts {
            let write = Write { value, began, ended: Moment::MAX, outcome: Outcome::Unknown };
            self.writes.entry(fact).or_default().push(write);
        }
        began
    }

    pub fn end(&mut self, began: Moment, outcome: Outcome) {
        let ended = self.tick();
        for fact in self.open.remove(&began).unwrap() {
            let writes = self.writes.get_mut(&fact).unwrap();
            let ending = writes.iter_mut().filter(|write| write.began == began);
            ending.for_each(|write| (write.ended, write.outcome) = (ended, outcome));
            writes.retain(|write| write.outcome != Outcome::Refused);
        }
    }

    /// What a read that began at `since`, and has just ended, may have seen. Every fact starts as null.
    pub fn values(&self, fact: &str, since: Moment, ignoring: Option<Moment>) -> Vec<Value> {
        let names = fact.match_indices('/').map(|(at, _)| &fact[..at]).chain([fact]);
        let writes = names.filter_map(|name| self.writes.get(name)).flatten();
        let writes: Vec<_> = writes.filter(|write| Some(write.began) != ignoring).collect();
        let settled = writes.iter().filter(|write| write.outcome == Outcome::Applied && write.ended < since);
        let horizon = settled.map(|write| write.began).max();
        let live = writes.iter().filter(|write| horizon.is_none_or(|horizon| write.ended > horizon));
        live.map(|write| write.value.clone()).chain(horizon.is_none().then_some(Value::Null)).collect()
    }
}
