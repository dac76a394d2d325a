//! Every route of the console. The router is built from this table alone.

use std::pin::Pin;

use weir_service::Result;

use crate::{
    pages::{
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
    },
    web::{Reply, Request, Visit},
};

type Handler<T> = for<'a> fn(&'a T) -> Pin<Box<dyn Future<Output = Result<Reply>> + Send + 'a>>;

/// When `submit` fails, `show` runs again with the submitted values and the error.
pub(super) struct Handlers<T> {
    pub show: Option<Handler<T>>,
    pub submit: Option<Handler<T>>,
}

impl<T> Clone for Handlers<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handlers<T> {}

#[derive(Clone, Copy)]
pub(super) enum Access {
    Anyone(Handlers<Request>),
    SignedIn(Handlers<Visit>),
}

pub struct Route {
    pub path: &'static str,
    pub methods: &'static [&'static str],
    pub(super) access: Access,
}

macro_rules! table {
    (@handler) => { None };
    (@handler $handler:path) => { Some(|given| Box::pin($handler(given))) };
    (@method $method:literal $handler:path) => { $method };
    ($($access:ident { $($path:literal $(GET $show:path,)? $(POST $submit:path,)?)* })*) => {
        vec![$($(Route {
            path: $path,
            methods: &[$(table!(@method "GET" $show),)? $(table!(@method "POST" $submit),)?],
            access: Access::$access(Handlers { show: table!(@handler $($show)?), submit: table!(@handler $($submit)?) }),
        },)*)*]
    };
}

