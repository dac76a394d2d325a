//! Removing what a file lacks. It comes first, so that the file cannot lean on something that is about to go.

use std::collections::{BTreeSet, HashSet};

use weir_model::{catalog, directory::Change};

use super::Importer;
use crate::{
    Configuration, Result, UserEntry,
    store::{Identity, ProviderStep},
};

impl Importer<'_, '_> {
    pub(super) async fn prune(&mut self, file: &Configuration) -> Result<()> {
        let directory = self.write.directory.clone();
        let users: HashSet<_> = file.users.iter().map(|user| &user.name).collect();
        let groups: HashSet<_> = file.groups.iter().map(|group| self.renamed("group", &group.name)).collect();
        let policies: HashSet<_> = file.policies.iter().map(|policy| self.renamed("policy", &policy.name)).collect();
        let roles: HashSet<_> = file.roles.iter().map(|role| &role.id).collect();
        let lasting = file.grants.iter().filter(|grant| grant.expires_at.is_none_or(|end| end > self.write.now));
        let grants =
            lasting.map(|grant| Ok((self.parties_of(grant)?, grant.role.as_str()))).collect::<Result<BTreeSet<_>>>()?;

        let mut removals = Vec::new();
        for grant in directory.grants().iter() {
            let is_kept = grants.contains(&((grant.holder.clone(), grant.scope.clone()), grant.role.as_str()));
            removals.extend((!is_kept).then(|| Change::RemoveGrant(grant.id.clone())));
        }
        let custom_roles = directory.grants().roles().iter().filter(|role| !role.built_in);
        removals.extend(
            custom_roles.filter(|role| !roles.contains(&role.id)).map(|role| Change::RemoveRole(role.id.clone())),
        );
        for user in directory.users().iter().filter(|user| !users.contains(&user.name)) {
            self.actor.refuse_if_obstructed(self.write, &user.name)?;
            removals.push(Change::RemoveUser(user.name.clone()));
        }
        let lacking_groups = directory.groups().iter().filter(|group| !groups.contains(&group.name));
        removals.extend(lacking_groups.map(|group| Change::RemoveGroup(group.name.clone())));
        let lacking_policies =
            directory.policies().iter().filter(|policy| !policy.built_in && !policies.contains(&policy.name));
        removals.extend(lacking_policies.map(|policy| Change::RemovePolicy(policy.name.clone())));
        for name in directory.known_repositories().iter().filter(|name| !file.repositories.contains(*name)) {
            removals.push(Change::SetRepository { name: name.clone(), present: false });
        }
        for resource in directory.known_resources().iter().filter(|one| !file.resources.contains(one.as_str())) {
            removals.push(Change::SetResource { resource: resource.clone(), present: false });
        }
        for system in
            catalog::systems().iter().filter(|one| directory.is_on(&one.name) && !file.systems.contains_key(&one.name))
        {
            removals.push(Change::SetSystem { name: &system.name, enabled: false });
        }
        for change in removals {
            self.write.apply(change).await?;
        }
        for user in &file.users {
            self.prune_identity(user).await?;
        }
        Ok(())
    }

    /// The file may give these to someone else.
    async fn prune_identity(
        &mut self,
        UserEntry { name, external_id, external_principals, .. }: &UserEntry,
    ) -> Result<()> {
        for id in self.write.provider.principals_of(name).into_iter().filter(|id| !external_principals.contains(id)) {
            self.write.apply(ProviderStep::SetPrincipal { id, user: name.clone(), present: false }).await?;
        }
        let identity = self.write.provider.identity_of(name);
        if !identity.external_id.is_empty() && external_id.as_ref() != Some(&identity.external_id) {
            let without = Identity { external_id: String::new(), ..identity };
            self.write.apply(ProviderStep::PutIdentity(name.clone(), without.into())).await?;
        }
        Ok(())
    }
}
