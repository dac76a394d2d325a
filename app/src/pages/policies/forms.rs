//! Writing, editing and deleting a policy.

use std::sync::Arc;

use icondata_lu::LuScrollText;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    RepositoryName,
    catalog::{self, Template},
    directory::Policy,
    policy,
};
use weir_service::{Actor, Error, PolicyInput, Result, needs};

use super::holders;
use crate::{
    navigation::POLICIES,
    shared::{diff::Diff, suggestion::Source},
    ui::{
        button::LinkButton,
        field::{
            choice::{Choice, RadioField},
            input::{Hidden, TextField},
            picker::SuggestField,
        },
        form::{Confirmation, PageForm, Step},
        layout::Heading,
        modal::{ModalForm, Submit},
    },
    views::preview::{ConfirmDialog, EditConflict, ReviewPanel, or_obstacle, preview},
    web::{Form, PathName, Query, Reply, Visit, fields, paths, reply, use_visit},
    widgets::{PolicyEditor, PolicyEditorIsland},
};

const NEW: &str = "/new/policy";

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PolicyForm {
    name: String,
    description: String,
    document: String,
    /// The stored revision that the edit started from.
    #[serde(deserialize_with = "fields::number_or_none")]
    revision: Option<i64>,
    step: Step,
}

impl PolicyForm {
    fn of(policy: &Policy) -> Self {
        let (description, document) = (policy.description.clone(), policy::to_text(&policy.statements));
        Self { description, document, revision: Some(policy.revision), ..Self::default() }
    }

    fn input(&self) -> Result<PolicyInput> {
        PolicyInput::from_text(&self.description, &self.document)
    }

    /// A form that names no revision has seen none, so it is told of the stored one.
    fn seen(&self) -> Option<i64> {
        Some(self.revision.unwrap_or(0))
    }
}

#[component]
fn EditorPage(
    draft: PolicyForm,
    /// Left out while the policy is being created.
    #[prop(optional)]
    stored: Option<Arc<Policy>>,
) -> impl IntoView {
    let (visit, PolicyForm { name, description, document, revision, .. }) = (use_visit(), draft);
    let (revision, their_edit) = match visit.error() {
        // Having seen the other edit, the next save may replace it.
        Some(Error::StalePolicy(theirs)) => (Some(theirs.revision), Some(conflict(theirs, &document))),
        _ => (revision, None),
    };
    let is_invalid = matches!(visit.error(), Some(Error::Invalid { field: "document", .. }));
    let editor = PolicyEditor {
        starts_in_json: is_invalid,
        stored: stored.as_ref().map(|policy| policy::to_text(&policy.statements)),
        is_invalid,
        document,
    };
    let (title, cancel, submit) = match &stored {
        Some(policy) => (format!("Edit {}", policy.name), paths::policy(&policy.name), "Review"),
        None => ("New policy".to_owned(), POLICIES.path_for(&visit.actor), "Create policy"),
    };
    let is_new = stored.is_none();
    let actions = is_new.then(|| view! { <LinkButton label="Start from a template" to="/new/policy/templates" /> });
    let name = is_new.then(
        || view! { <TextField name="name" label="Policy name" hint="It cannot be changed later." initial=name /> },
    );
    view! {
        <Heading icon=LuScrollText title actions />
        <PageForm cancel submit>
            {their_edit}
            {revision.map(|revision| view! { <Hidden name="revision" value=revision.to_string() /> })}
            <div class="field-row">
                {name}
                <TextField name="description" label="Description" optional=true initial=description />
            </div>
            <PolicyEditorIsland editor policy=stored.map(|policy| policy.name.to_string()) />
        </PageForm>
    }
}

fn conflict(theirs: &Policy, mine: &str) -> AnyView {
    let mine = policy::read(mine).map_or_else(|_| mine.to_owned(), |drafts| policy::to_text(&drafts));
    let remark = (!theirs.description.is_empty()).then(|| format!("Their description: {}", theirs.description));
    view! { <EditConflict theirs=policy::to_text(&theirs.statements) mine remark /> }.into_any()
}

/// What a new policy starts from.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct StartingPoint {
    template: String,
    #[serde(deserialize_with = "fields::trimmed")]
    repository: String,
    copy: Option<String>,
}

impl StartingPoint {
    fn template(&self) -> Option<&'static Template> {
        catalog::lakefs().templates.iter().find(|template| template.name == self.template)
    }

    fn draft(&self, actor: &Actor) -> Result<PolicyForm> {
        if let Some(template) = self.template() {
            let name = match template.needs_repository() {
                true => format!("{}-{}", self.repository, template.name.trim_start_matches("repository-")),
                false => template.name.clone(),
            };
            let document = policy::to_text(&template.statements_for(&self.repository));
            return Ok(PolicyForm {
                name,
                description: template.description.clone(),
                document,
                ..PolicyForm::default()
            });
        }
        if let Some(original) = &self.copy {
            let original = actor.policy(original)?.policy;
            return Ok(PolicyForm {
                name: format!("{}-copy", original.name),
                revision: None,
                ..PolicyForm::of(&original)
            });
        }
        Ok(PolicyForm { document: policy::to_text(&[PolicyEditor::blank_statement()]), ..PolicyForm::default() })
    }
}

