//! The options of the pickers and the palette. They come from the same lists as the pages, so they show no more.

use weir_model::{
    Pattern,
    arn::{self, USER_VARIABLE},
    catalog::{self, Catalog, Kind},
    fold_case,
    operation::{self, Api, Operation},
    paging::{ListQuery, MAX_AMOUNT, Page, Search},
    policy::describe_resource,
    words,
};
use weir_service::{Error, Heavy, Result, needs};

use crate::{
    navigation::{self, SECTIONS},
    shared::suggestion::{Source, Suggestion, Suggestions},
    web::{Visit, paths},
};

const PALETTE_ENTRIES_OF_A_KIND: usize = 5;
const MOST_RESOURCES: usize = 100;
const REPOSITORIES_AMONG_RESOURCES: usize = 10;

pub async fn find(visit: Visit, source: Source, query: ListQuery) -> Result<Suggestions> {
    visit.actor.heavy(move |heavy| search(heavy, source, &query)).await
}

fn search(actor: &Heavy, source: Source, query: &ListQuery) -> Result<Suggestions> {
    let search = &query.search;
    let items = match source {
        Source::Users | Source::Groups | Source::Policies | Source::Repositories => {
            let Page { items, next, .. } = named(actor, source, query)?;
            return Ok(Suggestions { items, next });
        }
        Source::Actions => actions(actor, search),
        Source::Resources => resources(actor, search)?,
        Source::Operations => operations(search),
        Source::ExactActions => {
            actions(actor, search).into_iter().filter(|action| !action.value.contains('*')).collect()
        }
        Source::ExactResources => example_resources(actor, search)?,
        Source::Places => palette_entries(actor, search),
    };
    Ok(Suggestions { items, next: None })
}

fn own_name(actor: &Heavy) -> &str {
    actor.user().map_or("", |user| &user.name)
}

fn option(value: &str, detail: &str) -> Suggestion {
    Suggestion { value: value.to_owned(), detail: detail.to_owned(), link: None }
}

fn named(actor: &Heavy, source: Source, query: &ListQuery) -> Result<Page<Suggestion>> {
    Ok(match source {
        Source::Users => actor.list_users(query)?.map(|user| option(&user.name, &user.display_name)),
        Source::Groups => actor.list_groups(query)?.map(|group| option(&group.name, &group.description)),
        Source::Policies => {
            actor.list_policies(query)?.map(|found| option(&found.policy.name, &found.policy.description))
        }
        Source::Repositories => actor.list_repositories(query)?.map(|repository| option(&repository.name, "")),
        _ => return Err(Error::not_found("list", source.name())),
    })
}

/// lakeFS, and the other systems that are on.
fn catalogs(actor: &Heavy) -> Vec<&'static Catalog> {
    [catalog::lakefs()].into_iter().chain(actor.systems_on()).collect()
}

fn actions(actor: &Heavy, text: &str) -> Vec<Suggestion> {
    let (catalogs, search, pattern) = (catalogs(actor), Search::new(text), Pattern::new(text.trim()));
    let single =
        catalogs.iter().flat_map(|catalog| &catalog.actions).map(|action| option(&action.name, &action.words()));
    let services = catalogs.iter().flat_map(|catalog| &catalog.services).map(|service| format!("{service}:*"));
    let count =
        |text: &str| words::count(catalog::all().actions_matching(&Pattern::new(text)).count(), "action", "actions");
    let several = ["fs:Read*".to_owned(), "fs:List*".to_owned()]
        .into_iter()
        .chain(services)
        .map(|text| option(&text, &count(&text)));
    single
        .chain(several)
        .filter(|found| search.finds(&found.value) || search.finds(&found.detail) || pattern.matches(&found.value))
        .collect()
}

fn operations(text: &str) -> Vec<Suggestion> {
    let (search, pattern) = (Search::new(text), Pattern::new(text.trim()));
    let described = |one: &Operation| match one.api {
        Api::Rest => option(&one.name, &format!("{} {}", one.method, one.path)),
        Api::S3 => option(&one.name, "S3"),
    };
    operation::nameable().map(described).filter(|one| search.finds(&one.value) || pattern.matches(&one.value)).collect()
}

/// The ARNs in the trees of the other systems.
fn other_resources(actor: &Heavy) -> impl Iterator<Item = String> {
    let query = ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() };
    let trees: Vec<_> =
        actor.systems_on().iter().filter_map(|system| actor.list_resources(&system.name, &query).ok()).collect();
    trees.into_iter().flat_map(|page| page.items).map(|summary| summary.resource.as_str().to_owned())
}

