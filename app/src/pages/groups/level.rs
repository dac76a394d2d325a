//! A group's level and scope: how they show, and the form that changes them.

use leptos::prelude::*;
use weir_model::{Acl, Level, RepositoryName, Scope, words};
use weir_service::{AclEdit, Error, GroupSummary, Result, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        field::{Choice, Field, hidden},
        modal::{Modal, Step},
        parts::{Tone, button, notice, paragraph, properties},
    },
    views::{
        levels,
        preview::{self, preview},
    },
    web::{Reply, Visit, paths},
};

const NO_LEVEL: &str = "none";

pub fn is_changeable(visit: &Visit, group: &GroupSummary) -> bool {
    !group.fixed && group.acl.is_some() && visit.actor.may(&needs::set_acl(&group.name))
}

pub fn card(visit: &Visit, group: &GroupSummary) -> Option<AnyView> {
    let acl = group.acl.as_ref()?.as_ref();
    let explanation = match acl {
        Some(_) if group.fixed => {
            "The level of a built-in group cannot be changed. Make another group for another scope."
        }
        Some(acl) => acl.level().description(),
        None => "A level gives members Read, Write, Super or Admin, on all or chosen repositories.",
    };
    let label = if acl.is_some() { "Change level" } else { "Set a level" };
    let change = is_changeable(visit, group)
        .then(|| button(label, visit.and_back(&paths::below(&paths::group(&group.name), &["level"]))));
    let card = view! {
        <section class="card heading" aria-label="Level">
            <div class="stack tight">{levels::level_or_none(acl)}<p class="muted">{explanation}</p></div>
            {change}
        </section>
    };
    Some(card.into_any())
}

/// The group, and its ACL as it is now.
fn current(visit: &Visit) -> Result<(GroupSummary, Option<Acl>)> {
    visit.actor.check(&needs::set_acl(visit.name()))?;
    visit.actor.check(&needs::read_acl(visit.name()))?;
    let group = visit.actor.group(visit.name())?;
    let acl = group.acl.clone().flatten();
    Ok((group, acl))
}

pub async fn form(visit: &Visit) -> Result<Reply> {
    let (group, acl) = current(visit)?;
    let none = Choice::new(NO_LEVEL, "No level").described(if visit.actor.has_policies() {
        "Members hold only the group's policies."
    } else {
        "Members get nothing in lakeFS from it."
    });
    let levels = Level::ALL.map(|level| Choice::new(level.name(), level.name()).described(level.description()));
    let scopes = [
        Choice::new("chosen", "Chosen repositories"),
        Choice::new("all", "All repositories").described("Future ones too."),
    ];
    let is_unscoped = acl.as_ref().is_some_and(|acl| *acl.scope() == Scope::All);
    let named = acl.iter().flat_map(|acl| acl.scope().named()).map(ToString::to_string).collect();
    // After a conflict the message has told of the newer level, so the next try starts from that.
    let now_seen = AclEdit::describe(acl.as_ref());
    let seen =
        if matches!(visit.error(), Some(Error::Conflict(_))) { now_seen } else { visit.value_or("seen", &now_seen) };
    Modal::panel(visit, format!("Level of {}", group.name), paths::group(&group.name))
        .with(hidden("seen", &seen))
        .with(
            Field::new(visit, "level", "Level")
                .initial(acl.as_ref().map_or(NO_LEVEL, |acl| acl.level().name()))
                .radios([none].into_iter().chain(levels)),
        )
        .with(Field::new(visit, "scope", "Scope").initial(if is_unscoped { "all" } else { "chosen" }).radios(scopes))
        .with(
            Field::new(visit, "repositories", "Repositories")
                .hint("A name need not be known yet.")
                .picker(Source::Repositories, named),
        )
        .submit("Review")
}

fn edit(visit: &Visit) -> Result<AclEdit> {
    let level = match visit.form.get("level") {
        NO_LEVEL => None,
        name => Some(name.parse().map_err(|cause| Error::invalid("level", cause))?),
    };
    let scope = match visit.form.get("scope") {
        "all" => Scope::All,
        _ if level.is_none() => Scope::Only(Default::default()),
        _ => {
            let names = visit.form.list("repositories").into_iter().map(RepositoryName::try_from);
            Scope::Only(names.collect::<Result<_, _>>().map_err(|cause| Error::invalid("repositories", cause))?)
        }
    };
    Ok(AclEdit { level, scope: Some(scope), seen: Some(visit.form.get("seen").to_owned()) })
}

pub async fn submit(visit: &Visit) -> Result<Reply> {
    match Step::of(visit) {
        Step::Edit => form(visit).await,
        Step::Review => review(visit).await,
        Step::Save => {
            visit.actor.set_acl(visit.name(), &edit(visit)?).await?;
            Ok(Reply::done(visit.back_or(paths::group(visit.name())), format!("Saved the level of {}.", visit.name())))
        }
    }
}

async fn review(visit: &Visit) -> Result<Reply> {
    let edit = edit(visit)?;
    let preview = preview!(visit, set_acl(visit.name(), &edit))?;
    let (group, before) = current(visit)?;
    let after = edit.applied_to(before.as_ref())?;
    let unknown = after
        .iter()
        .flat_map(|acl| acl.scope().named())
        .filter(|name| !visit.actor.repository(name).is_ok_and(|found| found.known));
    let warning = match (&after, words::list(unknown, "or")) {
        (Some(acl), _) if acl.level() == Level::Admin => {
            Some("Admin lets members do everything, and change anyone's access.".to_owned())
        }
        (Some(acl), _) if *acl.scope() == Scope::Only(Default::default()) => {
            Some("With no repositories chosen, members reach none.".to_owned())
        }
        (_, unknown) => (!unknown.is_empty()).then(|| format!("Weir does not know {unknown} yet. Check the spelling.")),
    };
    let members = words::count(group.members.unwrap_or(0), "member", "members");
    preview::review_panel(visit, paths::group(&group.name), format!("The group {} has {members}.", group.name))
        .with(properties([
            ("Now", levels::level_or_none(before.as_ref())),
            ("After saving", levels::level_or_none(after.as_ref())),
        ]))
        .with(warning.map(|warning| notice(Tone::Warning, paragraph(warning))))
        .with(preview)
        .review("Save level")
}
