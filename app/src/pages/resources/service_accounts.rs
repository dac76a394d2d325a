//! An organization's API keys: service accounts that its administrators manage.

use std::sync::Arc;

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{directory::User, roles::Resource};
use weir_service::{Profile, needs};

use super::{ResourceHeading, ResourceQuery};
use crate::{
    ui::{
        button::AddButton,
        field::input::TextField,
        modal::ModalForm,
        table::{Listing, Row},
        time,
    },
    views::users,
    web::{Form, Query, Reply, Visit, paths, reply},
};

fn may_create(visit: &Visit, organization: Option<&Resource>) -> bool {
    visit.actor.may_ever("auth:CreateUser") || visit.actor.may(&needs::create_service_account("", organization))
}

pub async fn list(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let arn = query.arn.clone();
    let accounts = visit.heavy_list(move |heavy, query| heavy.list_service_accounts(&arn, query)).await?;
    let summary = query.load(&visit).await?;
    let create =
        may_create(&visit, Some(&summary.resource)).then(|| paths::resource(&summary.resource, "/accounts/new"));
    reply::page(move || {
        let row = |account: Arc<User>| Row::new([users::name_cell(&visit, &account), time::date(account.created_at)]);
        view! {
            <ResourceHeading summary />
            <Listing
                noun="API keys"
                icon=LuKeyRound
                columns=["Service account", "Created"]
                purpose="An API key is a service account of this organization, with its own access keys and grants."
                action=create.map(|to| view! { <AddButton label="New API key" to /> })
                rows=accounts.map(row)
            />
        }
    })
}

pub async fn create_form(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let organization = Resource::parse(&query.arn).ok();
    if !may_create(&visit, organization.as_ref()) {
        visit.actor.check(&needs::create_service_account("", organization.as_ref()))?;
    }
    let organization = query.load(&visit).await?.resource;
    reply::page(move || {
        view! {
            <ModalForm title="New API key" back=paths::resource(&organization, "/accounts") submit="Create API key">
                <p>
                    "It belongs to "<strong>{organization.to_string()}</strong>
                    ", and can do nothing there until it is granted a role."
                </p>
                <TextField
                    name="name"
                    label="Name"
                    hint="It shares one namespace with users, and cannot be changed later."
                />
                <TextField name="display_name" label="Description" optional=true />
            </ModalForm>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewAccount {
    name: String,
    display_name: String,
}

pub async fn create(visit: Visit, Query(query): Query<ResourceQuery>, Form(form): Form<NewAccount>) -> Reply {
    let profile = Profile { display_name: form.display_name, email: String::new() };
    let account = visit.actor.create_service_account(&form.name, &profile, Some(&query.arn)).await?;
    let keys = paths::below(&paths::user(&account.name), &["keys"]);
    reply::done(keys, format!("Created the service account {}.", account.name))
}
