//! The work limit. It counts steps and not time, so the same question always gets the same answer.

use std::{fmt, sync::Arc};

use serde::Serialize;

/// How often a budget's watcher is called.
const STEPS_PER_REPORT: usize = 1000;

/// How much work one call may do.
#[derive(Clone)]
pub struct Budget {
    steps_left: usize,
    steps_spent: usize,
    steps_reported: usize,
    watcher: Option<Arc<dyn Fn(usize) -> bool + Send + Sync>>,
    is_stopped: bool,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(30_000_000)
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} steps spent, {} left", self.steps_spent, self.steps_left)
    }
}

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self { steps_left: steps, steps_spent: 0, steps_reported: 0, watcher: None, is_stopped: false }
    }

    /// About every thousand steps, `watcher` is told how many were spent since it was last called. It may block, to
    /// give others a turn. Once it answers `false`, all work ends as if it had reached the limit.
    pub fn watched(self, watcher: Arc<dyn Fn(usize) -> bool + Send + Sync>) -> Self {
        Self { watcher: Some(watcher), ..self }
    }

    /// Whether the watcher has ended the work.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    pub fn steps_left(&self) -> usize {
        if self.is_stopped { 0 } else { self.steps_left }
    }

    pub fn steps_spent(&self) -> usize {
        self.steps_spent
    }

    /// A step is about as much work as comparing two short texts.
    pub fn spend(&mut self, steps: usize) -> Result<(), CannotTell> {
        let granted = steps.min(self.steps_left());
        self.steps_left -= granted;
        self.steps_spent += granted;
        if let Some(watcher) = &self.watcher
            && self.steps_spent - self.steps_reported >= STEPS_PER_REPORT
        {
            self.is_stopped = !watcher(self.steps_spent - self.steps_reported);
            self.steps_reported = self.steps_spent;
        }
        if granted == steps && !self.is_stopped { Ok(()) } else { Err(CannotTell::WorkLimit) }
    }

    /// Runs `work` on at most `steps` of this budget.
    pub(super) fn capped<T>(&mut self, steps: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.steps_left.saturating_sub(steps);
        self.steps_left -= kept;
        let result = work(self);
        self.steps_left += kept;
        result
    }
}

/// Why there is no answer. It never means "no difference".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, thiserror::Error)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum CannotTell {
    #[error("the statements are too many or too intricate to compare within the work limit")]
    WorkLimit,
    #[error("the answer depends on conditions that test one key both as an address and as text")]
    MixedConditions,
}
