//! The whole configuration, sorted, without secrets and without what changes by itself.

use std::{
    collections::{BTreeMap, BTreeSet},
    vec,
};

use futures_util::{Stream, TryStreamExt};
use serde::Serialize;
use weir_model::{
    Acl, Directory, Scope, Statement, catalog,
    directory::{Group, Holder, Policy, Registry, User},
    paging::{ListQuery, Page},
    roles::{Grant, Role},
};

use super::configuration::*;
use crate::{Actor, Error, Heavy, Result, store::Snapshot};

const ENTRIES_IN_A_PIECE: usize = 200;
const BYTES_IN_A_STEP: usize = 8;

impl Actor {
    pub async fn export(&self) -> Result<String> {
        self.export_in_pieces().await?.try_collect().await
    }

    /// A [`Configuration`] as indented JSON, all of one revision. Each piece is made when it is asked for.
    pub async fn export_in_pieces(&self) -> Result<impl Stream<Item = Result<String>> + Send + use<>> {
        let snapshot = Snapshot::clone(&*self.read_everything()?);
        let export = Export { snapshot, part: Part::Start, after: String::new(), entries: 0, grants: None };
        self.heavy_stream(export, |heavy, export| export.next_piece(heavy)).await
    }
}

#[derive(Clone, Copy)]
enum Part {
    Start,
    Policies,
    Roles,
    Groups,
    Users,
    Grants,
    End,
}

struct Export {
    snapshot: Snapshot,
    part: Part,
    /// Where the list that is being written goes on, and how many entries it has so far.
    after: String,
    entries: usize,
    grants: Option<vec::IntoIter<GrantEntry>>,
}

impl Export {
    fn next_piece(&mut self, heavy: &Heavy) -> Result<Option<String>> {
        heavy.check_transfer()?;
        let (snapshot, after) = (&self.snapshot, &self.after);
        let directory = &snapshot.directory;
        let (page, next_part, next_start) = match self.part {
            Part::Start => {
                self.part = Part::Policies;
                return Ok(Some(start(directory)? + ",\n  \"policies\": ["));
            }
            Part::Policies => {
                let entry = |policy: &Policy| (!policy.built_in).then(|| policy_entry(policy));
                (page_of(heavy, directory.policies(), after, entry)?, Part::Roles, ",\n  \"roles\": [")
            }
            Part::Roles => {
                let entry = |role: &Role| (!role.built_in).then(|| role_entry(role));
                (page_of(heavy, directory.grants().roles(), after, entry)?, Part::Groups, ",\n  \"groups\": [")
            }
            Part::Groups => {
                let entry = |group: &Group| Some(group_entry(snapshot, group));
                (page_of(heavy, directory.groups(), after, entry)?, Part::Users, ",\n  \"users\": [")
            }
            Part::Users => {
                let entry = |user: &User| Some(user_entry(snapshot, user));
                (page_of(heavy, directory.users(), after, entry)?, Part::Grants, ",\n  \"grants\": [")
            }
            Part::Grants => (self.page_of_grants(heavy)?, Part::End, "\n}\n"),
            Part::End => return Ok(None),
        };
        let mut piece = String::new();
        for entry in &page.items {
            piece += if self.entries == 0 { "\n    " } else { ",\n    " };
            piece += entry;
            self.entries += 1;
        }
        match page.next {
            Some(next) => self.after = next,
            None => {
                piece += if self.entries == 0 { "]" } else { "\n  ]" };
                piece += next_start;
                (self.part, self.after, self.entries) = (next_part, String::new(), 0);
            }
        }
        Ok(Some(piece))
    }

    /// Grants have no names, so they are sorted first.
    fn page_of_grants(&mut self, heavy: &Heavy) -> Result<Page<String>> {
        let grants = self.grants.get_or_insert_with(|| {
            let mut all =
                Vec::from_iter(self.snapshot.directory.grants().iter().map(|grant| GrantEntry::from(&**grant)));
            all.sort();
            all.into_iter()
        });
        let items =
            grants.by_ref().take(ENTRIES_IN_A_PIECE).map(|grant| entry_text(heavy, &grant)).collect::<Result<_>>()?;
        Ok(Page { items, next: (grants.len() > 0).then(String::new), previous: None })
    }
}

