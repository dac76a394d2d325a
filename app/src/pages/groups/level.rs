//! A group's level and scope, and the form that changes them.

use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{Acl, Level, RepositoryName, Scope, words};
use weir_service::{AclEdit, Actor, Error, GroupSummary, Result, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        button::LinkButton,
        field::{
            choice::{Choice, RadioField},
            input::Hidden,
            picker::PickerField,
        },
        form::Step,
        layout::{Properties, Property},
        modal::ModalForm,
        notice::{Notice, Tone},
    },
    views::{
        levels,
        preview::{ReviewPanel, preview},
    },
    web::{Form, PathName, Reply, Visit, fields, paths, reply, use_visit},
};

const NO_LEVEL: &str = "none";

pub fn is_changeable(visit: &Visit, group: &GroupSummary) -> bool {
    !group.fixed && group.acl.is_some() && visit.actor.may(&needs::set_acl(&group.name))
}

#[component]
pub fn LevelCard(group: GroupSummary) -> impl IntoView {
    let (visit, acl) = (use_visit(), group.acl.as_ref()?.as_ref());
    let explanation = match acl {
        Some(_) if group.fixed => {
            "The level of a built-in group cannot be changed. Make another group for another scope."
        }
        Some(acl) => acl.level().description(),
        None => "A level gives members Read, Write, Super or Admin, on all or chosen repositories.",
    };
    let label = if acl.is_some() { "Change level" } else { "Set a level" };
    let to = visit.and_back(&paths::below(&paths::group(&group.name), &["level"]));
    Some(view! {
        <section class="card heading" aria-label="Level">
            <div class="stack tight">{levels::level_or_none(acl)}<p class="muted">{explanation}</p></div>
            {is_changeable(&visit, &group).then(|| view! { <LinkButton label to /> })}
        </section>
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct LevelForm {
    level: String,
    scope: String,
    #[serde(deserialize_with = "fields::lines")]
    repositories: Vec<String>,
    /// The level as it was when the form was opened.
    seen: String,
    step: Step,
}

impl LevelForm {
    fn edit(self) -> Result<AclEdit> {
        let level = match self.level.as_str() {
            NO_LEVEL => None,
            name => Some(name.parse().map_err(|cause| Error::invalid("level", cause))?),
        };
        let scope = match self.scope.as_str() {
            "all" => Scope::All,
            _ if level.is_none() => Scope::Only(Default::default()),
            _ => {
                let names = self.repositories.into_iter().map(RepositoryName::try_from);
                Scope::Only(names.collect::<Result<_, _>>().map_err(|cause| Error::invalid("repositories", cause))?)
            }
        };
        Ok(AclEdit { level, scope: Some(scope), seen: Some(self.seen) })
    }
}

/// The group, and its ACL as it is now.
fn current(actor: &Actor, name: &str) -> Result<(GroupSummary, Option<Acl>)> {
    actor.check(&needs::set_acl(name))?;
    actor.check(&needs::read_acl(name))?;
    let group = actor.group(name)?;
    let acl = group.acl.clone().flatten();
    Ok((group, acl))
}

pub async fn form(visit: Visit, PathName(name): PathName, Form(sent): Form<LevelForm>) -> Reply {
    let (_, acl) = current(&visit.actor, &name)?;
    let mut choices = vec![Choice::new(NO_LEVEL, "No level").described(match visit.actor.has_policies() {
        true => "Members hold only the group's policies.",
        false => "Members get nothing in lakeFS from it.",
    })];
    choices.extend(Level::ALL.map(|level| Choice::new(level.name(), level.name()).described(level.description())));
    let scopes = [
        Choice::new("chosen", "Chosen repositories"),
        Choice::new("all", "All repositories").described("Future ones too."),
    ];
    let level = acl.as_ref().map_or(NO_LEVEL, |acl| acl.level().name());
    let scope = if acl.as_ref().is_some_and(|acl| *acl.scope() == Scope::All) { "all" } else { "chosen" };
    let named = acl.iter().flat_map(|acl| acl.scope().named()).map(ToString::to_string).collect();
    // After a conflict the message has told of the newer level, so the next try starts from that.
    let starts_anew = !visit.is_submitted || matches!(visit.error(), Some(Error::Conflict(_)));
    let seen = if starts_anew { AclEdit::describe(acl.as_ref()) } else { sent.seen };
    reply::page(move || {
        view! {
            <ModalForm title=format!("Level of {name}") back=paths::group(&name) submit="Review">
                <Hidden name="seen" value=seen />
                <RadioField name="level" label="Level" choices initial=level />
                <RadioField name="scope" label="Scope" choices=scopes initial=scope />
                <PickerField
                    name="repositories"
                    label="Repositories"
                    source=Source::Repositories
                    hint="A name need not be known yet."
                    initial=named
                />
            </ModalForm>
        }
    })
}

pub async fn submit(visit: Visit, PathName(name): PathName, Form(sent): Form<LevelForm>) -> Reply {
    match sent.step {
        Step::Edit => form(visit, PathName(name), Form(sent)).await,
        Step::Review => review(visit, name, sent.edit()?).await,
        Step::Save => {
            visit.actor.set_acl(&name, &sent.edit()?).await?;
            reply::done(visit.back_or(paths::group(&name)), format!("Saved the level of {name}."))
        }
    }
}

async fn review(visit: Visit, name: String, edit: AclEdit) -> Reply {
    let impact = preview!(visit, set_acl(&name, &edit))?;
    let (group, before) = current(&visit.actor, &name)?;
    let after = edit.applied_to(before.as_ref())?;
    let warning = after.as_ref().and_then(|acl| warning_about(&visit.actor, acl));
    let change = format!("The group {name} has {}.", words::count(group.members.unwrap_or(0), "member", "members"));
    reply::page(move || {
        view! {
            <ReviewPanel back=paths::group(&name) change save="Save level" impact>
                <Properties>
                    <Property label="Now" value=levels::level_or_none(before.as_ref()) />
                    <Property label="After saving" value=levels::level_or_none(after.as_ref()) />
                </Properties>
                {warning.map(|text| view! { <Notice tone=Tone::Warning text /> })}
            </ReviewPanel>
        }
    })
}

fn warning_about(actor: &Actor, acl: &Acl) -> Option<String> {
    if acl.level() == Level::Admin {
        return Some("Admin lets members do everything, and change anyone's access.".to_owned());
    }
    if *acl.scope() == Scope::Only(Default::default()) {
        return Some("With no repositories chosen, members reach none.".to_owned());
    }
    let unknown = acl.scope().named().filter(|name| !actor.knows_repository(name));
    let unknown = words::list(unknown, "or");
    (!unknown.is_empty()).then(|| format!("Weir does not know {unknown} yet. Check the spelling."))
}
