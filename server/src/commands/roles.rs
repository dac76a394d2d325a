//! `weir roles-for-permission`

use anyhow::Result;
use weir_model::roles::Roles;

use super::say;
use crate::{cli::RolesForPermission, store};

/// Where there is no store, the built-in roles are all that there are.
pub async fn run(RolesForPermission { permission, json, store }: RolesForPermission) -> Result<()> {
    let roles = if store::is_absent(&store)? {
        Roles::default().giving(&permission)?
    } else {
        let service = store::open_existing(&store).await?;
        let roles = service.local().roles_for_permission(&permission);
        service.close().await?;
        roles?
    };
    if json {
        say(serde_json::to_string(&roles)?);
    } else {
        roles.iter().for_each(say);
    }
    Ok(())
}
