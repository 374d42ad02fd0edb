//! A bound on work, counted and never timed, so that the same question always gets the same answer.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Steps that some decisions may take between them. A step is at most about 10 ns of an optimized build.
///
/// Work is paid for before it is done, at its worst case. A budget is for one task at a time: it can be sent between
/// threads, but two that spend at once may pay for only one.
#[derive(Debug)]
pub struct Budget {
    left: AtomicU64,
    overspent: AtomicBool,
}

impl Budget {
    pub const fn new(steps: u64) -> Self {
        Self { left: AtomicU64::new(steps), overspent: AtomicBool::new(false) }
    }

    /// Takes the steps, if they are there. After one refusal, it refuses everything.
    pub fn spend(&self, steps: usize) -> bool {
        match self.left().checked_sub(steps as u64) {
            Some(left) => self.left.store(left, Relaxed),
            None => self.overspent.store(true, Relaxed),
        }
        !self.is_overspent()
    }

    /// Adds steps, which does not undo a refusal.
    pub fn grant(&self, steps: u64) {
        self.left.store(self.left().saturating_add(steps), Relaxed);
    }

    pub fn left(&self) -> u64 {
        self.left.load(Relaxed)
    }

    pub fn is_overspent(&self) -> bool {
        self.overspent.load(Relaxed)
    }
}
