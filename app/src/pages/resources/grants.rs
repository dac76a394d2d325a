//! A resource's Access tab, and giving and taking a role there.

use icondata_lu::LuShieldCheck;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    paging::{ListQuery, MAX_AMOUNT},
    roles::{Grant, Resource},
};
use weir_service::{Error, GrantFilter, GrantInput, Result, RoleSummary, needs};

use super::{ResourceHeading, ResourceQuery};
use crate::{
    shared::suggestion::Source,
    ui::{
        button::AddButton,
        field::{
            choice::{Choice, RadioField, SelectField},
            picker::SuggestField,
        },
        form::Step,
        modal::{ModalForm, Submit},
        notice::{Notice, Tone},
        table::{Listing, Row},
        text::{muted, text},
        time,
    },
    views::{
        expiry::{self, ExpiryFields, ExpiryForm},
        grants,
        preview::{ConfirmDialog, ReviewPanel, or_obstacle, preview},
    },
    web::{Form, PathName, Query, Reply, Visit, fields, paths, reply},
};

/// Where the system checks the holder and not the scope, only the holder's name can tell.
fn may_grant_on(visit: &Visit, resource: &Resource) -> bool {
    let on_holders = resource.system.assignment.iter().flat_map(|assignment| [&assignment.user, &assignment.group]);
    visit.actor.may(&needs::manage_grants_on(resource))
        || on_holders.into_iter().any(|action| visit.actor.may_ever(action))
}

pub async fn list(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let summary = query.load(&visit).await?;
    let resource = summary.resource.clone();
    let filter = GrantFilter { resource: Some(resource.as_str().to_owned()), ..GrantFilter::default() };
    let found = visit.heavy_list(move |heavy, query| heavy.list_grants(&filter, query)).await?;
    let remark = summary.grants.is_none().then_some("You see only the grants that you hold or manage.");
    reply::page(move || {
        let to = paths::resource(&resource, "/grant");
        view! {
            <ResourceHeading summary />
            {remark.map(|text| view! { <Notice tone=Tone::Neutral text /> })}
            <Listing
                noun="grants"
                icon=LuShieldCheck
                columns=["Holder", "Role", "Granted", "Expires"]
                purpose="A grant gives a role here and on all that is below."
                action=may_grant_on(&visit, &resource).then(|| view! { <AddButton label="Grant access" to /> })
                rows=found.map(|grant| row(&visit, &resource, &grant))
            />
        }
    })
}

fn row(visit: &Visit, resource: &Resource, grant: &Grant) -> Row {
    let source = if grant.scope == *resource {
        text("Direct")
    } else {
        (muted("Inherited from "), grants::scope_link(visit, &grant.scope)).into_any()
    };
    let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
    Row::new([grants::holder_cell(visit, &grant.holder), grants::role_link(visit, grant), source, expires])
        .menu(grants::menu(visit, grant))
}

/// The resource that `arn` names, for someone who may grant there.
fn scope(visit: &Visit, arn: &str) -> Result<Resource> {
    match Resource::parse(arn) {
        Ok(resource) if may_grant_on(visit, &resource) => Ok(resource),
        Ok(resource) => visit.actor.check(&needs::manage_grants_on(&resource)).map(|()| resource),
        Err(cause) => visit.actor.check(&needs::manage_grants()).and(Err(Error::invalid("scope", cause))),
    }
}

