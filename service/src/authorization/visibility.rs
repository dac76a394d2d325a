//! What a caller may learn of the grants, roles and routes that an answer would name.

use weir_model::{
    Name, Source,
    analysis::{Origin, Route},
    roles::{Grant, Role},
};

use super::{View, needs};

/// People know their own groups and those groups' levels.
pub(crate) fn may_follow(view: &View, Route { group, origin }: &Route, is_own: bool) -> bool {
    let may_see_group =
        |needs: fn(&str) -> needs::Needs| is_own || group.as_ref().is_none_or(|group| view.allows(needs(group)));
    match origin {
        Origin::Root => true,
        Origin::Grant(grant) => is_own || may_see_grant(view, grant),
        Origin::Acl(_) => may_see_group(needs::read_acl),
        Origin::Policy(policy) => may_see_group(needs::read_group) && view.allows(needs::read_policy(policy)),
    }
}

/// People see what they hold themselves.
pub(crate) fn may_see_grant(view: &View, grant: &Grant) -> bool {
    let is_held = |user: &Name| {
        view.directory
            .holdings(user)
            .any(|holding| matches!(holding.source, Source::Grant(held) if held.id == grant.id))
    };
    view.allows(needs::list_grants_on(&grant.scope))
        || view.allows(needs::manage_grant(&grant.scope, &grant.holder))
        || view.caller().is_some_and(is_held)
}

/// Owners need to know what they can hand out, so roles are open unless their system has a permission to read them.
pub(crate) fn may_see_role(view: &View, role: &Role) -> bool {
    let holds = |user: &Name| {
        view.directory
            .holdings(user)
            .any(|holding| matches!(holding.source, Source::Grant(grant) if grant.role == role.id))
    };
    role.built_in
        || role.system().role_management.is_none()
        || view.allows(needs::read_role(&role.id))
        || view.allows(needs::update_role(&role.id))
        || view.caller().is_some_and(holds)
}
