//! The console's sections, and who is offered each.

use icondata_core::Icon;
use icondata_lu::{
    LuArrowDownUp, LuCircleHelp, LuCircleUser, LuDatabase, LuGrid3x3, LuHistory, LuLayoutDashboard, LuPlug,
    LuScrollText, LuShield, LuUser, LuUsers,
};
use weir_service::{Actor, Error, Refusal, Result, needs};

use crate::web::Visit;

pub struct NavSection {
    pub title: &'static str,
    pub path: &'static str,
    pub icon: Icon,
    pub is_offered: fn(&Actor) -> bool,
    pub creation: Option<Creation>,
}

/// The way to add something to a section.
pub struct Creation {
    pub title: &'static str,
    pub path: &'static str,
    pub action: &'static str,
}

impl NavSection {
    pub fn holds(&self, path: &str) -> bool {
        OUTPOSTS.iter().any(|(section, outpost)| *section == self.path && is_within(path, outpost))
            || is_within(path, self.path)
            || self.creation.as_ref().is_some_and(|creation| is_within(path, creation.path))
    }

    pub fn creation_for(&self, actor: &Actor) -> Option<&Creation> {
        self.creation.as_ref().filter(|creation| actor.may_ever(creation.action))
    }

    /// Refuses an empty form to someone who could never send it. The service checks the name that they choose.
    pub fn check_creation(&self, actor: &Actor) -> Result<()> {
        if self.path == POLICIES.path && !actor.has_policies() {
            return actor.check(&needs::list_policies());
        }
        match &self.creation {
            Some(creation) if !actor.may_ever(creation.action) => Err(Error::Refused(Refusal {
                action: creation.action.into(),
                resource: "anything".into(),
                denied: false,
            })),
            _ => Ok(()),
        }
    }

    /// This section, or the start for someone who is not offered it.
    pub fn path_for(&self, actor: &Actor) -> String {
        if (self.is_offered)(actor) { self.path } else { "/" }.to_owned()
    }

    /// The page that led here, unless it has gone with the thing at `deleted`.
    pub fn after_deleting(&self, visit: &Visit, deleted: &str) -> String {
        let back = visit.back_or(deleted);
        if is_within(&back, deleted) { self.path_for(&visit.actor) } else { back }
    }
}

fn is_within(path: &str, base: &str) -> bool {
    path.strip_prefix(base).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
}

pub static USERS: NavSection = NavSection {
    title: "Users",
    path: "/users",
    icon: LuUser,
    is_offered: |actor| actor.may(&needs::list_users()),
    creation: Some(Creation { title: "New user", path: "/new/user", action: "auth:CreateUser" }),
};

pub static GROUPS: NavSection = NavSection {
    title: "Groups",
    path: "/groups",
    icon: LuUsers,
    is_offered: |actor| actor.may(&needs::list_groups()),
    creation: Some(Creation { title: "New group", path: "/new/group", action: "auth:CreateGroup" }),
};

pub static POLICIES: NavSection = NavSection {
    title: "Policies",
    path: "/policies",
    icon: LuScrollText,
    is_offered: |actor| actor.may(&needs::list_policies()),
    creation: Some(Creation { title: "New policy", path: "/new/policy", action: "auth:CreatePolicy" }),
};

pub static REPOSITORIES: NavSection = NavSection {
    title: "Repositories",
    path: "/repositories",
    icon: LuDatabase,
    is_offered: |actor| {
        actor.systems_on().is_empty() && (actor.may(&needs::manage_repositories()) || actor.may_ever("auth:ReadPolicy"))
    },
    creation: Some(Creation { title: "Add repositories", path: "/new/repository", action: "auth:ManageRepositories" }),
};

/// Takes the place of [`REPOSITORIES`] once another system is on.
pub static RESOURCES: NavSection = NavSection {
    title: "Resources",
    path: "/resources",
    icon: LuDatabase,
    is_offered: ROLES.is_offered,
    creation: None,
};

pub static ROLES: NavSection = NavSection {
    title: "Roles",
    path: "/roles",
    icon: LuShield,
    is_offered: |actor| !actor.systems_on().is_empty(),
    creation: None,
};

/// Pages that belong to a section without being below it.
const OUTPOSTS: [(&str, &str); 5] = [
    ("/repositories", "/systems"),
    ("/resources", "/systems"),
    ("/resources", "/repositories"),
    ("/resources", "/grants"),
    ("/roles", "/new/role"),
];

pub static OVERVIEW: NavSection = NavSection {
    title: "Overview",
    path: "/overview",
    icon: LuLayoutDashboard,
    is_offered: USERS.is_offered,
    creation: None,
};

pub static WHY: NavSection =
    NavSection { title: "Why?", path: "/why", icon: LuCircleHelp, is_offered: |_| true, creation: None };

pub static WHO_CAN: NavSection =
    NavSection { title: "Who can?", path: "/who-can", icon: LuGrid3x3, is_offered: USERS.is_offered, creation: None };

pub static AUDIT: NavSection = NavSection {
    title: "Audit log",
    path: "/audit",
    icon: LuHistory,
    is_offered: Actor::may_read_audit_log,
    creation: None,
};

pub static CONNECT: NavSection = NavSection {
    title: "Connect",
    path: "/connect",
    icon: LuPlug,
    is_offered: |actor| actor.may(&needs::manage_provider_tokens()),
    creation: Some(Creation {
        title: "New provider token",
        path: "/new/provider-token",
        action: "auth:ManageProviderTokens",
    }),
};

pub static TRANSFER: NavSection = NavSection {
    title: "Import and export",
    path: "/transfer",
    icon: LuArrowDownUp,
    is_offered: |actor| actor.check_transfer().is_ok(),
    creation: None,
};

pub static ACCOUNT: NavSection =
    NavSection { title: "My account", path: "/account", icon: LuCircleUser, is_offered: |_| true, creation: None };

pub static SECTIONS: [&NavSection; 13] = [
    &OVERVIEW,
    &USERS,
    &GROUPS,
    &POLICIES,
    &ROLES,
    &REPOSITORIES,
    &RESOURCES,
    &WHY,
    &WHO_CAN,
    &AUDIT,
    &CONNECT,
    &TRANSFER,
    &ACCOUNT,
];

pub fn offered(actor: &Actor) -> impl Iterator<Item = &'static NavSection> {
    SECTIONS.into_iter().filter(|section| (section.is_offered)(actor))
}
