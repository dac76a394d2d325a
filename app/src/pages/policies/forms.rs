//! Writing, editing and deleting a policy.

use icondata_lu::LuScrollText;
use leptos::prelude::*;
use weir_model::{
    RepositoryName,
    catalog::{self, Template},
    directory::Policy,
    policy,
};
use weir_service::{Error, PolicyInput, Result, needs};

use crate::{
    navigation::POLICIES,
    shared::{diff::diff, suggestion::Source},
    ui::{
        field::{Choice, Field, hidden},
        modal::{Modal, Step, form_error, guard, require_typed},
        parts::{button, heading, paragraph},
    },
    views::preview::{self, preview},
    web::{Page, Reply, Visit, paths},
    widgets::{PolicyEditor, Widget},
};

const NEW: &str = "/new/policy";

/// What the editor's page starts with.
struct Draft<'a> {
    title: String,
    /// `None` while the policy is being created.
    stored: Option<&'a Policy>,
    name: String,
    description: String,
    document: String,
}

impl Draft<'_> {
    fn page(self, visit: &Visit) -> Reply {
        let Self { title, stored, name, description, document } = self;
        let document = visit.value_or("document", &document);
        let name_field = stored.is_none().then(|| {
            Field::new(visit, "name", "Policy name").initial(&name).hint("It cannot be changed later.").text()
        });
        let description = Field::new(visit, "description", "Description").optional().initial(&description).text();
        let (revision, their_edit) = match (visit.error(), stored) {
            // Having seen the other edit, the next save may replace it.
            (Some(Error::StalePolicy(theirs)), _) => {
                (Some(theirs.revision.to_string()), Some(conflict(theirs, &document)))
            }
            (_, stored) => (stored.map(|policy| visit.value_or("revision", &policy.revision.to_string())), None),
        };
        let is_invalid = matches!(visit.error(), Some(Error::Invalid { field: "document", .. }));
        let editor = PolicyEditor {
            starts_in_json: is_invalid,
            stored: stored.map(|policy| policy::to_text(&policy.statements)),
            is_invalid,
            document,
        };
        let (cancel, submit, templates) = match stored {
            Some(policy) => (paths::policy(&policy.name), "Review", None),
            None => (
                POLICIES.path_for(&visit.actor),
                "Create policy",
                Some(button("Start from a template", "/new/policy/templates")),
            ),
        };
        let body = view! {
            {heading(LuScrollText, &title, (), "", templates)}
            <form class="stack loose" method="post" action=visit.here() data-guard=guard(visit)>
                {form_error(visit)}
                {their_edit}
                {revision.map(|revision| hidden("revision", &revision))}
                <div class="field-row">{name_field}{description}</div>
                {Widget::PolicyEditor(editor).island()}
                <div class="form-buttons">
                    <a class="button quiet" href=cancel>"Cancel"</a>
                    <button class="button primary">{submit}</button>
                </div>
            </form>
        };
        Page::main(title, body)
    }
}

fn conflict(theirs: &Policy, mine: &str) -> AnyView {
    let mine = policy::read(mine).map_or_else(|_| mine.to_owned(), |drafts| policy::to_text(&drafts));
    let description =
        (!theirs.description.is_empty()).then(|| paragraph(format!("Their description: {}", theirs.description)));
    preview::conflict(&policy::to_text(&theirs.statements), &mine, description)
}

fn input(visit: &Visit) -> Result<PolicyInput> {
    PolicyInput::from_text(visit.form.get("description"), visit.form.get("document"))
}

fn template(name: &str) -> Option<&'static Template> {
    catalog::lakefs().templates.iter().find(|template| template.name == name)
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    POLICIES.check_creation(&visit.actor)?;
    let (name, description, document) = match (template(visit.query.get("template")), visit.query.get("copy")) {
        (Some(template), _) => {
            let repository = visit.query.get("repository");
            let name = match template.needs_repository() {
                true => format!("{repository}-{}", template.name.trim_start_matches("repository-")),
                false => template.name.clone(),
            };
            (name, template.description.clone(), policy::to_text(&template.statements_for(repository)))
        }
        (None, original) if !original.is_empty() && !visit.is_submitted => {
            let original = visit.actor.policy(original)?.policy;
            (format!("{}-copy", original.name), original.description.clone(), policy::to_text(&original.statements))
        }
        _ => (String::new(), String::new(), policy::to_text(&[PolicyEditor::blank_statement()])),
    };
    Ok(Draft { title: "New policy".into(), stored: None, name, description, document }.page(visit))
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let name = visit.form.get("name");
    visit.actor.create_policy(name, &input(visit)?).await?;
    let to =
        if visit.actor.may(&needs::read_policy(name)) { paths::policy(name) } else { POLICIES.path_for(&visit.actor) };
    Ok(Reply::done(to, format!("Created the policy {name}.")))
}

