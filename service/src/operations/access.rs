//! What one user holds, where it comes from, and what it adds up to.

use std::{collections::BTreeMap, sync::Arc};

use weir_model::{Acl, Name, Source, Statement, directory::Policy, reach::Reach, roles::Grant};

use crate::{Actor, Heavy, Result, needs, store::Snapshot};

#[derive(Debug, Clone)]
pub struct Access {
    pub is_administrator: bool,
    pub groups: Vec<Membership>,
    /// Levels and grants first, then each policy once.
    pub held: Vec<Held>,
    pub reach: Reach,
}

#[derive(Debug, Clone)]
pub struct Membership {
    pub group: Name,
    pub description: String,
    pub acl: Option<Acl>,
}

#[derive(Debug, Clone)]
pub struct Held {
    pub source: HeldSource,
    pub statements: Vec<Statement>,
    /// Attached to the user themselves.
    pub direct: bool,
    pub through: Vec<Name>,
}

#[derive(Debug, Clone)]
pub enum HeldSource {
    Acl(Acl),
    Policy(Arc<Policy>),
    Grant(Grant),
    Root,
}

impl Heavy {
    pub fn access_of(&self, user: &str) -> Result<Access> {
        describe(self, &*self.read(needs::read_user(user))?, user, Reach::MOST_PLACES)
    }

    pub fn own_access(&self) -> Result<Access> {
        describe(self, &*self.read(needs::signed_in())?, self.own_name()?, Reach::MOST_PLACES)
    }
}

impl Actor {
    pub fn access_of(&self, user: &str) -> Result<Access> {
        self.on_this_thread().access_of(user)
    }

    pub fn own_access(&self) -> Result<Access> {
        self.on_this_thread().own_access()
    }

    /// As [`Heavy::access_of`], for a reader who has no use for a row about each repository.
    pub async fn holdings_of(&self, user: &str) -> Result<Access> {
        let user = user.to_owned();
        self.heavy(move |heavy| describe(heavy, &*heavy.read(needs::read_user(&user))?, &user, 0)).await
    }

    /// Whether the caller may perform `action` on anything at all, so that a console can leave out useless buttons.
    pub fn may_ever(&self, action: &str) -> bool {
        if needs::is_about_policies(action) && !self.has_policies() {
            return false;
        }
        let (Ok(view), Some(user)) = (self.read(needs::signed_in()), self.user()) else { return self.user().is_none() };
        weir_model::reach::allows_anywhere(&user.name, view.directory.statements_of(&user.name), action)
    }
}

fn describe(heavy: &Heavy, snapshot: &Snapshot, user: &str, most_places: usize) -> Result<Access> {
    let (directory, user) = (&snapshot.directory, snapshot.user(user)?);
    let (mut held, mut policies) = (Vec::new(), BTreeMap::new());
    for holding in directory.holdings(&user.name) {
        let through = Vec::from_iter(holding.group.cloned());
        let is_direct = through.is_empty();
        let of = |source, direct, through| Held { source, statements: holding.statements.to_vec(), direct, through };
        match holding.source {
            Source::Acl(acl) => held.push(of(HeldSource::Acl(acl.clone()), is_direct, through)),
            Source::Grant(grant) => held.push(of(HeldSource::Grant(grant.clone()), is_direct, through)),
            Source::Root => held.push(of(HeldSource::Root, is_direct, through)),
            Source::Policy(name) => {
                let source = HeldSource::Policy(snapshot.policy(name)?);
                let entry = policies.entry(name).or_insert_with(|| of(source, false, Vec::new()));
                entry.direct |= is_direct;
                entry.through.extend(through);
            }
        }
    }
    held.extend(policies.into_values());
    let groups = directory.groups_of(&user.name).into_iter().filter_map(|name| directory.groups().get(&name));
    let mut reach =
        Reach::of_first(most_places, &user.name, directory.statements_of(&user.name), &mut heavy.whole_budget());
    reach.systems.retain(|system, _| directory.is_on(system));
    Ok(Access {
        is_administrator: directory.is_administrator(&user.name),
        groups: groups
            .map(|group| Membership {
                group: group.name.clone(),
                description: group.description.clone(),
                acl: group.acl.clone(),
            })
            .collect(),
        reach,
        held,
    })
}
