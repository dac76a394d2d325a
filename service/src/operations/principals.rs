//! External principals: identities such as AWS roles that lakeFS lets sign in as a user.

use weir_model::{
    Name,
    paging::{ListQuery, Page, Sorted},
};

use crate::{Actor, Error, Result, audit::Entry, input, needs, store::ProviderStep};

const KIND: &str = "external principal";

impl Actor {
    pub fn list_principals(&self, user: &str, query: &ListQuery) -> Result<Page<String>> {
        let view = self.read(needs::read_user(user))?;
        view.user(user)?;
        Ok(view.provider.principals_of(user).page(query, |id, search| search.finds(id)).map(String::clone))
    }

    /// The user whom a principal signs in as. To a lakeFS server, a disabled user has none.
    pub fn principal_owner(&self, id: &str) -> Result<Name> {
        let view = self.read(needs::read_principal(id))?;
        let is_shown = |user: &&Name| !self.is_provider() || view.directory.enabled_user(user).is_some();
        view.provider.user_with_principal(id).filter(is_shown).cloned().ok_or_else(|| Error::not_found(KIND, id))
    }

    pub async fn link_principal(&self, user: &str, id: &str) -> Result<()> {
        self.write(needs::link_principal(user), async |mut write| {
            let (name, id) = (write.user(user)?.name.clone(), input::identifier("principalId", id)?);
            if write.provider.user_with_principal(&id).is_some() {
                return Err(Error::Conflict(format!("the {KIND} “{id}” already belongs to a user")));
            }
            write.opens_account_of(&name);
            let entry = Entry::new("link-principal", "user", user).after(&id);
            write.apply(ProviderStep::SetPrincipal { id, user: name, present: true }).await?;
            write.commit(entry).await
        })
        .await
    }

    pub async fn unlink_principal(&self, user: &str, id: &str) -> Result<()> {
        self.write(needs::unlink_principal(user), async |mut write| {
            let name = write.user(user)?.name.clone();
            if write.provider.user_with_principal(id) != Some(&name) {
                return Err(Error::not_found(KIND, id));
            }
            write.apply(ProviderStep::SetPrincipal { id: id.to_owned(), user: name, present: false }).await?;
            write.commit(Entry::new("unlink-principal", "user", user).before(&id)).await
        })
        .await
    }
}