fn resources(actor: &Heavy, text: &str) -> Result<Vec<Suggestion>> {
    let (catalog, repositories) = (catalog::lakefs(), repositories_in(actor, text)?);
    let of_repository = |name: String| {
        let whole = catalog.scope.iter().map(|template| template.replace(catalog::REPOSITORY, &name));
        let inner = catalog.kinds.iter().filter(|kind| kind.is_in_repository() && kind.name != "repository");
        let inner = inner.map(|kind| kind.fill(|placeholder| if placeholder == "repository" { &name } else { "*" }));
        whole.chain(inner).collect::<Vec<_>>()
    };
    let specific = repositories.into_iter().flat_map(of_repository);
    let general = catalog.kinds.iter().map(|kind| kind.fill(|_| "*")).chain([arn::user(USER_VARIABLE)]);
    Ok(described(general.chain(specific).chain(other_resources(actor).flat_map(|arn| [format!("{arn}/*"), arn])), text))
}

/// One resource of each kind, to change into the one that is meant.
fn example_resources(actor: &Heavy, text: &str) -> Result<Vec<Suggestion>> {
    let example = |kind: &Kind, repository: &str| {
        kind.fill(|placeholder| match placeholder {
            "repository" => repository,
            "user" => own_name(actor),
            "branch" => "main",
            "path" => "data.csv",
            _ => "example",
        })
    };
    let (inner, outer): (Vec<_>, Vec<_>) = catalog::lakefs().kinds.iter().partition(|kind| kind.is_in_repository());
    let repositories = repositories_in(actor, text)?;
    let specific = repositories.iter().flat_map(|repository| inner.iter().map(|kind| example(kind, repository)));
    Ok(described(specific.chain(outer.iter().map(|kind| example(kind, ""))).chain(other_resources(actor)), text))
}

/// In a half-typed ARN, the repository is what follows `repository/`.
fn repositories_in(actor: &Heavy, text: &str) -> Result<Vec<String>> {
    let wanted = text.split_once("repository/").map_or(text, |(_, rest)| rest).split('/').next().unwrap_or_default();
    let query = ListQuery { search: wanted.to_owned(), amount: REPOSITORIES_AMONG_RESOURCES, ..ListQuery::default() };
    Ok(actor.list_repositories(&query)?.map(|repository| repository.name.to_string()).items)
}

fn described(resources: impl Iterator<Item = String>, text: &str) -> Vec<Suggestion> {
    let search = Search::new(text);
    let options = resources.map(|resource| option(&resource, &words::capitalize(&describe_resource(&resource))));
    options.filter(|found| search.finds(&found.value) || search.finds(&found.detail)).take(MOST_RESOURCES).collect()
}

fn palette_entries(actor: &Heavy, text: &str) -> Vec<Suggestion> {
    let me = own_name(actor);
    let entry = |title: &str, detail: &str, link: String| Suggestion { link: Some(link), ..option(title, detail) };
    let sections = navigation::offered(actor).map(|section| entry(section.title, "Page", section.path.into()));
    let own = [("My access keys", "/account/keys"), ("Password and sessions", "/account/security")]
        .map(|(title, to)| entry(title, "Page", to.into()));
    let creations = SECTIONS
        .iter()
        .filter_map(|section| section.creation_for(actor))
        .map(|new| entry(new.title, "Action", new.path.into()));
    let systems = actor.may(&needs::manage_systems()).then(|| entry("Systems", "Page", "/systems".into()));
    let new_key = actor.may(&needs::create_key(me)).then(|| entry("New access key", "Action", paths::new_key(me)));
    let mut found: Vec<_> = sections
        .chain(own)
        .chain(systems)
        .chain(creations)
        .chain(new_key)
        .filter(|entry| has_in_order(&entry.value, text))
        .collect();

    let query = ListQuery { search: text.to_owned(), amount: PALETTE_ENTRIES_OF_A_KIND, ..ListQuery::default() };
    let names = |source| {
        named(actor, source, &query)
            .into_iter()
            .filter(|_| !text.trim().is_empty())
            .flat_map(|page| page.items)
            .map(|item| item.value)
    };
    let mut add = |source, label, path: fn(&str) -> String, needs: fn(&str) -> needs::Needs| {
        found.extend(names(source).filter(|name| actor.may(&needs(name))).map(|name| entry(&name, label, path(&name))));
    };
    add(Source::Users, "User", paths::user, needs::read_user);
    add(Source::Groups, "Group", paths::group, needs::read_group);
    add(Source::Policies, "Policy", paths::policy, needs::read_policy);
    found.extend(names(Source::Repositories).map(|name| entry(&name, "Repository", paths::repository(&name))));

    let wanted = fold_case(text.trim());
    found.sort_by_cached_key(|entry| {
        let title = fold_case(&entry.value);
        (title != wanted, !title.starts_with(&wanted), !title.contains(&wanted))
    });
    found
}

/// Whether `title` has the letters of `typed` in their order, as "New user" has "nusr".
fn has_in_order(title: &str, typed: &str) -> bool {
    let title = fold_case(title);
    let mut letters = title.chars();
    fold_case(typed).chars().filter(|letter| *letter != ' ').all(|wanted| letters.any(|letter| letter == wanted))
}
