//! The export format, into which every other source is read too. A field that is left out stays as it is in the store.

use std::collections::{BTreeMap, BTreeSet};

use secrecy::SecretString;
use serde::{Deserialize, Deserializer, Serialize};
use weir_model::{Name, RepositoryName, Timestamp, directory::Mode, json, policy::StatementDraft, roles::Permission};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "an object")]
pub struct Configuration {
    /// The format's version. Zero for what was read from another format.
    pub weir_export: u32,
    pub mode: Option<Mode>,
    /// Whether each is on. One that has never been on is left out.
    #[serde(deserialize_with = "json::unique_keys")]
    pub systems: BTreeMap<String, bool>,
    pub repositories: BTreeSet<RepositoryName>,
    pub resources: BTreeSet<String>,
    pub policies: Vec<PolicyEntry>,
    pub roles: Vec<RoleEntry>,
    pub groups: Vec<GroupEntry>,
    pub users: Vec<UserEntry>,
    pub grants: Vec<GrantEntry>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a policy")]
pub struct PolicyEntry {
    pub name: Name,
    pub description: Option<String>,
    pub statement: Vec<StatementDraft>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a role")]
pub struct RoleEntry {
    pub id: Name,
    pub description: Option<String>,
    #[serde(default)]
    pub includes: Vec<String>,
    #[serde(default)]
    pub permissions: Vec<Permission>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a group")]
pub struct GroupEntry {
    pub name: Name,
    pub description: Option<String>,
    /// `null` for no level.
    #[serde(default, deserialize_with = "json::present")]
    pub acl: Option<Option<AclEntry>>,
    pub policies: Option<BTreeSet<Name>>,
}

impl GroupEntry {
    pub fn named(name: Name) -> Self {
        Self { name, description: None, acl: None, policies: None }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a level with its scope")]
pub struct AclEntry {
    pub permission: String,
    pub all_repositories: Option<bool>,
    pub repositories: Option<BTreeSet<RepositoryName>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a user")]
pub struct UserEntry {
    pub name: Name,
    pub display_name: Option<String>,
    pub email: Option<String>,
    pub disabled: Option<bool>,
    pub service_account: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub organization: Option<String>,
    /// With `external_id`, how lakeFS knows a user who signs in elsewhere.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external_id: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub external_principals: BTreeSet<String>,
    #[serde(default)]
    pub groups: Vec<Name>,
    /// When the membership of some of those groups ends.
    #[serde(default, deserialize_with = "json::unique_keys", skip_serializing_if = "BTreeMap::is_empty")]
    pub groups_until: BTreeMap<String, Timestamp>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub policies: Vec<Name>,
    /// From a list of people: when all their memberships end, those that the file does not name too.
    #[serde(skip)]
    pub leaves_at: Option<Timestamp>,
    /// Read, but never written.
    #[serde(default, skip_serializing, deserialize_with = "keys")]
    pub keys: Vec<KeyEntry>,
}

impl UserEntry {
    pub fn named(name: Name) -> Self {
        Self {
            leaves_at: None,
            name,
            display_name: None,
            email: None,
            disabled: None,
            service_account: None,
            organization: None,
            source: None,
            external_id: None,
            external_principals: BTreeSet::new(),
            groups: Vec::new(),
            groups_until: BTreeMap::new(),
            policies: Vec::new(),
            keys: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a key")]
pub struct KeyEntry {
    pub access_key_id: String,
    #[serde(deserialize_with = "secret")]
    pub secret_access_key: SecretString,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a grant")]
pub struct GrantEntry {
    pub scope: String,
    pub holder: String,
    pub role: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

fn secret<'de, D: Deserializer<'de>>(deserializer: D) -> Result<SecretString, D::Error> {
    String::deserialize(deserializer).map(Into::into)
}

/// serde's own message could quote a secret.
fn keys<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<KeyEntry>, D::Error> {
    let message = "“keys” must list objects with the strings “access_key_id” and “secret_access_key”";
    Vec::deserialize(deserializer).map_err(|_| serde::de::Error::custom(message))
}