pub async fn grant_form(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let scope = scope(&visit, &query.arn)?;
    let all = ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() };
    let roles = visit.actor.list_roles(&scope.system.name, &all)?.items;
    let fitting = roles.iter().filter(|summary| summary.kinds.iter().any(|kind| kind.name == scope.kind.name));
    let choice = |RoleSummary { role, .. }: &RoleSummary| {
        Choice::new(role.id.as_str(), role.name()).described(&role.description)
    };
    let roles: Vec<_> = fitting.map(choice).collect();
    let mut holders = vec![Choice::new("user", "A user or a service account"), Choice::new("group", "A group")];
    if scope.organization().is_none() {
        holders.push(Choice::new("everyone", "Everyone"));
    }
    reply::page(move || {
        view! {
            <ModalForm title="Grant access" back=paths::resource(&scope, "") submit="Review">
                <p>"On "<strong>{scope.to_string()}</strong>" and all below it."</p>
                <SelectField name="holder" label="To" choices=holders initial="user" />
                <SuggestField name="user" label="User" source=Source::Users />
                <SuggestField name="group" label="Group" source=Source::Groups />
                <RadioField name="role" label="Role" choices=roles />
                <ExpiryFields />
            </ModalForm>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GrantForm {
    /// Which of the next two counts, or else the holder itself, such as `everyone`.
    holder: String,
    #[serde(deserialize_with = "fields::trimmed")]
    user: String,
    #[serde(deserialize_with = "fields::trimmed")]
    group: String,
    role: String,
    step: Step,
}

pub async fn grant(
    visit: Visit,
    Query(query): Query<ResourceQuery>,
    Form(form): Form<GrantForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    let holder = match form.holder.as_str() {
        "user" => format!("user:{}", form.user),
        "group" => format!("group:{}", form.group),
        _ => form.holder,
    };
    let expires_at = expiry.expires_at(visit.actor.now())?;
    let input = GrantInput { holder, role: form.role, scope: query.arn.clone(), expires_at };
    match form.step {
        Step::Edit => grant_form(visit, Query(query)).await,
        Step::Review => review(visit, input).await,
        Step::Save => {
            let grant = visit.actor.put_grant(&input).await?;
            let toast = format!("Granted {} to {}.", grant.role_name(), grant.holder.words());
            reply::done(paths::resource(&grant.scope, ""), toast)
        }
    }
}

async fn review(visit: Visit, input: GrantInput) -> Reply {
    let trial = visit.actor.preview();
    let grant = trial.put_grant(&input).await?;
    let impact = trial.impact().await?;
    let change =
        format!("The role {grant} will be granted to {}{}.", grant.holder.words(), expiry::until(grant.expires_at));
    let replaced = visit.actor.grant(&grant.id).ok().filter(|held| held.expires_at != grant.expires_at);
    let warning = replaced.map(|held| {
        let (now, then) = (expiry::how_long(held.expires_at), expiry::how_long(grant.expires_at));
        format!("They already hold this role{now}. After saving they hold it{then}.")
    });
    reply::page(move || {
        view! {
            <ReviewPanel back=paths::resource(&grant.scope, "") change save="Grant access" impact>
                {warning.map(|text| view! { <Notice tone=Tone::Warning text /> })}
            </ReviewPanel>
        }
    })
}

pub async fn revoke_form(visit: Visit, PathName(id): PathName) -> Reply {
    let grant = visit.actor.grant(&id).or_else(|absent| visit.actor.check(&needs::manage_grants()).and(Err(absent)))?;
    visit.actor.check(&needs::manage_grant(&grant.scope, &grant.holder))?;
    let preview = or_obstacle(preview!(visit, revoke_grant(&grant.id)))?;
    let is_membership = grant.scope.organization().as_ref() == Some(&grant.scope);
    let (back, submit) = (paths::resource(&grant.scope, ""), Submit::danger("Revoke grant"));
    reply::page(move || {
        let warning = is_membership.then(
            || view! { <p>"Whoever loses their last role on the organization loses their grants inside it too."</p> },
        );
        view! {
            <ConfirmDialog title="Revoke grant" back submit preview>
                <p>
                    "The role "
                    <strong>{grant.to_string()}</strong>
                    {format!(" is taken from {}.", grant.holder.words())}
                </p>
                {warning}
            </ConfirmDialog>
        }
    })
}

pub async fn revoke(visit: Visit, PathName(id): PathName) -> Reply {
    let grant = visit.actor.revoke_grant(&id).await?;
    let toast = format!("Revoked {} from {}.", grant.role_name(), grant.holder.words());
    reply::done(visit.back_or(paths::resource(&grant.scope, "")), toast)
}

/// An organization, and who is to leave it.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct LeaveQuery {
    arn: String,
    holder: String,
}

pub async fn leave_form(visit: Visit, Query(LeaveQuery { arn, holder }): Query<LeaveQuery>) -> Reply {
    let organization = scope(&visit, &arn)?;
    let preview = or_obstacle(preview!(visit, remove_from_organization(organization.as_str(), &holder)))?;
    let name = holder.split_once(':').map_or(holder.as_str(), |(_, name)| name).to_owned();
    let title = "Remove from organization";
    reply::page(move || {
        view! {
            <ConfirmDialog title back=paths::resource(&organization, "") submit=Submit::danger(title) preview>
                <p>"All grants of "<strong>{name}</strong>{format!(" in {organization} are revoked.")}</p>
            </ConfirmDialog>
        }
    })
}

pub async fn leave(visit: Visit, Query(LeaveQuery { arn, holder }): Query<LeaveQuery>) -> Reply {
    let toast = match visit.actor.remove_from_organization(&arn, &holder).await? {
        true => "Revoked their own grants. They still belong to the organization, through a group or as its API key.",
        false => "Removed them from the organization.",
    };
    reply::done(paths::with_query("/resources/at", [("arn", arn.as_str())]), toast)
}
