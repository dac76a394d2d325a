//! lakeFS's two APIs: the one that its server calls, and the one that its clients call. Most routes are the same.

mod common;
mod provider;
mod provider_policies;
mod public;
mod public_site;
mod wire;
mod wire_policy;

use super::{Route, route::routes};

fn common_routes() -> Vec<Route> {
    routes! {
        Anyone {
            GET "/healthcheck" common::health;
        }
        SignedIn {
            GET "/config/version" common::version;

            DELETE "/auth/users/{user}" common::delete_user;
            GET "/auth/users/{user}/groups" common::list_groups_of;
            GET "/auth/users/{user}/policies" common::list_user_policies;
            PUT "/auth/users/{user}/policies/{policy}" common::attach;
            DELETE "/auth/users/{user}/policies/{policy}" common::detach;
            GET "/auth/users/{user}/credentials/{key}" common::key;
            DELETE "/auth/users/{user}/credentials/{key}" common::revoke_key;
            GET "/auth/users/{user}/external/principals/ls" common::list_principals;
            POST "/auth/users/{user}/external/principals" common::link_principal;
            DELETE "/auth/users/{user}/external/principals" common::unlink_principal;
            GET "/auth/external/principals" common::principal;

            GET "/auth/groups" common::list_groups;
            GET "/auth/groups/{group}" common::group;
            DELETE "/auth/groups/{group}" common::delete_group;
            PUT "/auth/groups/{group}/members/{user}" common::add_member;
            DELETE "/auth/groups/{group}/members/{user}" common::remove_member;
            GET "/auth/groups/{group}/policies" common::list_group_policies;

            GET "/auth/policies" common::list_policies;
            GET "/auth/policies/{policy}" common::policy;
        }
    }
}

pub fn provider_routes() -> Vec<Route> {
    let own = routes! {
        SignedIn {
            GET "/auth/users" provider::list_users;
            POST "/auth/users" provider::create_user;
            GET "/auth/users/{user}" provider::user;
            PUT "/auth/users/{user}/password" provider::set_password;
            PUT "/auth/users/{user}/friendly_name" provider::set_friendly_name;
            GET "/auth/users/{user}/credentials" provider::list_keys;
            POST "/auth/users/{user}/credentials" provider::create_key;
            GET "/auth/credentials/{key}" provider::key_with_secret;
            POST "/auth/groups" provider::create_group;
            GET "/auth/groups/{group}/members" provider::list_members;
            POST "/auth/tokenid/claim" provider::claim_token;

            PUT "/auth/groups/{group}/policies/{policy}" provider_policies::attach;
            DELETE "/auth/groups/{group}/policies/{policy}" provider_policies::detach;
            POST "/auth/policies" provider_policies::create;
            PUT "/auth/policies/{policy}" provider_policies::update;
            DELETE "/auth/policies/{policy}" provider_policies::delete;
        }
    };
    common_routes().into_iter().chain(own).collect()
}

pub fn public_routes() -> Vec<Route> {
    let own = routes! {
        Anyone {
            POST "/auth/login" public_site::log_in;
            GET "/auth/capabilities" public_site::capabilities;
            GET "/setup_lakefs" public_site::set_up_state;
            POST "/setup_lakefs" public_site::set_up;
        }
        SignedIn {
            GET "/user" public_site::current_user;
            GET "/config" public_site::configuration;
            POST "/statistics" public_site::discard_statistics;

            GET "/auth/users" public::list_users;
            POST "/auth/users" public::create_user;
            GET "/auth/users/{user}" public::user;
            GET "/auth/users/{user}/credentials" public::list_keys;
            POST "/auth/users/{user}/credentials" public::create_key;
            POST "/auth/groups" public::create_group;
            GET "/auth/groups/{group}/members" public::list_members;
            GET "/auth/groups/{group}/acl" public::acl;
            POST "/auth/groups/{group}/acl" public::set_acl;

            PUT "/auth/groups/{group}/policies/{policy}" common::attach;
            DELETE "/auth/groups/{group}/policies/{policy}" common::detach;
            POST "/auth/policies" public::create_policy;
            PUT "/auth/policies/{policy}" public::update_policy;
            DELETE "/auth/policies/{policy}" common::delete_policy;
        }
    };
    common_routes().into_iter().chain(own).collect()
}
