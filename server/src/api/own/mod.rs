//! Weir's own API: what the console can do, and lakeFS's API cannot.

mod account;
mod authorize;
mod groups;
mod keys;
mod policies;
mod provider_tokens;
mod repositories;
mod shapes;
mod users;

use std::sync::LazyLock;

use axum::Json;
use serde_json::Value;

use super::{Route, openapi, route::routes};

pub fn routes() -> Vec<Route> {
    routes! {
        Anyone {
            GET "/openapi.json" description;
        }
        SignedIn {
            POST "/authorize" authorize::lakefs_request, "Decide a lakeFS REST request or S3 operation";

            GET "/account" account::show, "Show the caller";
            GET "/account/access" account::access, "Show what the caller holds";
            PUT "/account/password" account::change_password, "Change the caller's password, and end their sessions";
            GET "/account/sessions" account::list_sessions, "List the caller's sessions";
            DELETE "/account/sessions" account::end_sessions, "End all of the caller's sessions";
            DELETE "/account/sessions/{session}" account::end_session, "End one session";

            GET "/users" users::list, "Search users";
            POST "/users" users::create, "Create a user with a profile";
            GET "/users/{user}" users::show, "Show a user";
            PUT "/users/{user}" users::edit, "Replace a user's profile";
            PUT "/users/{user}/disabled" users::set_disabled, "Disable or enable a user";
            GET "/users/{user}/access" users::access, "Show what a user holds, and through which groups";
            POST "/users/{user}/link" users::create_link, "Make a one-time link with which a user sets their password";
            POST "/users/{user}/groups" users::join_groups, "Add a user to several groups, or to none";
            POST "/users/{user}/policies" users::attach_policies, "Attach several policies to a user, or none";

            GET "/users/{user}/keys" keys::list, "List a user's keys with their status and last use";
            POST "/users/{user}/keys" keys::create, "Create a key with a description and an expiry";
            PUT "/users/{user}/keys/{key}" keys::edit, "Replace a key's description and expiry";
            PUT "/users/{user}/keys/{key}/active" keys::set_active, "Deactivate or activate a key";
            POST "/users/{user}/keys/{key}/rotate" keys::rotate, "Create a successor, and let the old key expire";

            GET "/groups" groups::list, "Search groups";
            GET "/groups/{group}" groups::show, "Show a group";
            PUT "/groups/{group}" groups::edit, "Replace a group's description";
            DELETE "/groups/{group}/acl" groups::remove_acl, "Take a group's level away";
            POST "/groups/{group}/members" groups::add_members, "Add several members, or none";
            POST "/groups/{group}/policies" groups::attach_policies, "Attach several policies to a group, or none";

            GET "/policies" policies::list, "Search policies";
            POST "/policies" policies::create, "Create a policy with a description";
            GET "/policies/{policy}" policies::show, "Show a policy";
            PUT "/policies/{policy}" policies::update, "Replace a policy, unless someone else has changed it";
            GET "/policies/{policy}/groups" policies::list_groups, "List the groups that hold a policy";
            GET "/policies/{policy}/users" policies::list_users, "List the users who hold a policy directly";
            POST "/lint" policies::lint, "Check a policy document without saving it";

            GET "/repositories" repositories::list, "Search the repositories that Weir knows";
            POST "/repositories" repositories::add, "Add repository names";
            GET "/repositories/{repository}" repositories::show, "Show the groups scoped to a repository";
            DELETE "/repositories/{repository}" repositories::forget, "Forget a repository name";

            GET "/provider-tokens" provider_tokens::list, "List provider tokens, with when lakeFS last used each";
            POST "/provider-tokens" provider_tokens::create, "Create a provider token";
            DELETE "/provider-tokens/{token}" provider_tokens::revoke, "Revoke a provider token, by its name";
        }
    }
}

async fn description() -> Json<&'static Value> {
    static DOCUMENT: LazyLock<Value> = LazyLock::new(openapi::document);
    Json(&DOCUMENT)
}
