//! From a name as it was typed to the name that is stored. Operations look a name up exactly, so routes ask here first.

use weir_model::{directory::NameKind, roles::Grantee};

use crate::{Actor, Error, Result, Service};

impl Service {
    /// `typed` as it is stored, or else as it would be.
    pub fn spelling(&self, kind: NameKind, typed: &str) -> String {
        self.store().snapshot().directory.spelling(kind, typed).into_owned()
    }

    /// lakeFS has checked its user's rights on the name as it was typed, so a spelling that got past a deny names nobody.
    pub fn spelling_for_lakefs(&self, kind: NameKind, typed: &str) -> String {
        let directory = &self.store().snapshot().directory;
        let stored = directory.spelling(kind, typed);
        let is_evasion = stored != typed && directory.is_denied_only_as_stored(kind, &stored, typed);
        if is_evasion { typed.to_owned() } else { stored.into_owned() }
    }
}

impl Actor {
    /// As [`Service::spelling`].
    pub fn spelling(&self, kind: NameKind, typed: &str) -> String {
        self.store().snapshot().directory.spelling(kind, typed).into_owned()
    }

    /// From `user:NAME`, `group:NAME` or `everyone`.
    pub fn parse_holder(&self, text: &str) -> Result<Grantee> {
        let holder = text.parse().map_err(|cause| Error::invalid("holder", cause))?;
        Ok(self.store().snapshot().directory.spelling_of_grantee(holder))
    }
}
