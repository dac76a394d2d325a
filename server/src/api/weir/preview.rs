//! What a change would do. It is checked as the real one would be, and nothing is saved.

use std::collections::BTreeSet;

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::{
    RepositoryName, Scope, Timestamp,
    analysis::Impact,
    directory::{Holder, NameKind},
    policy::StatementDraft,
    roles::Grantee,
};
use weir_service::{AclEdit, Actor, Error, PolicyInput};

use super::{grants::NewGrant, roles::RoleEdit};
use crate::api::{
    Result,
    extract::{Body, Caller},
};

/// A `holder` is `user:NAME` or `group:NAME`.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "change", rename_all = "snake_case", deny_unknown_fields)]
pub enum Proposal {
    UpdatePolicy {
        policy: String,
        statement: Vec<StatementDraft>,
    },
    RestorePolicy {
        policy: String,
        revision: i64,
    },
    DeletePolicy {
        policy: String,
    },
    AttachPolicies {
        holder: String,
        policies: Vec<String>,
    },
    DetachPolicy {
        holder: String,
        policy: String,
    },
    AddMembers {
        group: String,
        users: Vec<String>,
        expires_at: Option<Timestamp>,
    },
    RemoveMember {
        group: String,
        user: String,
    },
    /// No `permission` removes the level. Without `all_repositories` or `repositories`, the scope stays.
    SetAcl {
        group: String,
        permission: Option<String>,
        all_repositories: Option<bool>,
        #[schemars(with = "Option<Vec<String>>")]
        repositories: Option<BTreeSet<RepositoryName>>,
    },
    DeleteGroup {
        group: String,
    },
    SetUserDisabled {
        user: String,
        disabled: bool,
    },
    DeleteUser {
        user: String,
    },
    Grant {
        grant: NewGrant,
    },
    RevokeGrant {
        id: String,
    },
    UpdateRole {
        id: String,
        role: RoleEdit,
    },
    DeleteRole {
        id: String,
    },
    SetCatalog {
        catalog: String,
        enabled: bool,
    },
}

impl Proposal {
    /// The names that the real request would have in its path.
    fn names(&mut self) -> Vec<(NameKind, &mut String)> {
        match self {
            Self::UpdatePolicy { policy, .. }
            | Self::RestorePolicy { policy, .. }
            | Self::DeletePolicy { policy }
            | Self::DetachPolicy { policy, .. } => vec![(NameKind::Policy, policy)],
            Self::AddMembers { group, .. } | Self::SetAcl { group, .. } | Self::DeleteGroup { group } => {
                vec![(NameKind::Group, group)]
            }
            Self::RemoveMember { group, user } => vec![(NameKind::Group, group), (NameKind::User, user)],
            Self::SetUserDisabled { user, .. } | Self::DeleteUser { user } => vec![(NameKind::User, user)],
            _ => Vec::new(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Preview {
    #[serde(flatten)]
    impact: Impact,
    /// About how the change was read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<&'static str>,
}

pub async fn impact(Caller(actor): Caller, Body(mut proposal): Body<Proposal>) -> Result<Json<Preview>> {
    let warning = match &proposal {
        Proposal::SetAcl { all_repositories, repositories, .. } => {
            Scope::warning_about(*all_repositories, repositories.as_ref())
        }
        _ => None,
    };
    for (kind, name) in proposal.names() {
        *name = actor.spelling(kind, name);
    }
    let preview = actor.preview();
    make(&preview, proposal).await?;
    Ok(Json(Preview { impact: preview.impact().await?, warnings: Vec::from_iter(warning) }))
}

async fn make(actor: &Actor, proposal: Proposal) -> weir_service::Result<()> {
    match proposal {
        Proposal::UpdatePolicy { policy, statement } => actor
            .update_policy(&policy, &PolicyInput { description: String::new(), statements: statement }, None)
            .await
            .map(drop),
        Proposal::RestorePolicy { policy, revision } => actor.restore_policy(&policy, revision, None).await.map(drop),
        Proposal::DeletePolicy { policy } => actor.delete_policy(&policy).await,
        Proposal::AttachPolicies { holder, policies } => {
            actor.attach_policies(&policy_holder(actor, &holder)?, &policies).await.map(drop)
        }
        Proposal::DetachPolicy { holder, policy } => {
            actor.detach_policy(&policy_holder(actor, &holder)?, &policy).await
        }
        Proposal::AddMembers { group, users, expires_at } => {
            actor.add_members_until(&group, &users, expires_at).await.map(drop)
        }
        Proposal::RemoveMember { group, user } => actor.remove_member(&group, &user).await,
        Proposal::SetAcl { group, permission, all_repositories, repositories } => {
            let level =
                permission.map(|name| name.parse()).transpose().map_err(|cause| Error::invalid("permission", cause))?;
            actor
                .set_acl(
                    &group,
                    &AclEdit { level, scope: Scope::from_fields(all_repositories, repositories), seen: None },
                )
                .await
        }
        Proposal::DeleteGroup { group } => actor.delete_group(&group).await,
        Proposal::SetUserDisabled { user, disabled } => actor.set_user_disabled(&user, disabled).await,
        Proposal::DeleteUser { user } => actor.delete_user(&user).await,
        Proposal::Grant { grant } => actor.put_grant(&grant.into()).await.map(drop),
        Proposal::RevokeGrant { id } => actor.revoke_grant(&id).await.map(drop),
        Proposal::UpdateRole { id, role } => actor.update_role(&id, &role.input(), role.revision).await.map(drop),
        Proposal::DeleteRole { id } => actor.delete_role(&id).await,
        Proposal::SetCatalog { catalog, enabled } => actor.set_system(&catalog, enabled).await,
    }
}

fn policy_holder(actor: &Actor, text: &str) -> weir_service::Result<Holder> {
    match actor.parse_holder(text) {
        Ok(Grantee::User(name)) => Ok(Holder::User(name)),
        Ok(Grantee::Group(name)) => Ok(Holder::Group(name)),
        _ => Err(Error::invalid("holder", "a policy's holder is user:NAME or group:NAME")),
    }
}
