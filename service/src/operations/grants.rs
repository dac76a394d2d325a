//! Giving a role on a resource, and taking it back.

use std::sync::Arc;

use imbl::OrdMap;
use weir_model::{
    Directory, Name, Timestamp,
    catalog::{self, Holders},
    directory::Change,
    paging::{ListQuery, Page, Sorted},
    roles::{Grant, Grantee, Resource, Role},
};

use super::{
    service_accounts::parse_organization,
    systems::{parse_resource, require_on},
};
use crate::{Actor, Error, Heavy, Result, audit::Entry, authorization::may_see_grant, input, needs, random_token};

#[derive(Debug, Clone, Default)]
pub struct GrantInput {
    /// `user:NAME`, `group:NAME` or `everyone`.
    pub holder: String,
    pub role: String,
    pub scope: String,
    pub expires_at: Option<Timestamp>,
}

/// A part that is `None` does not narrow.
#[derive(Debug, Clone, Default)]
pub struct GrantFilter {
    /// The grants on this resource and on those above it.
    pub resource: Option<String>,
    pub holder: Option<String>,
    pub role: Option<String>,
}

impl Heavy {
    /// Those that the caller holds or may see, the nearest to the resource first.
    pub fn list_grants(&self, filter: &GrantFilter, query: &ListQuery) -> Result<Page<Arc<Grant>>> {
        let view = self.read(needs::signed_in())?;
        let resource = filter.resource.as_deref().map(|text| parse_resource("resource", text)).transpose()?;
        let holder = filter.holder.as_deref().map(|text| self.parse_holder(text)).transpose()?;
        let grants = view.directory.grants();
        let candidates: Vec<_> = match &resource {
            Some(resource) => resource.lineage().flat_map(|scope| grants.on(&scope)).collect(),
            None => holder.as_ref().map_or_else(|| grants.iter().collect(), |holder| grants.to_holder(holder)),
        };
        let sees_all_there = resource.as_ref().is_some_and(|resource| view.allows(needs::list_grants_on(resource)));
        let is_wanted = |grant: &&Arc<Grant>| {
            holder.as_ref().is_none_or(|holder| *holder == grant.holder)
                && filter.role.as_ref().is_none_or(|role| role == grant.role.as_str())
                && (sees_all_there || may_see_grant(&view, grant))
        };
        let key = |grant: &Grant| {
            format!("{} {} {}", 9_usize.saturating_sub(grant.scope.lineage().count()), grant.holder, grant.id)
        };
        let found: OrdMap<String, Arc<Grant>> =
            candidates.into_iter().filter(is_wanted).map(|grant| (key(grant), grant.clone())).collect();
        let page = found.page(query, |key, search| {
            found.get(key).is_some_and(|grant| search.finds(&format!("{} {grant}", grant.holder)))
        });
        Ok(page.filter_map(|key| found.get(key).cloned()))
    }
}

impl Actor {
    /// [`Heavy::list_grants`], on the calling thread.
    pub fn list_grants(&self, filter: &GrantFilter, query: &ListQuery) -> Result<Page<Arc<Grant>>> {
        self.on_this_thread().list_grants(filter, query)
    }

    pub fn grant(&self, id: &str) -> Result<Arc<Grant>> {
        let view = self.read(needs::signed_in())?;
        view.directory
            .grants()
            .get(id)
            .filter(|grant| may_see_grant(&view, grant))
            .cloned()
            .ok_or_else(|| Error::not_found("grant", id))
    }

    /// Giving the same role on the same scope again changes only its expiry.
    pub async fn put_grant(&self, input: &GrantInput) -> Result<Arc<Grant>> {
        let (holder, scope) = (self.parse_holder(&input.holder), scope_of(input));
        let (holder, scope) = match (holder, scope) {
            (Ok(holder), Ok(scope)) => (holder, scope),
            (Err(fault), _) | (_, Err(fault)) => {
                // Only someone who could have given it somewhere is told what is wrong with the request.
                self.admit(&if self.may_delegate() { needs::signed_in() } else { needs::manage_grants() }).await?;
                return Err(fault);
            }
        };
        self.write(needs::manage_grant(&scope, &holder), async |mut write| {
            let directory = &write.directory;
            require_on(directory, scope.system)?;
            let roles = directory.grants().roles();
            let role = roles.find(&input.role).map_err(|cause| Error::invalid("role", cause))?;
            roles.check_scope(role, &scope).map_err(|cause| Error::invalid("scope", cause))?;
            roles.statements(role, &scope).map_err(|cause| Error::invalid("role", cause))?;
            check_holder(directory, &holder, role, &scope)?;
            input::expiry(input.expires_at, write.now)?;

            let before = directory.grants().find(&holder, &role.id, &scope).cloned();
            let grant = match &before {
                Some(same) if same.expires_at == input.expires_at => return Ok(same.clone()),
                Some(same) => Arc::new(Grant { expires_at: input.expires_at, ..(**same).clone() }),
                None => new_grant(holder.clone(), role.id.clone(), scope.clone(), input.expires_at, write.now)?,
            };
            write.apply(Change::PutGrant(grant.clone())).await?;
            write.commit(entry("grant", &grant.holder).before(&before).after(&grant)).await?;
            Ok(grant)
        })
        .await
    }