/// All that comes before the long lists.
fn start(directory: &Directory) -> Result<String> {
    let systems = catalog::systems().iter().map(|system| &system.name).filter(|name| directory.has_been_on(name));
    let systems = BTreeMap::from_iter(systems.map(|name| (name, directory.is_on(name))));
    let resources = BTreeSet::from_iter(directory.known_resources().iter().map(|resource| resource.as_str()));
    let fields = [
        ("weir_export", indented(&FORMAT_VERSION, 1)?),
        ("mode", indented(&directory.mode(), 1)?),
        ("systems", indented(&systems, 1)?),
        ("repositories", indented(&Vec::from_iter(directory.known_repositories()), 1)?),
        ("resources", indented(&resources, 1)?),
    ];
    Ok(format!("{{{}", fields.map(|(name, value)| format!("\n  \"{name}\": {value}")).join(",")))
}

fn page_of<T, Entry: Serialize>(
    heavy: &Heavy,
    registry: &Registry<T>,
    after: &str,
    entry_for: impl Fn(&T) -> Option<Entry>,
) -> Result<Page<String>> {
    let query = ListQuery { after: after.to_owned(), amount: ENTRIES_IN_A_PIECE, ..ListQuery::default() };
    let Page { items: stored, next, previous } = registry.page(&query, |_, _| true);
    let mut items = Vec::new();
    for entry in stored.into_iter().filter_map(|one| entry_for(one)) {
        items.push(entry_text(heavy, &entry)?);
    }
    Ok(Page { items, next, previous })
}

fn entry_text(heavy: &Heavy, entry: &impl Serialize) -> Result<String> {
    let text = indented(entry, 2)?;
    heavy.spend(text.len() / BYTES_IN_A_STEP)?;
    Ok(text)
}

/// JSON has no line break inside a string.
fn indented(value: &impl Serialize, depth: usize) -> Result<String> {
    let text = serde_json::to_string_pretty(value).map_err(Error::internal)?;
    Ok(text.replace('\n', &format!("\n{}", "  ".repeat(depth))))
}

fn policy_entry(Policy { name, description, statements, .. }: &Policy) -> PolicyEntry {
    let statement = statements.iter().map(Statement::to_draft).collect();
    PolicyEntry { name: name.clone(), description: Some(description.clone()), statement }
}

fn role_entry(Role { id, description, includes, permissions, .. }: &Role) -> RoleEntry {
    let includes = includes.iter().map(ToString::to_string).collect();
    RoleEntry { id: id.clone(), description: Some(description.clone()), includes, permissions: permissions.clone() }
}

fn group_entry(snapshot: &Snapshot, Group { name, description, acl, .. }: &Group) -> GroupEntry {
    GroupEntry {
        name: name.clone(),
        description: Some(description.clone()),
        acl: Some(acl.as_ref().map(AclEntry::from)),
        policies: Some(snapshot.directory.policies_of(&Holder::Group(name.clone())).iter().cloned().collect()),
    }
}

fn user_entry(
    snapshot: &Snapshot,
    User { name, display_name, email, disabled, service_account, .. }: &User,
) -> UserEntry {
    let (directory, identity) = (&snapshot.directory, snapshot.provider.identity_of(name));
    let organization = service_account.as_ref().and_then(|account| account.organization.as_ref());
    let groups = directory.groups_of(name);
    UserEntry {
        leaves_at: None,
        name: name.clone(),
        display_name: Some(display_name.clone()),
        email: Some(email.clone()),
        disabled: Some(*disabled),
        service_account: Some(service_account.is_some()),
        organization: organization.map(|organization| organization.as_str().to_owned()),
        source: Some(identity.source).filter(|source| !source.is_empty()),
        external_id: Some(identity.external_id).filter(|id| !id.is_empty()),
        external_principals: snapshot.provider.principals_of(name).into_iter().collect(),
        groups: groups.iter().cloned().collect(),
        groups_until: groups
            .iter()
            .filter_map(|group| Some((group.to_string(), directory.membership_expiry(group, name)?)))
            .collect(),
        policies: directory.policies_of(&Holder::User(name.clone())).iter().cloned().collect(),
        keys: Vec::new(),
    }
}

impl From<&Acl> for AclEntry {
    fn from(acl: &Acl) -> Self {
        Self {
            permission: acl.level().name().to_owned(),
            all_repositories: Some(*acl.scope() == Scope::All),
            repositories: Some(acl.scope().named().cloned().collect()),
        }
    }
}

impl From<&Grant> for GrantEntry {
    fn from(Grant { holder, role, scope, expires_at, .. }: &Grant) -> Self {
        Self {
            scope: scope.as_str().to_owned(),
            holder: holder.to_string(),
            role: role.to_string(),
            expires_at: *expires_at,
        }
    }
}
