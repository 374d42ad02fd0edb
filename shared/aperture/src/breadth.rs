//! How many states of a regex can be alive at once, at most. Matching takes that many steps for each byte.

/// Follows a regex's body from left to right.
#[derive(Default)]
pub(crate) struct Breadth {
    total: usize,
    /// The total when each open group began.
    groups: Vec<usize>,
    /// The size of what a quantifier would apply to.
    last: usize,
    /// Only one way leads here from the start of the text, so only one copy of a repeated character is alive.
    is_aligned: bool,
    /// The copies of `last` that were left out for that reason.
    spared: usize,
}

impl Breadth {
    pub(crate) fn of(body: &str) -> Self {
        Self { is_aligned: body.starts_with('^') && !body.contains('|'), ..Self::default() }
    }

    pub(crate) fn atom(&mut self, size: usize) {
        (self.total, self.last, self.spared) = (self.total.saturating_add(size), size, 0);
    }

    pub(crate) fn open(&mut self) {
        self.groups.push(self.total);
        self.is_aligned = false;
    }

    pub(crate) fn close(&mut self) {
        self.last = self.total - self.groups.pop().unwrap_or(0);
    }

    /// A quantifier, for which the engine makes `copies` of what it follows.
    pub(crate) fn repeat(&mut self, copies: usize) {
        let size = self.last.saturating_add(1).saturating_mul(copies.max(1));
        let more = size - self.last;
        let spared = if self.is_aligned { more } else { 0 };
        self.total = self.total.saturating_add(self.spared).saturating_add(more - spared);
        (self.last, self.spared, self.is_aligned) = (size, spared, false);
    }

    pub(crate) fn total(&self) -> usize {
        self.total
    }
}
