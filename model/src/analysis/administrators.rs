//! Who may perform every `auth:` action.

use super::reach;
use crate::{Directory, Holding, Name};

impl Directory {
    /// Whether `user` is an administrator now, and still is when their temporary memberships have ended.
    pub fn stays_administrator(&self, user: &Name) -> bool {
        let is_lasting =
            |holding: &Holding| holding.group.is_none_or(|group| self.membership_expiry(group, user).is_none());
        self.is_administrator(user)
            && reach::administers_access(
                user,
                self.holdings(user).filter(is_lasting).flat_map(|holding| holding.statements),
            )
    }

    /// Whether `user` is enabled and may perform every `auth:` action.
    pub fn is_administrator(&self, user: &str) -> bool {
        self.enabled_user(user)
            .is_some_and(|user| reach::administers_access(&user.name, self.statements_of(&user.name)))
    }

    /// Everyone who [is an administrator](Self::is_administrator). One may appear more than once.
    pub fn administrators(&self) -> impl Iterator<Item = &Name> {
        // Looking only at the holders of one telling action spares a pass over all users.
        self.holders_of("auth:AttachPolicy").filter(|user| self.is_administrator(user))
    }
}