    /// Taking someone's last role on an organization takes their other grants in it too.
    pub async fn revoke_grant(&self, id: &str) -> Result<Arc<Grant>> {
        // A grant keeps its holder and scope for life, so these needs cannot go stale.
        let needs = match self.grant(id) {
            Ok(grant) => needs::manage_grant(&grant.scope, &grant.holder),
            // A refusal must not name the holder or the scope of a grant that the caller may not see.
            Err(Error::NotFound { .. }) => needs::manage_grants(),
            Err(other) => return Err(other),
        };
        self.write(needs, async |mut write| {
            let grant = write.directory.grants().get(id).cloned().ok_or_else(|| Error::not_found("grant", id))?;
            write.apply(Change::RemoveGrant(grant.id.clone())).await?;
            write.commit(entry("revoke", &grant.holder).before(&grant)).await?;
            Ok(grant)
        })
        .await
    }

    /// Takes all that a holder was granted in an organization. Returns whether a group still makes them a member.
    pub async fn remove_from_organization(&self, organization: &str, holder: &str) -> Result<bool> {
        let (organization, holder) = (parse_organization(organization)?, self.parse_holder(holder)?);
        self.write(needs::manage_grant(&organization, &holder), async |mut write| {
            let grants = write.directory.grants();
            let held = grants.to_holder(&holder);
            let held: Vec<_> = held.into_iter().filter(|grant| grant.scope.is_within(&organization)).cloned().collect();
            if held.is_empty() {
                return Err(Error::invalid(
                    "holder",
                    format!("{} has no grant of their own in {organization}", holder.words()),
                ));
            }
            for grant in &held {
                write.apply(Change::RemoveGrant(grant.id.clone())).await?;
            }
            let is_member = write.directory.is_member(&holder, &organization);
            write
                .commit(entry("leave", &holder).before(&serde_json::json!({ "scope": organization, "grants": held })))
                .await?;
            Ok(is_member)
        })
        .await
    }

    /// Whether any statement of the caller's names an action that manages some grants.
    fn may_delegate(&self) -> bool {
        let (Ok(view), Some(user)) = (self.read(needs::signed_in()), self.user()) else { return false };
        let on_scopes = catalog::all().kinds.iter().filter_map(|kind| kind.delegated_by.as_ref());
        let on_holders =
            catalog::systems().iter().flat_map(|system| &system.assignment).flat_map(|one| [&one.user, &one.group]);
        on_scopes
            .chain(on_holders)
            .any(|action| view.directory.statements_of(&user.name).any(|statement| statement.names_action(action)))
    }
}

fn entry(action: &'static str, holder: &Grantee) -> Entry {
    match holder {
        Grantee::User(user) => Entry::new(action, "user", user),
        Grantee::Group(group) => Entry::new(action, "group", group),
        Grantee::Everyone => Entry::new(action, "everyone", ""),
    }
}

pub(crate) fn new_grant(
    holder: Grantee,
    role: Name,
    scope: Resource,
    expires_at: Option<Timestamp>,
    now: Timestamp,
) -> Result<Arc<Grant>> {
    let id: String = random_token()?.chars().filter(char::is_ascii_alphanumeric).take(20).collect();
    Ok(Arc::new(Grant { id: id.into(), holder, role, scope, expires_at, created_at: now }))
}

/// `*` is all of the role's system, if that has a top.
fn scope_of(GrantInput { role, scope, .. }: &GrantInput) -> Result<Resource> {
    if role.starts_with("lakefs:") {
        return Err(Error::invalid("role", "in lakeFS, give a group a level or attach a policy"));
    }
    let whole = catalog::system_of(role).filter(|_| scope == "*").and_then(Resource::root_of);
    whole.map_or_else(|| parse_resource("scope", scope), Ok)
}

pub(crate) fn check_holder(directory: &Directory, holder: &Grantee, role: &Role, scope: &Resource) -> Result<()> {
    let refuse = |message: String| Err(Error::invalid("holder", message));
    let is_account = match holder {
        Grantee::User(name) => match directory.users().get(name) {
            Some(user) => user.service_account.is_some(),
            None => return refuse(format!("there is no user named “{name}”")),
        },
        Grantee::Group(name) if directory.groups().get(name).is_none() => {
            return refuse(format!("there is no group named “{name}”"));
        }
        Grantee::Group(_) | Grantee::Everyone => false,
    };
    let (who, role_name) = (holder.words(), role.name());
    match (scope.organization(), role.holders()) {
        (Some(organization), _) if *holder == Grantee::Everyone => {
            refuse(format!("only members of {organization} can hold a role in it, so everyone cannot"))
        }
        (Some(organization), _) if is_account && !directory.is_member(holder, &organization) => {
            refuse(format!("{who} is not a member of {organization}: an API key belongs to one organization"))
        }
        (Some(organization), _) if *scope != organization && !directory.is_member(holder, &organization) => {
            refuse(format!("{who} is not a member of {organization}: grant a role on the organization first"))
        }
        (_, Holders::People) if is_account => {
            refuse(format!("the role {role_name} is for people, and {who} is a service account"))
        }
        (_, Holders::ServiceAccounts) if !is_account => {
            refuse(format!("the role {role_name} is for API keys, which are service accounts"))
        }
        _ => Ok(()),
    }
}
