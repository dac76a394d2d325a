//! A resource's Access tab, and giving and taking a role there.

use std::sync::Arc;

use icondata_lu::LuShieldCheck;
use leptos::prelude::*;
use weir_model::{
    paging::{ListQuery, MAX_AMOUNT},
    roles::{Grant, Resource},
};
use weir_service::{Error, GrantFilter, GrantInput, Result, RoleSummary, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        field::{Choice, Field},
        modal::{Modal, Step},
        parts::{Tone, add_button, muted, notice, paragraph, text},
        table::{Listing, Row},
        time,
    },
    views::{
        expiry, grants,
        preview::{self, preview},
    },
    web::{Reply, Visit, paths},
};

/// Where the system checks the holder and not the scope, only the holder's name can tell.
fn may_grant_on(visit: &Visit, resource: &Resource) -> bool {
    let on_holders = resource.system.assignment.iter().flat_map(|assignment| [&assignment.user, &assignment.group]);
    visit.actor.may(&needs::manage_grants_on(resource))
        || on_holders.into_iter().any(|action| visit.actor.may_ever(action))
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let summary = super::current(visit)?;
    let resource = &summary.resource;
    let filter = GrantFilter { resource: Some(resource.as_str().to_owned()), ..GrantFilter::default() };
    let row = |grant: Arc<Grant>| {
        let source = if grant.scope == *resource {
            text("Direct")
        } else {
            (muted("Inherited from "), grants::scope_link(visit, &grant.scope)).into_any()
        };
        let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
        Row::new([grants::holder_cell(visit, &grant.holder), grants::role_link(visit, &grant), source, expires])
            .menu(grants::menu(visit, &grant))
    };
    let listing = Listing {
        noun: "grants",
        icon: LuShieldCheck,
        columns: &["Holder", "Role", "Granted", "Expires"],
        purpose: "A grant gives a role here and on all that is below.",
        action: may_grant_on(visit, resource).then(|| add_button("Grant access", paths::resource(resource, "/grant"))),
    };
    let rows = visit.actor.list_grants(&filter, &visit.list_query())?.map(row);
    let partial = summary
        .grants
        .is_none()
        .then(|| notice(Tone::Neutral, paragraph("You see only the grants that you hold or manage.")));
    Ok(super::frame(visit, &summary, (partial, listing.view(visit, rows)).into_any()))
}

/// The resource that the query names, for someone who may grant there.
fn scope(visit: &Visit) -> Result<Resource> {
    match Resource::parse(visit.query.get("arn")) {
        Ok(resource) if may_grant_on(visit, &resource) => Ok(resource),
        Ok(resource) => visit.actor.check(&needs::manage_grants_on(&resource)).map(|()| resource),
        Err(cause) => visit.actor.check(&needs::manage_grants()).and(Err(Error::invalid("scope", cause))),
    }
}

pub async fn grant_form(visit: &Visit) -> Result<Reply> {
    let scope = scope(visit)?;
    let roles =
        visit.actor.list_roles(&scope.system.name, &ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() })?.items;
    let fitting = roles.iter().filter(|summary| summary.kinds.iter().any(|kind| kind.name == scope.kind.name));
    let choice = |RoleSummary { role, .. }: &RoleSummary| {
        Choice::new(role.id.as_str(), role.name()).described(&role.description)
    };
    let everyone = scope.organization().is_none().then(|| Choice::new("everyone", "Everyone"));
    let holders = [Choice::new("user", "A user or a service account"), Choice::new("group", "A group")]
        .into_iter()
        .chain(everyone);
    Modal::panel(visit, "Grant access", paths::resource(&scope, ""))
        .about("On", &scope.to_string(), " and all below it.")
        .with(Field::new(visit, "holder", "To").initial("user").select(holders))
        .with(Field::new(visit, "user", "User").suggested(Source::Users))
        .with(Field::new(visit, "group", "Group").suggested(Source::Groups))
        .with(Field::new(visit, "role", "Role").radios(fitting.map(choice)))
        .with(expiry::fields(visit, None))
        .submit("Review")
}

