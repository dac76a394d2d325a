//! Every page of the console. The router is built from these lists and from the `#[server]` functions alone.

use super::route::{Route, action, form, page};
use crate::pages::{
    account, audit, connect,
    groups::{self, level, memberships},
    home, overview,
    policies::{self, attachments, history},
    repositories,
    resources::{self, grants, service_accounts, systems},
    roles, sign_in, suggest, transfer,
    users::{self, keys},
    who_can::{self, matrix},
    why,
};

pub fn routes() -> Vec<Route> {
    for_anyone().into_iter().chain(signed_in()).collect()
}

pub fn for_anyone() -> Vec<Route> {
    vec![
        form("/login", sign_in::sign_in_form, sign_in::sign_in),
        form("/setup", sign_in::set_up_form, sign_in::set_up),
        form("/welcome", sign_in::link_form, sign_in::use_link),
        action("/theme", home::set_theme),
    ]
}

pub fn signed_in() -> Vec<Route> {
    let lists = [
        general_routes(),
        analysis_routes(),
        account_routes(),
        user_routes(),
        group_routes(),
        policy_routes(),
        resource_routes(),
        role_routes(),
        transfer_routes(),
        connect_routes(),
    ];
    lists.into_iter().flatten().collect()
}

fn general_routes() -> Vec<Route> {
    vec![page("/", home::start), action("/logout", account::sign_out), page("/suggest/{name}", suggest::suggest)]
}

fn analysis_routes() -> Vec<Route> {
    vec![
        page("/overview", overview::show),
        page("/why", why::for_action),
        page("/why/operation", why::for_operation),
        page("/who-can", who_can::users),
        page("/who-can/export", who_can::export_users),
        page("/who-can/groups", who_can::groups),
        page("/who-can/groups/export", who_can::export_groups),
        page("/who-can/matrix", matrix::show),
        page("/who-can/matrix/export", matrix::export),
        page("/audit", audit::list),
        page("/audit/export", audit::export),
        page("/audit/{entry}", audit::entry),
    ]
}

fn account_routes() -> Vec<Route> {
    vec![
        page("/account", account::access),
        page("/account/keys", account::keys),
        page("/account/activity", account::activity),
        page("/account/security", account::security),
        form("/account/password", account::password_form, account::change_password),
        action("/account/sessions/end", account::end_other_sessions),
        action("/account/sessions/{name}/end", account::end_session),
    ]
}

fn user_routes() -> Vec<Route> {
    vec![
        page("/users", users::list),
        form("/new/user", users::forms::create_form, users::forms::create),
        page("/users/{name}", users::access),
        page("/users/{name}/export", users::export),
        page("/users/{name}/activity", users::activity),
        page("/users/{name}/audit", users::audit),
        form("/users/{name}/edit", users::forms::edit_form, users::forms::edit),
        form("/users/{name}/link", users::forms::link_form, users::forms::create_link),
        form("/users/{name}/disable", users::forms::disable_form, users::forms::disable),
        form("/users/{name}/enable", users::forms::enable_form, users::forms::enable),
        form("/users/{name}/delete", users::forms::delete_form, users::forms::delete),
        page("/users/{name}/groups", users::groups),
        form("/users/{name}/groups/add", memberships::join_form, memberships::join),
        page("/users/{name}/policies", users::policies),
        form("/users/{name}/policies/attach", attachments::attach_form, attachments::attach),
        form("/users/{name}/policies/{policy}/detach", attachments::detach_form, attachments::detach),
        page("/users/{name}/keys", users::keys),
        form("/users/{name}/keys/new", keys::create_form, keys::create),
        page("/users/{name}/keys/{key}/activity", keys::activity),
        form("/users/{name}/keys/{key}/edit", keys::edit_form, keys::edit),
        form("/users/{name}/keys/{key}/rotate", keys::rotate_form, keys::rotate),
        action("/users/{name}/keys/{key}/activate", keys::activate),
        form("/users/{name}/keys/{key}/deactivate", keys::deactivate_form, keys::deactivate),
        form("/users/{name}/keys/{key}/revoke", keys::revoke_form, keys::revoke),
    ]
}