pub async fn templates_form(visit: &Visit) -> Result<Reply> {
    POLICIES.check_creation(&visit.actor)?;
    let templates = &catalog::lakefs().templates;
    let choices =
        templates.iter().map(|template| Choice::new(&template.name, &template.title).described(&template.description));
    let repository =
        Field::new(visit, "repository", "Repository").optional().hint("For the templates that are about one.");
    Modal::panel(visit, "Start from a template", NEW)
        .with(
            Field::new(visit, "template", "Template")
                .initial(templates.first().map_or("", |first| &first.name))
                .radios(choices),
        )
        .with(repository.suggested(Source::Repositories))
        .submit("Use template")
}

pub async fn use_template(visit: &Visit) -> Result<Reply> {
    POLICIES.check_creation(&visit.actor)?;
    let template =
        template(visit.form.get("template")).ok_or_else(|| Error::invalid("template", "choose a template"))?;
    let repository = match visit.form.get("repository").trim() {
        _ if !template.needs_repository() => String::new(),
        "" => return Err(Error::invalid("repository", "this template needs a repository's name")),
        name => RepositoryName::new(name).map_err(|cause| Error::invalid("repository", cause))?.to_string(),
    };
    Ok(Reply::go(paths::with_query(NEW, [("template", template.name.as_str()), ("repository", &repository)])))
}

pub async fn edit_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::update_policy(visit.name()))?;
    let stored = visit.actor.policy(visit.name())?.policy;
    if stored.built_in && !visit.is_submitted {
        return Ok(Reply::go(paths::policy(&stored.name)));
    }
    let (description, document) = (stored.description.clone(), policy::to_text(&stored.statements));
    Ok(Draft {
        title: format!("Edit {}", stored.name),
        stored: Some(&stored),
        name: String::new(),
        description,
        document,
    }
    .page(visit))
}

pub async fn edit(visit: &Visit) -> Result<Reply> {
    // A form that names no revision has seen none, so it is told of the stored one.
    let (name, seen) = (visit.name(), visit.form.get("revision").parse().unwrap_or(0));
    let input = match Step::of(visit) {
        Step::Edit => return edit_form(visit).await,
        Step::Review => return review(visit, input(visit)?, seen).await,
        Step::Save => input(visit)?,
    };
    visit.actor.update_policy(name, &input, Some(seen)).await?;
    Ok(Reply::done(paths::policy(name), format!("Saved the policy {name}.")))
}

async fn review(visit: &Visit, input: PolicyInput, seen: i64) -> Result<Reply> {
    let preview = preview!(visit, update_policy(visit.name(), &input, Some(seen)))?;
    let stored = visit.actor.policy(visit.name())?;
    let change = match super::holders(&stored).as_str() {
        "" => format!("Nobody holds {} yet.", visit.name()),
        holders => format!("{} is attached to {holders}.", visit.name()),
    };
    let changes =
        diff("Changed lines", &policy::to_text(&stored.policy.statements), &policy::to_text(&input.statements));
    preview::review_panel(visit, paths::policy(visit.name()), change)
        .over_its_form()
        .with(preview)
        .with(changes)
        .review("Save policy")
}

/// Who holds the policy, in words; `None` if nobody does.
fn holders_at_stake(visit: &Visit) -> Result<Option<String>> {
    let (actor, name) = (&visit.actor, visit.name());
    actor.check(&needs::delete_policy(name))?;
    let holders = if actor.may(&needs::read_policy(name)) {
        super::holders(&actor.policy(name)?)
    } else {
        "whoever holds it".into()
    };
    Ok(Some(holders).filter(|holders| !holders.is_empty()))
}

pub async fn delete_form(visit: &Visit) -> Result<Reply> {
    let holders = holders_at_stake(visit)?;
    let preview = preview!(visit, delete_policy(visit.name()));
    let consequence = match &holders {
        Some(holders) => format!("It is detached from {holders}. What it allows and denies no longer holds for them."),
        None => "Nobody holds it.".to_owned(),
    };
    Modal::dialog(visit, "Delete policy", paths::policy(visit.name()))
        .about("The policy", visit.name(), " is deleted for good.")
        .with(paragraph(consequence))
        .with_preview(preview)?
        .typed_confirmation(holders.is_some(), visit.name())
        .danger("Delete policy")
}

pub async fn delete(visit: &Visit) -> Result<Reply> {
    let name = visit.name();
    require_typed(visit, holders_at_stake(visit).is_ok_and(|holders| holders.is_some()), name)?;
    visit.actor.delete_policy(name).await?;
    Ok(Reply::done(POLICIES.after_deleting(visit, &paths::policy(name)), format!("Deleted the policy {name}.")))
}
