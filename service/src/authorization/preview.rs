//! Trying an operation without keeping it, to learn what it would do.

use std::{
    ops::Deref,
    sync::{Arc, Mutex, PoisonError},
};

use weir_model::{
    Directory, Name,
    analysis::{Budget, Impact, impact},
    directory::Change,
};

use super::{Actor, Heavy, needs};
use crate::{Result, store::Update};

/// Most of what a job may do, so that a preview which cannot tell says so, and does not fail.
const STEPS_OF_A_PREVIEW: usize = 80_000_000;

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub before: Directory,
    pub after: Directory,
    pub changes: Vec<Change>,
}

impl Draft {
    pub(super) fn of(update: &Update) -> Self {
        let (before, after) = (update.before().directory.clone(), update.directory.clone());
        Self { before, after, changes: update.changes().to_vec() }
    }
}

#[derive(Clone, Default)]
pub(super) struct DraftSlot(Arc<Mutex<Draft>>);

impl DraftSlot {
    pub fn replace(&self, draft: Draft) -> Draft {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), draft)
    }
}

/// An [`Actor`] whose write runs with every check of the real one, and is then undone. So a preview cannot drift from
/// what saving does, and a new operation has one from the start.
pub struct Preview {
    actor: Actor,
    draft: DraftSlot,
}

impl Actor {
    pub fn preview(&self) -> Preview {
        let (mut actor, draft) = (self.clone(), DraftSlot::default());
        actor.preview = Some(draft.clone());
        Preview { actor, draft }
    }

    /// Another name for [`Self::preview`].
    pub fn rehearse(&self) -> Preview {
        self.preview()
    }
}

impl Preview {
    /// Who would gain and lose what by the last write, as far as the caller may read them.
    pub async fn impact(self) -> Result<Impact> {
        let Draft { before, after, changes } = self.draft.replace(Draft::default());
        let analyse = move |actor: &Heavy| {
            let view = actor.read(needs::signed_in())?;
            let reads_all = view.reads_every_user();
            let is_visible = |user: &Name| reads_all || actor.is(user) || view.allows(needs::read_user(user));
            Ok(impact(&before, &after, &changes, is_visible, &mut actor.watching(Budget::new(STEPS_OF_A_PREVIEW))))
        };
        self.actor.heavy(analyse).await
    }
}

impl Deref for Preview {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.actor
    }
}