fn group_routes() -> Vec<Route> {
    vec![
        page("/groups", groups::list),
        form("/new/group", groups::forms::create_form, groups::forms::create),
        page("/groups/{name}", groups::members),
        page("/groups/{name}/audit", groups::audit),
        form("/groups/{name}/edit", groups::forms::edit_form, groups::forms::edit),
        form("/groups/{name}/delete", groups::forms::delete_form, groups::forms::delete),
        form("/groups/{name}/level", level::form, level::submit),
        form("/groups/{name}/members/add", memberships::add_form, memberships::add),
        form("/groups/{name}/members/{user}/remove", memberships::remove_form, memberships::remove),
        form("/groups/{name}/members/{user}/expiry", memberships::expiry_form, memberships::set_expiry),
        page("/groups/{name}/grants", groups::grants),
        page("/groups/{name}/policies", groups::policies),
        form("/groups/{name}/policies/attach", attachments::attach_form, attachments::attach),
        form("/groups/{name}/policies/{policy}/detach", attachments::detach_form, attachments::detach),
    ]
}

fn policy_routes() -> Vec<Route> {
    vec![
        page("/policies", policies::list),
        form("/new/policy", policies::forms::create_form, policies::forms::create),
        form("/new/policy/templates", policies::forms::templates_form, policies::forms::use_template),
        page("/policies/{name}", policies::summary),
        page("/policies/{name}/json", policies::json),
        page("/policies/{name}/groups", policies::groups),
        page("/policies/{name}/users", policies::users),
        page("/policies/{name}/audit", policies::audit),
        page("/policies/{name}/history", history::list),
        form("/policies/{name}/history/{revision}/restore", history::restore_form, history::restore),
        form("/policies/{name}/edit", policies::forms::edit_form, policies::forms::edit),
        form("/policies/{name}/delete", policies::forms::delete_form, policies::forms::delete),
    ]
}

fn resource_routes() -> Vec<Route> {
    vec![
        page("/systems", systems::list),
        form("/systems/{name}/on", systems::switch_form, systems::switch),
        form("/systems/{name}/off", systems::switch_form, systems::switch),
        page("/resources", resources::first),
        page("/resources/{name}", resources::tree),
        form("/resources/{name}/add", resources::add_form, resources::add),
        page("/resources/at", grants::list),
        form("/resources/at/forget", resources::forget_form, resources::forget),
        form("/resources/at/grant", grants::grant_form, grants::grant),
        form("/resources/at/leave", grants::leave_form, grants::leave),
        page("/resources/at/accounts", service_accounts::list),
        form("/resources/at/accounts/new", service_accounts::create_form, service_accounts::create),
        form("/grants/{name}/revoke", grants::revoke_form, grants::revoke),
        page("/repositories", repositories::list),
        form("/new/repository", repositories::add_form, repositories::add),
        page("/repositories/{name}", repositories::show),
        page("/repositories/{name}/activity", repositories::activity),
        form("/repositories/{name}/forget", repositories::forget_form, repositories::forget),
    ]
}

fn role_routes() -> Vec<Route> {
    vec![
        page("/roles", roles::first),
        form("/new/role/{name}", roles::forms::create_form, roles::forms::create),
        page("/roles/{name}", roles::list),
        page("/roles/{name}/{role}", roles::permissions),
        page("/roles/{name}/{role}/grants", roles::grants),
        form("/roles/{name}/{role}/edit", roles::forms::edit_form, roles::forms::edit),
        form("/roles/{name}/{role}/delete", roles::forms::delete_form, roles::forms::delete),
    ]
}

fn transfer_routes() -> Vec<Route> {
    vec![
        page("/transfer", transfer::show),
        page("/transfer/export", transfer::export),
        form("/transfer/import", transfer::import_form, transfer::import),
        form("/transfer/migrate", transfer::migrate_form, transfer::migrate),
    ]
}

fn connect_routes() -> Vec<Route> {
    vec![
        page("/connect", connect::lakefs),
        page("/connect/decisions", connect::decisions::show),
        form("/new/provider-token", connect::provider::create_form, connect::provider::create),
        form("/connect/tokens/{name}/revoke", connect::provider::revoke_form, connect::provider::revoke),
    ]
}
