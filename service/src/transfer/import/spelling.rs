//! One name for each user, group and policy, however the file writes its accents and spaces.

use std::collections::HashMap;

use weir_model::{Name, directory::NameKind, roles::Grantee, usual_spelling};

use super::Importer;
use crate::Configuration;

impl Importer<'_, '_> {
    /// Gives each name the store's spelling. A new one gets the usual spelling, unless it comes from a Weir's export.
    pub(super) fn respell(&mut self, file: &mut Configuration) {
        self.write.keeps_names = file.weir_export > 0;
        let defined = (file.users.iter().map(|user| (NameKind::User, &user.name)))
            .chain(file.groups.iter().map(|group| (NameKind::Group, &group.name)))
            .chain(file.policies.iter().map(|policy| (NameKind::Policy, &policy.name)));
        let mut kept = HashMap::new();
        for (kind, name) in defined.filter(|(_, name)| self.write.keeps_names && !name.is_ascii()) {
            kept.insert((kind, usual_spelling(name).into_owned()), name.clone());
            if let (None, Err(cause)) = (self.write.directory.find(kind, name), Name::chosen(name)) {
                self.warnings.push(format!("“{name}” is kept as exported, but may pass for another name: {cause}."));
            }
        }
        let spelled = |kind, name: &Name| {
            let usual = usual_spelling(name);
            match self.write.directory.find(kind, name).or_else(|| kept.get(&(kind, usual.to_string()))) {
                Some(known) => known.clone(),
                None if usual == name.as_str() => name.clone(),
                None => Name::new(&usual).unwrap_or_else(|_| name.clone()),
            }
        };
        for policy in &mut file.policies {
            policy.name = spelled(NameKind::Policy, &policy.name);
        }
        for group in &mut file.groups {
            group.name = spelled(NameKind::Group, &group.name);
            if let Some(policies) = &mut group.policies {
                *policies = policies.iter().map(|policy| spelled(NameKind::Policy, policy)).collect();
            }
        }
        for user in &mut file.users {
            user.name = spelled(NameKind::User, &user.name);
            user.groups = user.groups.iter().map(|group| spelled(NameKind::Group, group)).collect();
            user.policies = user.policies.iter().map(|policy| spelled(NameKind::Policy, policy)).collect();
            for (group, end) in std::mem::take(&mut user.groups_until) {
                let group = Name::new(&group).map_or(group, |name| spelled(NameKind::Group, &name).to_string());
                let earliest = user.groups_until.entry(group).or_insert(end);
                *earliest = end.min(*earliest);
            }
        }
        for grant in &mut file.grants {
            grant.holder = match grant.holder.parse() {
                Ok(Grantee::User(name)) => Grantee::User(spelled(NameKind::User, &name)).to_string(),
                Ok(Grantee::Group(name)) => Grantee::Group(spelled(NameKind::Group, &name)).to_string(),
                _ => continue,
            };
        }
    }
}
