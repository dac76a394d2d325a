//! The statements of each policy that have no effect, kept for as long as the policy stays as it is.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use weir_model::{
    Directory, Name, Statement,
    analysis::{Budget, DeadStatement, dead_statements},
    directory::Policy,
};

/// Each policy's statements as they were when judged, and those of them that are dead.
type Judged = HashMap<Name, (Arc<[Statement]>, Vec<DeadStatement>)>;

#[derive(Default)]
pub(crate) struct DeadStatements(Mutex<Judged>);

impl DeadStatements {
    /// `None` if `policy` has not been judged as it is now.
    pub fn kept(&self, policy: &Policy) -> Option<Vec<DeadStatement>> {
        let judged = self.judged();
        let (statements, dead) = judged.get(&policy.name)?;
        Arc::ptr_eq(statements, &policy.statements).then(|| dead.clone())
    }

    pub fn of(&self, policy: &Policy, budget: &mut Budget) -> Vec<DeadStatement> {
        self.kept(policy).unwrap_or_else(|| {
            // Without the lock, since the job may be paused.
            let dead = dead_statements(&policy.statements, budget);
            if !budget.is_stopped() {
                self.judged().insert(policy.name.clone(), (policy.statements.clone(), dead.clone()));
            }
            dead
        })
    }

    pub fn forget_deleted(&self, directory: &Directory) {
        let mut judged = self.judged();
        if judged.len() > directory.policies().len() {
            judged.retain(|name, _| directory.policies().get(name).is_some());
        }
    }

    fn judged(&self) -> MutexGuard<'_, Judged> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