pub async fn create_form(visit: Visit, Query(start): Query<StartingPoint>, Form(sent): Form<PolicyForm>) -> Reply {
    POLICIES.check_creation(&visit.actor)?;
    let draft = if visit.is_submitted { sent } else { start.draft(&visit.actor)? };
    reply::page(move || view! { <EditorPage draft /> })
}

pub async fn create(visit: Visit, Form(form): Form<PolicyForm>) -> Reply {
    let (actor, name) = (&visit.actor, &form.name);
    actor.create_policy(name, &form.input()?).await?;
    let to = if actor.may(&needs::read_policy(name)) { paths::policy(name) } else { POLICIES.path_for(actor) };
    reply::done(to, format!("Created the policy {name}."))
}

pub async fn templates_form(visit: Visit) -> Reply {
    POLICIES.check_creation(&visit.actor)?;
    let templates = &catalog::lakefs().templates;
    let choice = |template: &Template| Choice::new(&template.name, &template.title).described(&template.description);
    let choices: Vec<_> = templates.iter().map(choice).collect();
    let initial = templates.first().map_or("", |first| &first.name);
    reply::page(move || {
        view! {
            <ModalForm title="Start from a template" back=NEW submit="Use template">
                <RadioField name="template" label="Template" choices initial />
                <SuggestField
                    name="repository"
                    label="Repository"
                    source=Source::Repositories
                    optional=true
                    hint="For the templates that are about one."
                />
            </ModalForm>
        }
    })
}

pub async fn use_template(visit: Visit, Form(start): Form<StartingPoint>) -> Reply {
    POLICIES.check_creation(&visit.actor)?;
    let template = start.template().ok_or_else(|| Error::invalid("template", "choose a template"))?;
    let repository = match start.repository.as_str() {
        _ if !template.needs_repository() => String::new(),
        "" => return Err(Error::invalid("repository", "this template needs a repository's name").into()),
        name => RepositoryName::new(name).map_err(|cause| Error::invalid("repository", cause))?.to_string(),
    };
    reply::redirect(paths::with_query(NEW, [("template", template.name.as_str()), ("repository", &repository)]))
}

pub async fn edit_form(visit: Visit, PathName(name): PathName, Form(sent): Form<PolicyForm>) -> Reply {
    visit.actor.check(&needs::update_policy(&name))?;
    let stored = visit.actor.policy(&name)?.policy;
    if stored.built_in && !visit.is_submitted {
        return reply::redirect(paths::policy(&name));
    }
    let draft = if visit.is_submitted { sent } else { PolicyForm::of(&stored) };
    reply::page(move || view! { <EditorPage draft stored /> })
}

pub async fn edit(visit: Visit, PathName(name): PathName, Form(form): Form<PolicyForm>) -> Reply {
    match form.step {
        Step::Edit => edit_form(visit, PathName(name), Form(form)).await,
        Step::Review => review(visit, name, form).await,
        Step::Save => {
            visit.actor.update_policy(&name, &form.input()?, form.seen()).await?;
            reply::done(paths::policy(&name), format!("Saved the policy {name}."))
        }
    }
}

async fn review(visit: Visit, name: String, form: PolicyForm) -> Reply {
    let input = form.input()?;
    let impact = preview!(visit, update_policy(&name, &input, form.seen()))?;
    let stored = visit.actor.policy(&name)?;
    let change = match holders(&stored).as_str() {
        "" => format!("Nobody holds {name} yet."),
        holders => format!("{name} is attached to {holders}."),
    };
    let (before, after) = (policy::to_text(&stored.policy.statements), policy::to_text(&input.statements));
    reply::page(move || {
        let details = view! { <Diff label="Changed lines" before after /> };
        view! { <ReviewPanel back=paths::policy(&name) change save="Save policy" impact details over_its_form=true /> }
    })
}

/// Who holds the policy, in words; `None` if nobody does.
fn holders_at_stake(actor: &Actor, name: &str) -> Result<Option<String>> {
    actor.check(&needs::delete_policy(name))?;
    let holders =
        if actor.may(&needs::read_policy(name)) { holders(&actor.policy(name)?) } else { "whoever holds it".into() };
    Ok(Some(holders).filter(|holders| !holders.is_empty()))
}

pub async fn delete_form(visit: Visit, PathName(name): PathName) -> Reply {
    let holders = holders_at_stake(&visit.actor, &name)?;
    let preview = or_obstacle(preview!(visit, delete_policy(&name)))?;
    let consequence = match &holders {
        Some(holders) => format!("It is detached from {holders}. What it allows and denies no longer holds for them."),
        None => "Nobody holds it.".to_owned(),
    };
    let (submit, confirm) = (Submit::danger("Delete policy"), holders.is_some().then(|| name.clone()));
    reply::page(move || {
        view! {
            <ConfirmDialog title="Delete policy" back=paths::policy(&name) submit confirm preview>
                <p>"The policy "<strong>{name}</strong>" is deleted for good."</p>
                <p>{consequence}</p>
            </ConfirmDialog>
        }
    })
}

pub async fn delete(visit: Visit, PathName(name): PathName, Form(confirmation): Form<Confirmation>) -> Reply {
    if holders_at_stake(&visit.actor, &name).is_ok_and(|holders| holders.is_some()) {
        confirmation.require(&name)?;
    }
    visit.actor.delete_policy(&name).await?;
    reply::done(POLICIES.after_deleting(&visit, &paths::policy(&name)), format!("Deleted the policy {name}."))
}
