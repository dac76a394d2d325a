//! Weaviate's list of roles (`/v1/authz/roles`), and its list of users (`/v1/users/db`).

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, de};
use weir_model::{
    Name,
    catalog::{self, Catalog},
    json::UniqueKeys,
    roles::{Permission, Role, SCOPE_FILTER},
    words::excerpt,
};

use super::{from_json, invalid};
use crate::{Configuration, GrantEntry, Import, Result, RoleEntry, UserEntry};

const SYSTEM: &str = "weaviate";

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a role with “name” and “permissions”")]
struct ListedRole {
    name: String,
    permissions: Option<Vec<ListedPermission>>,
}

struct ListedPermission {
    action: String,
    /// By kind, such as `collections`, and then by field.
    filters: BTreeMap<String, BTreeMap<String, String>>,
}

impl<'de> Deserialize<'de> for ListedPermission {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected an action, or a filter whose fields are text and are not repeated")]
        enum Part {
            Text(String),
            Filter(Option<UniqueKeys<Option<String>>>),
        }

        let UniqueKeys(mut parts) = UniqueKeys::deserialize(deserializer)?;
        let Some(Part::Text(action)) = parts.remove("action") else { return Err(de::Error::missing_field("action")) };
        let mut filters = BTreeMap::new();
        for (kind, part) in parts {
            match part {
                Part::Text(_) => return Err(de::Error::custom(format_args!("the filter `{kind}` must be an object"))),
                Part::Filter(None) => {}
                Part::Filter(Some(UniqueKeys(fields))) => {
                    filters.insert(kind, fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect());
                }
            }
        }
        Ok(Self { action, filters })
    }
}

#[derive(Deserialize)]
#[serde(expecting = "a user with “userId” and “roles”")]
struct ListedUser {
    #[serde(rename = "userId")]
    name: Name,
    roles: Option<Vec<String>>,
    active: Option<bool>,
}

pub fn read(text: &str) -> Result<Import> {
    let system = catalog::system(SYSTEM).ok_or_else(|| invalid("this Weir does not know Weaviate"))?;
    let entries: Vec<BTreeMap<String, de::IgnoredAny>> = from_json(text)?;
    let mut import = match entries.iter().any(|entry| entry.contains_key("userId")) {
        true => users(from_json(text)?),
        false => roles(system, from_json(text)?)?,
    };
    import.configuration.systems.insert(SYSTEM.to_owned(), true);
    Ok(import)
}

fn users(listed: Vec<ListedUser>) -> Import {
    let mut configuration = Configuration::default();
    for ListedUser { name, roles, active } in listed {
        let grant = |role| GrantEntry {
            scope: format!("arn:weir:{SYSTEM}:::*"),
            holder: format!("user:{name}"),
            role: format!("{SYSTEM}:{role}"),
            expires_at: None,
        };
        configuration.grants.extend(roles.iter().flatten().map(grant));
        // Being active in Weaviate is no reason to enable someone in Weir.
        configuration
            .users
            .push(UserEntry { disabled: (active == Some(false)).then_some(true), ..UserEntry::named(name) });
    }
    Import { configuration, warnings: Vec::new() }
}

fn roles(system: &'static Catalog, listed: Vec<ListedRole>) -> Result<Import> {
    let mut import = Import::default();
    for ListedRole { name, permissions: listed } in listed {
        let id =
            Role::id_for(system, &name).map_err(|cause| invalid(format!("the role “{}”: {cause}", excerpt(&name))))?;
        if system.grantable.iter().any(|built_in| built_in.name == name) {
            continue;
        }
        let mut permissions = Vec::new();
        for one in listed.unwrap_or_default() {
            match permission(system, &one) {
                Ok(permission) => permissions.push(permission),
                Err(reason) => import
                    .warnings
                    .push(format!("The role {name} comes without its {}: {reason}.", excerpt(&one.action))),
            }
        }
        import.configuration.roles.push(RoleEntry { id, description: None, includes: Vec::new(), permissions });
    }
    Ok(import)
}

fn permission(
    system: &'static Catalog,
    ListedPermission { action, filters }: &ListedPermission,
) -> Result<Permission, String> {
    let kind = action.rsplit('_').next().unwrap_or_default();
    // Weaviate ignores such a filter and allows everything, which is surely not what its author meant.
    if let Some(other) = filters.keys().find(|other| *other != kind) {
        return Err(format!("its filter is of the wrong kind, “{}”", excerpt(other)));
    }
    if kind == "unbounded" {
        return Err("Weaviate has no such action".to_owned());
    }
    let mut fields = filters.get(kind).cloned().unwrap_or_default();
    match kind {
        "groups" if fields.remove("groupType").is_none_or(|kind| kind != "oidc") => {
            return Err("its groupType must be oidc".to_owned());
        }
        "users" => _ = fields.remove("users").map(|pattern| fields.insert("user".to_owned(), pattern)),
        "roles" if !fields.contains_key("role") => _ = fields.remove(SCOPE_FILTER),
        _ => {}
    }
    Permission { action: action.clone(), filters: fields }.checked(system).map_err(|cause| cause.to_string())
}
