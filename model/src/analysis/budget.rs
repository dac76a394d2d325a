//! The work limit. It counts steps and not time, so the same question always gets the same answer.

use serde::Serialize;

/// How much work one call may do.
#[derive(Debug, Clone)]
pub struct Budget {
    steps_left: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(30_000_000)
    }
}

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self { steps_left: steps }
    }

    pub fn steps_left(&self) -> usize {
        self.steps_left
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), CannotTell> {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.unwrap_or(0);
        left.map(drop).ok_or(CannotTell::WorkLimit)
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
