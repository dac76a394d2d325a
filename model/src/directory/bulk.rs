//! Loading very many memberships. Each group's set is built once, and not searched for and into at each member.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::Directory;
use crate::Name;

/// For memberships that are not in the directory yet. Until [`Self::finish`], its groups do not list them.
#[derive(Default)]
pub struct BulkMembers(HashMap<Name, Vec<Name>, RandomState>);

impl BulkMembers {
    pub fn add(&mut self, directory: &mut Directory, group: Name, user: Name) {
        directory.paths.set_member(&group, &user, true);
        // Sharing the entries' own names saves memory.
        let user = directory.user(&user).map_or(user, |stored| stored.name.clone());
        self.0.entry(group).or_default().push(user);
    }

    pub fn finish(self, directory: &mut Directory) {
        for (group, mut users) in self.0 {
            let group = directory.paths.group(&group).map_or(group, |paths| paths.group.name.clone());
            users.sort_unstable();
            directory.group_members.sets.entry(group).or_default().extend(users);
        }
    }
}