pub fn routes() -> Vec<Route> {
    table! {
        Anyone {
            "/login" GET sign_in::sign_in_form, POST sign_in::sign_in,
            "/setup" GET sign_in::set_up_form, POST sign_in::set_up,
            "/welcome" GET sign_in::link_form, POST sign_in::use_link,
            "/theme" POST home::set_theme,
        }
        SignedIn {
            "/" GET home::start,
            "/logout" POST account::sign_out,
            "/suggest/{name}" GET suggest::suggest,

            "/overview" GET overview::show,
            "/why" GET why::for_action,
            "/why/operation" GET why::for_operation,
            "/who-can" GET who_can::users,
            "/who-can/export" GET who_can::export_users,
            "/who-can/groups" GET who_can::groups,
            "/who-can/groups/export" GET who_can::export_groups,
            "/who-can/matrix" GET matrix::show,
            "/who-can/matrix/export" GET matrix::export,
            "/audit" GET audit::list,
            "/audit/export" GET audit::export,
            "/audit/{entry}" GET audit::entry,

            "/account" GET account::access,
            "/account/keys" GET account::keys,
            "/account/activity" GET account::activity,
            "/account/security" GET account::security,
            "/account/password" GET account::password_form, POST account::change_password,
            "/account/sessions/end" POST account::end_other_sessions,
            "/account/sessions/{name}/end" POST account::end_session,

            "/users" GET users::list,
            "/new/user" GET users::forms::create_form, POST users::forms::create,
            "/users/{name}" GET users::access,
            "/users/{name}/export" GET users::export,
            "/users/{name}/activity" GET users::activity,
            "/users/{name}/audit" GET users::audit,
            "/users/{name}/edit" GET users::forms::edit_form, POST users::forms::edit,
            "/users/{name}/link" GET users::forms::link_form, POST users::forms::create_link,
            "/users/{name}/disable" GET users::forms::disable_form, POST users::forms::disable,
            "/users/{name}/enable" GET users::forms::enable_form, POST users::forms::enable,
            "/users/{name}/delete" GET users::forms::delete_form, POST users::forms::delete,
            "/users/{name}/groups" GET users::groups,
            "/users/{name}/groups/add" GET memberships::join_form, POST memberships::join,
            "/users/{name}/policies" GET users::policies,
            "/users/{name}/policies/attach" GET attachments::attach_form, POST attachments::attach,
            "/users/{name}/policies/{policy}/detach" GET attachments::detach_form, POST attachments::detach,
            "/users/{name}/keys" GET users::keys,
            "/users/{name}/keys/new" GET keys::create_form, POST keys::create,
            "/users/{name}/keys/{key}/activity" GET keys::activity,
            "/users/{name}/keys/{key}/edit" GET keys::edit_form, POST keys::edit,
            "/users/{name}/keys/{key}/rotate" GET keys::rotate_form, POST keys::rotate,
            "/users/{name}/keys/{key}/activate" POST keys::activate,
            "/users/{name}/keys/{key}/deactivate" GET keys::deactivate_form, POST keys::deactivate,
            "/users/{name}/keys/{key}/revoke" GET keys::revoke_form, POST keys::revoke,

            "/groups" GET groups::list,
            "/new/group" GET groups::create_form, POST groups::create,
            "/groups/{name}" GET groups::members,
            "/groups/{name}/audit" GET groups::audit,
            "/groups/{name}/edit" GET groups::edit_form, POST groups::edit,
            "/groups/{name}/delete" GET groups::delete_form, POST groups::delete,
            "/groups/{name}/level" GET level::form, POST level::submit,
            "/groups/{name}/members/add" GET memberships::add_form, POST memberships::add,
            "/groups/{name}/members/{user}/remove" GET memberships::remove_form, POST memberships::remove,
            "/groups/{name}/members/{user}/expiry" GET memberships::expiry_form, POST memberships::set_expiry,
            "/groups/{name}/grants" GET groups::grants,
            "/groups/{name}/policies" GET groups::policies,
            "/groups/{name}/policies/attach" GET attachments::attach_form, POST attachments::attach,
            "/groups/{name}/policies/{policy}/detach" GET attachments::detach_form, POST attachments::detach,

            "/policies" GET policies::list,
            "/new/policy" GET policies::forms::create_form, POST policies::forms::create,
            "/new/policy/templates" GET policies::forms::templates_form, POST policies::forms::use_template,
            "/policies/{name}" GET policies::summary,
            "/policies/{name}/json" GET policies::json,
            "/policies/{name}/groups" GET policies::groups,
            "/policies/{name}/users" GET policies::users,
            "/policies/{name}/audit" GET policies::audit,
            "/policies/{name}/history" GET history::list,
            "/policies/{name}/history/{revision}/restore" GET history::restore_form, POST history::restore,
            "/policies/{name}/edit" GET policies::forms::edit_form, POST policies::forms::edit,
            "/policies/{name}/delete" GET policies::forms::delete_form, POST policies::forms::delete,

            "/systems" GET systems::list,
            "/systems/{name}/on" GET systems::switch_form, POST systems::switch,
            "/systems/{name}/off" GET systems::switch_form, POST systems::switch,

            "/resources" GET resources::first,
            "/resources/{name}" GET resources::tree,
            "/resources/{name}/add" GET resources::add_form, POST resources::add,
            "/resources/at" GET grants::list,
            "/resources/at/forget" GET resources::forget_form, POST resources::forget,
            "/resources/at/grant" GET grants::grant_form, POST grants::grant,
            "/resources/at/leave" GET grants::leave_form, POST grants::leave,
            "/resources/at/accounts" GET service_accounts::list,
            "/resources/at/accounts/new" GET service_accounts::create_form, POST service_accounts::create,
            "/grants/{name}/revoke" GET grants::revoke_form, POST grants::revoke,

            "/roles" GET roles::first,
            "/new/role/{name}" GET roles::forms::create_form, POST roles::forms::create,
            "/roles/{name}" GET roles::list,
            "/roles/{name}/{role}" GET roles::permissions,
            "/roles/{name}/{role}/grants" GET roles::grants,
            "/roles/{name}/{role}/edit" GET roles::forms::edit_form, POST roles::forms::edit,
            "/roles/{name}/{role}/delete" GET roles::forms::delete_form, POST roles::forms::delete,

            "/repositories" GET repositories::list,
            "/new/repository" GET repositories::add_form, POST repositories::add,
            "/repositories/{name}" GET repositories::show,
            "/repositories/{name}/activity" GET repositories::activity,
            "/repositories/{name}/forget" GET repositories::forget_form, POST repositories::forget,

            "/transfer" GET transfer::show,
            "/transfer/export" GET transfer::export,
            "/transfer/import" GET transfer::import_form, POST transfer::import,
            "/transfer/migrate" GET transfer::migrate_form, POST transfer::migrate,

            "/connect" GET connect::lakefs,
            "/connect/decisions" GET connect::decisions,
            "/new/provider-token" GET connect::create_form, POST connect::create,
            "/connect/tokens/{name}/revoke" GET connect::revoke_form, POST connect::revoke,
        }
    }
}