pub async fn grant(visit: &Visit) -> Result<Reply> {
    let holder = match visit.form.get("holder") {
        kind @ ("user" | "group") => format!("{kind}:{}", visit.form.get(kind).trim()),
        other => other.to_owned(),
    };
    let (role, arn) = (visit.form.get("role").to_owned(), visit.query.get("arn").to_owned());
    let input = GrantInput { holder, role, scope: arn, expires_at: expiry::submitted(visit)? };
    match Step::of(visit) {
        Step::Edit => grant_form(visit).await,
        Step::Review => {
            let trial = visit.actor.rehearse();
            let grant = trial.put_grant(&input).await?;
            let change = format!(
                "The role {grant} will be granted to {}{}.",
                grant.holder.words(),
                expiry::until(grant.expires_at)
            );
            let preview = preview::view(visit, &trial.impact().await?);
            let replaced =
                visit.actor.grant(&grant.id).ok().filter(|held| held.expires_at != grant.expires_at).map(|held| {
                    let (now, then) = (expiry::how_long(held.expires_at), expiry::how_long(grant.expires_at));
                    notice(
                        Tone::Warning,
                        paragraph(format!("They already hold this role{now}. After saving they hold it{then}.")),
                    )
                });
            preview::review_panel(visit, paths::resource(&grant.scope, ""), change)
                .with(replaced)
                .with(preview)
                .review("Grant access")
        }
        Step::Save => {
            let grant = visit.actor.put_grant(&input).await?;
            Ok(Reply::done(
                paths::resource(&grant.scope, ""),
                format!("Granted {} to {}.", grant.role_name(), grant.holder.words()),
            ))
        }
    }
}

pub async fn revoke_form(visit: &Visit) -> Result<Reply> {
    let grant = visit
        .actor
        .grant(visit.name())
        .or_else(|absent| visit.actor.check(&needs::manage_grants()).and(Err(absent)))?;
    visit.actor.check(&needs::manage_grant(&grant.scope, &grant.holder))?;
    let preview = preview!(visit, revoke_grant(&grant.id));
    let is_membership = grant.scope.organization().as_ref() == Some(&grant.scope);
    Modal::dialog(visit, "Revoke grant", paths::resource(&grant.scope, ""))
        .about("The role", &grant.to_string(), &format!(" is taken from {}.", grant.holder.words()))
        .with(
            is_membership.then(|| {
                paragraph("Whoever loses their last role on the organization loses their grants inside it too.")
            }),
        )
        .with_preview(preview)?
        .danger("Revoke grant")
}

pub async fn revoke(visit: &Visit) -> Result<Reply> {
    let grant = visit.actor.revoke_grant(visit.name()).await?;
    Ok(Reply::done(
        visit.back_or(paths::resource(&grant.scope, "")),
        format!("Revoked {} from {}.", grant.role_name(), grant.holder.words()),
    ))
}

pub async fn leave_form(visit: &Visit) -> Result<Reply> {
    let (organization, holder) = (scope(visit)?, visit.query.get("holder"));
    let preview = preview!(visit, remove_from_organization(organization.as_str(), holder));
    Modal::dialog(visit, "Remove from organization", paths::resource(&organization, ""))
        .about(
            "All grants of",
            holder.split_once(':').map_or(holder, |(_, name)| name),
            &format!(" in {organization} are revoked."),
        )
        .with_preview(preview)?
        .danger("Remove from organization")
}

pub async fn leave(visit: &Visit) -> Result<Reply> {
    let arn = visit.query.get("arn");
    let notice = match visit.actor.remove_from_organization(arn, visit.query.get("holder")).await? {
        true => "Revoked their own grants. They still belong to the organization, through a group or as its API key.",
        false => "Removed them from the organization.",
    };
    Ok(Reply::done(paths::with_query("/resources/at", [("arn", arn)]), notice))
}
