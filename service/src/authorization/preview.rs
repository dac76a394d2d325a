//! Trying an operation without keeping it, to learn what it would do.

use std::{
    ops::Deref,
    sync::{Arc, Mutex, PoisonError},
};

use weir_model::{
    Directory,
    analysis::{Budget, Impact, impact},
    directory::Change,
};

use crate::{Actor, Result, needs};

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub before: Directory,
    pub after: Directory,
    pub changes: Vec<Change>,
}

#[derive(Clone, Default)]
pub(crate) struct DraftSlot(Arc<Mutex<Draft>>);

impl DraftSlot {
    pub fn replace(&self, draft: Draft) -> Draft {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), draft)
    }
}

/// An [`Actor`] whose write runs with every check of the real one, and is then undone. So a preview cannot drift from
/// what saving does, and a new operation has one from the start.
pub struct Rehearsal {
    actor: Actor,
    draft: DraftSlot,
}

impl Actor {
    pub fn rehearse(&self) -> Rehearsal {
        let (mut actor, draft) = (self.clone(), DraftSlot::default());
        actor.rehearsal = Some(draft.clone());
        Rehearsal { actor, draft }
    }
}

impl Rehearsal {
    /// Who would gain and lose what by the last write, as far as the caller may read them.
    pub async fn impact(self) -> Result<Impact> {
        let Draft { before, after, changes } = self.draft.replace(Draft::default());
        let analyse = move |actor: &Actor| {
            let view = actor.read(needs::signed_in())?;
            let is_visible = |user: &weir_model::Name| actor.is(user) || view.allows(needs::read_user(user));
            Ok(impact(&before, &after, &changes, is_visible, &mut Budget::default()))
        };
        self.actor.off_thread(analyse).await
    }
}

impl Deref for Rehearsal {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.actor
    }
}
