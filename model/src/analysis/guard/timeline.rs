//! What someone holds, and until when. Time only ever takes holdings away, be they allows or denies.

use std::{collections::BTreeSet, ops::Range};

use crate::{Directory, Effect, Holding, Name, Statement, Timestamp, analysis::cohorts::List};

/// Before every expiry.
pub const NOW: Timestamp = Timestamp::MIN;
pub const NEVER: Timestamp = Timestamp::MAX;

#[derive(Clone, Default)]
pub struct Timeline<'a>(Vec<(List<'a>, Timestamp)>);

impl<'a> Timeline<'a> {
    /// Whether or not `user` is enabled.
    pub fn of_user(directory: &'a Directory, user: &Name) -> Self {
        Self::of(directory, Some(user), directory.holdings(user))
    }

    /// What a lasting member of `group` gets from it.
    pub fn of_group(directory: &'a Directory, group: &'a Name) -> Self {
        Self::of(directory, None, directory.holdings_of_group(group))
    }

    pub fn of_grant(directory: &'a Directory, id: &str) -> Self {
        let grants = directory.grants();
        let entry = |grant| (List(grants.statements_of(grant)), directory.end_of_grant(grant).unwrap_or(NEVER));
        Self(Vec::from_iter(grants.get(id).map(|grant| entry(grant))))
    }

    fn of(directory: &'a Directory, user: Option<&Name>, holdings: impl Iterator<Item = Holding<'a>>) -> Self {
        Self(holdings.map(|one| (List(one.statements), directory.end_of(&one, user).unwrap_or(NEVER))).collect())
    }

    pub fn and_for_good(mut self, lists: impl IntoIterator<Item = &'a [Statement]>) -> Self {
        self.0.extend(lists.into_iter().map(|list| (List(list), NEVER)));
        self
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// The times at which something ends.
    pub fn ends(&self) -> BTreeSet<Timestamp> {
        self.0.iter().map(|(_, end)| *end).filter(|end| *end != NEVER).collect()
    }

    pub fn at(&self, moment: Timestamp) -> Vec<List<'a>> {
        self.0.iter().filter(|(_, end)| *end > moment).map(|(list, _)| *list).collect()
    }

    /// The allows that last through all of `span`, and the denies of any part of it.
    pub fn throughout(&self, span: &Range<Timestamp>) -> Vec<&'a Statement> {
        let (mut statements, mut seen) = (Vec::new(), foldhash::HashSet::default());
        for (list, end) in &self.0 {
            let counts = |statement: &&Statement| match statement.effect() {
                Effect::Allow => *end >= span.end,
                Effect::Deny => *end > span.start,
            };
            statements.extend(list.0.iter().filter(counts).filter(|one| seen.insert(std::ptr::from_ref(*one))));
        }
        statements
    }

    pub fn has_deny_beyond(&self, other: &Self) -> bool {
        let has_deny = |list: &List| list.with(Effect::Deny).next().is_some();
        self.0.iter().any(|entry| has_deny(&entry.0) && !other.0.contains(entry))
    }
}
