//! Accounts for programs. Once made, one is managed like any other user.

use std::sync::Arc;

use weir_model::{
    directory::{ServiceAccount, User},
    paging::{ListQuery, Page},
    roles::Resource,
};

use super::{
    Profile,
    systems::{parse_resource, require_on},
    users::add_principal,
};
use crate::{Actor, Error, Heavy, Result, audit::Entry, needs};

impl Actor {
    /// With an `organization`, its administrators may create and manage it too.
    pub async fn create_service_account(
        &self,
        name: &str,
        profile: &Profile,
        organization: Option<&str>,
    ) -> Result<Arc<User>> {
        let organization = organization.map(parse_organization).transpose()?;
        self.write(needs::create_service_account(name, organization.as_ref()), async |mut write| {
            if let Some(organization) = &organization {
                require_on(&write.directory, organization.system)?;
            }
            let account = ServiceAccount { organization: organization.clone() };
            let user = add_principal(&mut write, name, profile, Some(account)).await?;
            write.commit(Entry::new("create", "user", &user.name).after(&user)).await?;
            Ok(user)
        })
        .await
    }

    /// [`Heavy::list_service_accounts`], on the calling thread.
    pub fn list_service_accounts(&self, organization: &str, query: &ListQuery) -> Result<Page<Arc<User>>> {
        self.on_this_thread().list_service_accounts(organization, query)
    }
}

impl Heavy {
    pub fn list_service_accounts(&self, organization: &str, query: &ListQuery) -> Result<Page<Arc<User>>> {
        let organization = parse_organization(organization)?;
        let view = self.read(needs::list_service_accounts(&organization))?;
        let belongs = |user: &User| {
            user.service_account.as_ref().is_some_and(|account| account.organization.as_ref() == Some(&organization))
        };
        Ok(view.directory.users().page(query, |user, search| belongs(user) && user.is_found_by(search)).map(Arc::clone))
    }
}

pub(crate) fn parse_organization(arn: &str) -> Result<Resource> {
    match parse_resource("organization", arn)? {
        organization if organization.kind.accounts_managed_by.is_some() => Ok(organization),
        other => Err(Error::invalid("organization", format!("{other} is not an organization"))),
    }
}
