//! One role binding of Pachyderm: as `pachctl auth get` prints it, as the API answers, or as the Helm chart has it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use weir_model::{Name, json::UniqueKeys, roles::Resource, words::excerpt};

use super::{Hints, from_json, invalid};
use crate::{Configuration, Error, GrantEntry, GroupEntry, Import, Result, UserEntry};

const CLUSTER: &str = "arn:weir:pachyderm:::cluster";

/// Principals hold colons themselves.
fn split(line: &str) -> Option<(&str, &str)> {
    let (principal, roles) = line.trim().strip_suffix(']')?.rsplit_once('[')?;
    Some((principal.trim_end().strip_suffix(':')?.trim_end(), roles))
}

pub fn is_listing(text: &str) -> bool {
    text.split(['\n', '\r'])
        .filter_map(split)
        .any(|(principal, _)| principal.contains(':') || principal == "allClusterUsers")
}

pub fn read_listing(text: &str, hints: &Hints) -> Result<Import> {
    let text = text.replace("\r\n", "\n");
    let lines = text.split(['\n', '\r']).zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let binding = |(line, number): (&str, usize)| {
        let malformed =
            || invalid(format!("line {number}: “{}” is not a binding such as “user:ann: [repoReader]”", excerpt(line)));
        let (principal, roles) = split(line).ok_or_else(malformed)?;
        Ok((principal.to_owned(), roles.split_whitespace().map(str::to_owned).collect()))
    };
    convert(lines.map(binding).collect::<Result<Vec<_>>>()?, hints)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer {
    binding: Option<Binding>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Binding {
    entries: Option<UniqueKeys<Roles>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Roles {
    roles: Option<UniqueKeys<bool>>,
}

pub fn read_json(text: &str, is_answer: bool, hints: &Hints) -> Result<Import> {
    if !is_answer {
        return convert(from_json::<UniqueKeys<Vec<String>>>(text)?.0, hints);
    }
    let entries = from_json::<Answer>(text)?
        .binding
        .and_then(|binding| binding.entries)
        .into_iter()
        .flat_map(|entries| entries.0);
    let held = |Roles { roles }| {
        roles.unwrap_or_default().0.into_iter().filter_map(|(role, is_held)| is_held.then_some(role)).collect()
    };
    convert(entries.map(|(principal, roles)| (principal, held(roles))), hints)
}

fn scope(hints: &Hints) -> Result<Resource> {
    let lacking = || {
        Error::invalid(
            "resource",
            "Pachyderm's output does not say what it is about: name the resource as cluster, PROJECT or PROJECT/REPO",
        )
    };
    let arn = match hints.resource.as_deref().ok_or_else(lacking)?.trim() {
        "cluster" => CLUSTER.to_owned(),
        arn if arn.starts_with(CLUSTER) => arn.to_owned(),
        path => format!("{CLUSTER}/project/{}", path.replacen('/', "/repo/", 1)),
    };
    Resource::parse(&arn).map_err(|cause| Error::invalid("resource", cause))
}

fn convert(bindings: impl IntoIterator<Item = (String, Vec<String>)>, hints: &Hints) -> Result<Import> {
    let scope = scope(hints)?.as_str().to_owned();
    let (mut users, mut groups, mut grants, mut warnings) =
        (BTreeMap::new(), BTreeSet::new(), BTreeSet::new(), Vec::new());
    for (principal, roles) in bindings {
        let (kind, name) = principal.split_once(':').unwrap_or((&principal, ""));
        let left_out = |reason: &str| format!("The roles of {} are left out: {reason}.", excerpt(&principal));
        let holder = match (kind, Name::new(name)) {
            ("allClusterUsers", _) if name.is_empty() => "everyone".to_owned(),
            ("user" | "robot", Ok(name)) => {
                if users.insert(name.clone(), kind == "robot").is_some_and(|is_robot| is_robot != (kind == "robot")) {
                    return Err(invalid(format!("“{name}” is both a user and a robot, and in Weir they would be one")));
                }
                format!("user:{name}")
            }
            ("group", Ok(name)) => {
                groups.insert(name);
                principal.clone()
            }
            ("user" | "robot" | "group", Err(cause)) => {
                warnings.push(left_out(&cause.to_string()));
                continue;
            }
            ("pipeline" | "pach" | "internal", _) => {
                warnings.push(left_out("Pachyderm manages that principal by itself"));
                continue;
            }
            _ => return Err(invalid(format!("“{}” is not a principal of Pachyderm", excerpt(&principal)))),
        };
        let grant = |role| GrantEntry {
            scope: scope.clone(),
            holder: holder.clone(),
            role: format!("pachyderm:{role}"),
            expires_at: None,
        };
        grants.extend(roles.iter().map(grant));
    }
    warnings.extend(grants.is_empty().then(|| "The file holds no binding that Weir can use.".to_owned()));
    warnings.sort();
    let user = |(name, is_robot)| UserEntry { service_account: Some(is_robot), ..UserEntry::named(name) };
    let configuration = Configuration {
        systems: BTreeMap::from([("pachyderm".to_owned(), true)]),
        users: users.into_iter().map(user).collect(),
        groups: groups.into_iter().map(GroupEntry::named).collect(),
        grants: grants.into_iter().collect(),
        ..Configuration::default()
    };
    Ok(Import { configuration, warnings })
}
