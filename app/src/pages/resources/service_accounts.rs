//! An organization's API keys: service accounts that its administrators manage.

use std::sync::Arc;

use icondata_lu::LuKeyRound;
use weir_model::{directory::User, roles::Resource};
use weir_service::{Profile, Result, needs};

use crate::{
    ui::{
        field::Field,
        modal::Modal,
        parts::add_button,
        table::{Listing, Row},
        time,
    },
    views::users,
    web::{Reply, Visit, paths},
};

fn may_create(visit: &Visit, organization: Option<&Resource>) -> bool {
    visit.actor.may_ever("auth:CreateUser") || visit.actor.may(&needs::create_service_account("", organization))
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let accounts = visit.actor.list_service_accounts(visit.query.get("arn"), &visit.list_query())?;
    let summary = super::current(visit)?;
    let create = paths::resource(&summary.resource, "/accounts/new");
    let listing = Listing {
        noun: "API keys",
        icon: LuKeyRound,
        columns: &["Service account", "Created"],
        purpose: "An API key is a service account of this organization, with its own access keys and grants.",
        action: may_create(visit, Some(&summary.resource)).then(|| add_button("New API key", create)),
    };
    let row = |account: Arc<User>| Row::new([users::name_cell(visit, &account), time::date(account.created_at)]);
    Ok(super::frame(visit, &summary, listing.view(visit, accounts.map(row))))
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    let organization = Resource::parse(visit.query.get("arn")).ok();
    if !may_create(visit, organization.as_ref()) {
        visit.actor.check(&needs::create_service_account("", organization.as_ref()))?;
    }
    let organization = super::current(visit)?.resource;
    Modal::panel(visit, "New API key", paths::resource(&organization, "/accounts"))
        .about("It belongs to", &organization.to_string(), ", and can do nothing there until it is granted a role.")
        .with(
            Field::new(visit, "name", "Name")
                .hint("It shares one namespace with users, and cannot be changed later.")
                .text(),
        )
        .with(Field::new(visit, "display_name", "Description").optional().text())
        .submit("Create API key")
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let profile = Profile { display_name: visit.form.get("display_name").into(), email: String::new() };
    let account =
        visit.actor.create_service_account(visit.form.get("name"), &profile, Some(visit.query.get("arn"))).await?;
    Ok(Reply::done(
        paths::below(&paths::user(&account.name), &["keys"]),
        format!("Created the service account {}.", account.name),
    ))
}
