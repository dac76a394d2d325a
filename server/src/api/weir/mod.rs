//! Weir's API: what the console can do, and lakeFS's API cannot.

mod account;
mod activity;
mod analysis;
mod authorize;
mod catalogs;
mod gateway;
mod grants;
mod groups;
mod keys;
mod moment;
mod policies;
mod preview;
mod provider_tokens;
mod records;
mod repositories;
mod roles;
mod shapes;
mod transfer;
mod users;

use super::route::{Route, routes};

pub fn routes() -> Vec<Route> {
    routes! {
        SignedIn {
            POST "/authorize" authorize::lakefs_request, "Decide a lakeFS REST request or S3 operation";

            POST "/explain" analysis::explain, "Say why a request is allowed or refused";
            POST "/preview" preview::impact, "Say who would gain and lose what by a change, and save nothing";
            GET "/who-can" analysis::who_can, "List who can reach a repository or a resource, and through what";
            GET "/who-can.csv" analysis::who_can_csv, "Export who can reach a repository or a resource";
            GET "/matrix" analysis::matrix, "Show groups against repositories";
            GET "/matrix.csv" analysis::matrix_csv, "Export groups against repositories";
            GET "/users/{user}/reach.csv" analysis::reach_csv, "Export all that a user can reach";
            GET "/findings" analysis::findings, "List what deserves an administrator's attention";

            GET "/audit" records::audit, "List audit entries";
            GET "/audit.csv" records::audit_csv, "Export audit entries as CSV";
            GET "/audit.jsonl" records::audit_jsonl, "Export audit entries as JSON Lines";
            GET "/policies/{policy}/versions" records::versions, "List a policy's versions, the newest first";
            POST "/policies/{policy}/versions/{revision}/restore" records::restore, "Save an earlier version as the newest";

            GET "/export" transfer::export, "Export the whole configuration, without secrets";
            POST "/import" transfer::import, "Import a file, or say what that would do";
            POST "/migrate/auth-acl" transfer::migrate, "Turn policies into levels for good, or say what that would do";

            GET "/catalogs" catalogs::list, "List the systems that Weir can decide for";
            GET "/catalogs/{catalog}" catalogs::show, "Show a system";
            PUT "/catalogs/{catalog}" catalogs::switch, "Turn a system on or off";
            GET "/catalogs/{catalog}/resources" catalogs::list_resources, "List the resources that the caller can see";
            POST "/resources" catalogs::add_resource, "Add a resource to its system's tree";
            DELETE "/resources" catalogs::forget_resource, "Forget a resource";

            GET "/catalogs/{catalog}/roles" roles::list, "List a system's roles";
            POST "/roles" roles::create, "Create a custom role";
            GET "/roles/{role}" roles::show, "Show a role";
            PUT "/roles/{role}" roles::update, "Replace a custom role";
            DELETE "/roles/{role}" roles::delete, "Delete a custom role, and its grants";
            GET "/permissions/{permission}/roles" roles::giving, "List the roles that give a permission";

            GET "/grants" grants::list, "List the grants that the caller holds or may see";
            POST "/grants" grants::create, "Grant a role on a scope, or change that grant's expiry";
            GET "/grants/{grant}" grants::show, "Show a grant";
            DELETE "/grants/{grant}" grants::revoke, "Revoke a grant";
            DELETE "/organization-members" grants::remove_member, "Revoke all of a holder's grants in an organization";
            GET "/service-accounts" grants::list_accounts, "List an organization's service accounts";
            POST "/service-accounts" grants::create_account, "Create a service account";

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
            PATCH "/users/{user}/keys/{key}" keys::change, "Change a key's description or expiry, and keep what is left out";
            PUT "/users/{user}/keys/{key}/active" keys::set_active, "Deactivate or activate a key";
            POST "/users/{user}/keys/{key}/rotate" keys::rotate, "Create a successor, and let the old key expire";

            GET "/groups" groups::list, "Search groups";
            GET "/groups/{group}" groups::show, "Show a group";
            PUT "/groups/{group}" groups::edit, "Replace a group's description";
            DELETE "/groups/{group}/acl" groups::remove_acl, "Take a group's level away";
            GET "/groups/{group}/members" groups::list_members, "List a group's members, with when each leaves";
            PUT "/groups/{group}/members/{user}/expiry" groups::set_expiry, "Change when a membership ends";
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

            GET "/gateway" gateway::show, "Say whether the gateway is on, and try lakeFS";
            GET "/account/activity" activity::own, "Show the caller's requests through the gateway";
            GET "/users/{user}/activity" activity::of_user, "Show a user's requests through the gateway";
            GET "/users/{user}/keys/{key}/activity" activity::of_key, "Show a key's requests through the gateway";
            GET "/repositories/{repository}/activity" activity::of_repository, "Show the gateway's requests to a repository";

            GET "/provider-tokens" provider_tokens::list, "List provider tokens, with when lakeFS last used each";
            POST "/provider-tokens" provider_tokens::create, "Create a provider token";
            DELETE "/provider-tokens/{token}" provider_tokens::revoke, "Revoke a provider token, by its name";
        }
    }
}
