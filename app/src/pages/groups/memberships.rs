//! Adding users to groups and removing them, from either end.

use weir_model::Name;
use weir_service::{Error, Rehearsal, Result, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        field::Field,
        modal::{Modal, Step},
        parts::{Tone, notice, paragraph},
    },
    views::{
        expiry,
        names::names_or_count,
        preview::{self, preview},
    },
    web::{Reply, Visit, paths},
};

pub async fn add_form(visit: &Visit) -> Result<Reply> {
    let group = visit.name();
    visit.actor.check(&needs::add_members(group))?;
    Modal::panel(visit, "Add members", paths::group(group))
        .about("They will hold the level and the policies of", group, ".")
        .with(Field::new(visit, "names", "Users").picker(Source::Users, Vec::new()))
        .with(expiry::fields(visit, None))
        .submit("Review")
}

pub async fn add(visit: &Visit) -> Result<Reply> {
    let (group, users, expires_at) = (visit.name(), visit.form.list("names"), expiry::submitted(visit)?);
    match Step::of(visit) {
        Step::Edit => return add_form(visit).await,
        Step::Review => {
            let trial = visit.actor.rehearse();
            let added = trial.add_members_until(group, &users, expires_at).await?;
            let change = format!(
                "{} will be added to {group}{}.",
                names_or_count(&added, "user", "users"),
                expiry::until(expires_at)
            );
            return review(visit, trial, paths::group(group), change, &users, &added).await?.review("Add members");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.add_members_until(group, &users, expires_at).await?.as_slice() {
        [] => format!("They were already in {group}."),
        added => format!("Added {} to {group}.", names_or_count(added, "user", "users")),
    };
    Ok(Reply::done(visit.back_or(paths::group(group)), notice))
}

/// `new` are those of the `chosen` names whose membership does not exist yet.
async fn review<'a>(
    visit: &'a Visit,
    trial: Rehearsal,
    back: String,
    change: String,
    chosen: &[String],
    new: &[Name],
) -> Result<Modal<'a>> {
    let existing: Vec<_> = chosen.iter().filter(|name| new.iter().all(|other| other.as_str() != *name)).collect();
    let unchanged = (!existing.is_empty()).then(|| {
        let names = names_or_count(&existing, "of them", "of them");
        notice(
            Tone::Warning,
            paragraph(format!("For {names} the membership exists already, and keeps the expiry that it has.")),
        )
    });
    let change = if new.is_empty() { "No membership will be added.".to_owned() } else { change };
    Ok(preview::review_panel(visit, back, change).with(unchanged).with(preview::view(visit, &trial.impact().await?)))
}

fn groups_tab(user: &str) -> String {
    paths::below(&paths::user(user), &["groups"])
}

pub async fn join_form(visit: &Visit) -> Result<Reply> {
    let user = visit.name();
    visit.actor.check(&needs::read_user(user))?;
    Modal::panel(visit, "Add to groups", groups_tab(user))
        .about("The user", user, " will hold the level and the policies of each.")
        .with(Field::new(visit, "names", "Groups").picker(Source::Groups, Vec::new()))
        .with(expiry::fields(visit, None))
        .submit("Review")
}

pub async fn join(visit: &Visit) -> Result<Reply> {
    let (user, groups, expires_at) = (visit.name(), visit.form.list("names"), expiry::submitted(visit)?);
    match Step::of(visit) {
        Step::Edit => return join_form(visit).await,
        Step::Review => {
            let trial = visit.actor.rehearse();
            let joined = trial.join_groups_until(user, &groups, expires_at).await?;
            let change = format!(
                "{user} will be added to {}{}.",
                names_or_count(&joined, "group", "groups"),
                expiry::until(expires_at)
            );
            return review(visit, trial, groups_tab(user), change, &groups, &joined).await?.review("Add to groups");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.join_groups_until(user, &groups, expires_at).await?.as_slice() {
        [] => format!("{user} was already in them."),
        joined => format!("Added {user} to {}.", names_or_count(joined, "group", "groups")),
    };
    Ok(Reply::done(visit.back_or(groups_tab(user)), notice))
}

pub async fn expiry_form(visit: &Visit) -> Result<Reply> {
    let (group, user) = (visit.name(), visit.params.get("user"));
    visit.actor.check(&needs::change_membership(group))?;
    let kept = Name::new(group)
        .ok()
        .zip(Name::new(user).ok())
        .and_then(|(group, user)| visit.actor.membership_expiry(&group, &user));
    let trial = visit.actor.rehearse();
    let at_the_end = match trial.remove_member(group, user).await {
        Ok(()) => Some(preview::titled(visit, "What changes when it ends", &trial.impact().await?)),
        // It may not end, but may still be made lasting.
        Err(Error::LockOut | Error::Escalation(_)) => None,
        Err(other) => return Err(other),
    };
    Modal::panel(visit, "Change expiry", paths::group(group))
        .about("Choose when", user, &format!(" leaves {group}, and so loses what it allows and what it denies."))
        .with(expiry::fields(visit, kept))
        .with(at_the_end)
        .submit("Save expiry")
}

pub async fn set_expiry(visit: &Visit) -> Result<Reply> {
    let (group, user, expires_at) = (visit.name(), visit.params.get("user"), expiry::submitted(visit)?);
    visit.actor.set_membership_expiry(group, user, expires_at).await?;
    let end = expiry::how_long(expires_at);
    Ok(Reply::done(visit.back_or(paths::group(group)), format!("{user} is in {group}{end}.")))
}

pub async fn remove_form(visit: &Visit) -> Result<Reply> {
    let (group, user) = (visit.name(), visit.params.get("user"));
    visit.actor.check(&needs::remove_member(group))?;
    let preview = preview!(visit, remove_member(group, user));
    Modal::dialog(visit, "Remove from group", paths::group(group))
        .about("The user", user, &format!(" will no longer hold the level and the policies of {group}."))
        .with_preview(preview)?
        .danger("Remove member")
}

pub async fn remove(visit: &Visit) -> Result<Reply> {
    let (group, user) = (visit.name(), visit.params.get("user"));
    visit.actor.remove_member(group, user).await?;
    Ok(Reply::done(visit.back_or(paths::group(group)), format!("Removed {user} from {group}.")))
}
