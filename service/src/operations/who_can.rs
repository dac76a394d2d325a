//! Who can reach what, on the screen and as files for an access review.

use imbl::OrdMap;
use serde::Serialize;
use weir_model::{
    Name, RepositoryName,
    analysis::{Ability, Audience, Reacher, Route, Target, matrix_row},
    catalog::Action,
    directory::Holder,
    paging::{ListQuery, Page, Sorted},
    reach::Coverage,
    words,
};

use super::repositories::is_visible;
use crate::{
    Actor, Error, Result,
    authorization::{View, may_follow, may_see_grant},
    needs,
    reports::csv_file,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Users,
    Groups,
}

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct Reached {
    #[serde(flatten)]
    pub reacher: Reacher,
    /// How many routes were left out, because the caller may not read their group or policy.
    pub hidden: usize,
}

#[derive(Debug, Clone)]
pub struct Matrix {
    pub repositories: Page<RepositoryName>,
    pub groups: Page<MatrixRow>,
}

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct MatrixRow {
    pub group: Name,
    pub members: usize,
    /// One for each repository.
    pub cells: Vec<Vec<Ability>>,
}

impl Actor {
    /// `target` is a repository's name, or an ARN.
    pub async fn who_can(&self, subject: Subject, target: &str, query: &ListQuery) -> Result<Page<Reached>> {
        let (target, query) = (target.to_owned(), query.clone());
        self.heavy(move |actor| {
            let found: OrdMap<Name, Reached> =
                reached(actor, subject, &target)?.into_iter().map(|one| (one.reacher.name.clone(), one)).collect();
            Ok(found.page(&query, |name, search| search.finds(name)).filter_map(|name| found.get(name).cloned()))
        })
        .await
    }

    pub async fn who_can_csv(&self, subject: Subject, target: &str) -> Result<String> {
        let target = target.to_owned();
        self.heavy(move |actor| {
            let routes = |routes: &[Route]| Vec::from_iter(routes.iter().map(Route::to_string)).join("; ");
            let row = |Reached { reacher: Reacher { name, words, abilities, through, limited_by }, hidden }| {
                let actions = |pick: fn(&Ability) -> &[&'static str]| {
                    abilities.iter().flat_map(pick).copied().collect::<Vec<_>>().join(" ")
                };
                let (full, partial) = (actions(|one| &one.actions), actions(|one| &one.partial_actions));
                vec![
                    name.to_string(),
                    target.clone(),
                    words,
                    routes(&through),
                    routes(&limited_by),
                    hidden.to_string(),
                    full,
                    partial,
                ]
            };
            let first = if subject == Subject::Users { "user" } else { "group" };
            let header =
                [first, "resource", "access", "through", "limited_by", "hidden_routes", "actions", "actions_in_part"];
            csv_file(&header, reached(actor, subject, &target)?.into_iter().map(row))
        })
        .await
    }

    /// What membership of each group gives on each repository. Groups without members are left out.
    pub async fn matrix(&self, groups: &ListQuery, repositories: &ListQuery) -> Result<Matrix> {
        let (groups, repositories) = (groups.clone(), repositories.clone());
        self.heavy(move |actor| {
            let view = actor.read(needs::list_groups())?;
            let names = view.directory.repositories();
            let repositories = names
                .page(&repositories, |name, search| search.finds(name) && is_visible(&view, name))
                .map(Clone::clone);
            let targets: Vec<_> = repositories.items.iter().map(Target::repository).collect();
            let groups = view
                .directory
                .groups()
                .page(&groups, |group, search| search.finds(&group.name) && is_in_matrix(&view, &group.name));
            Ok(Matrix { groups: groups.map(|group| row(&view, &group.name, &targets)), repositories })
        })
        .await
    }

    pub async fn matrix_csv(&self) -> Result<String> {
        self.heavy(|actor| {
            let view = actor.read(needs::list_groups())?;
            let repositories: Vec<_> =
                view.directory.repositories().into_iter().filter(|name| is_visible(&view, name)).collect();
            let targets: Vec<_> = repositories.iter().map(Target::repository).collect();
            let line = |MatrixRow { group, members, cells }| {
                [group.to_string(), members.to_string()]
                    .into_iter()
                    .chain(cells.iter().map(|cell| Ability::in_words(cell)))
                    .collect()
            };
            let groups = view.directory.groups().iter().filter(|group| is_in_matrix(&view, &group.name));
            let header: Vec<_> =
                ["group", "members"].into_iter().chain(repositories.iter().map(RepositoryName::as_str)).collect();
            csv_file(&header, groups.map(|group| line(row(&view, &group.name, &targets))))
        })
        .await
    }

    /// All that one user can reach.
    pub fn reach_csv(&self, user: &str) -> Result<String> {
        let reach = if self.is(user) { self.own_access() } else { self.access_of(user) }?.reach;
        let names = |actions: Vec<&Action>| Vec::from_iter(actions.iter().map(|action| action.name.as_str())).join(" ");
        let rows = reach.named_places().chain(reach.other_places()).map(|(place, abilities)| {
            let [full, partial] =
                [Coverage::Full, Coverage::Partial].map(|coverage| names(abilities.actions(coverage)));
            vec![user.to_owned(), place, full, partial]
        });
        let omitted =
            format!("{} not listed", words::count(reach.omitted, "more repository is", "more repositories are"));
        let last = (reach.omitted > 0).then(|| vec![user.to_owned(), omitted, String::new(), String::new()]);
        csv_file(&["user", "where", "actions", "actions_in_part"], rows.chain(last))
    }
}

fn reached(actor: &Actor, subject: Subject, target: &str) -> Result<Vec<Reached>> {
    let view = actor.read(if subject == Subject::Users { needs::list_users() } else { needs::list_groups() })?;
    let target = match RepositoryName::new(target) {
        Ok(name) => Target::repository(&name),
        Err(_) => Target::resource(target).ok_or_else(|| {
            Error::invalid(
                "target",
                format!(
                    "“{}” is neither a repository's name nor the ARN of a known kind of resource",
                    words::excerpt(target)
                ),
            )
        })?,
    };
    let audience = Audience::new(&view.directory, &target);
    let found: Vec<_> = match subject {
        Subject::Users => audience.users().filter(|user| view.allows(needs::read_user(&user.name))).collect(),
        Subject::Groups => audience.groups().filter(|group| is_transparent(&view, &group.name)).collect(),
    };
    let narrow = |mut reacher: Reacher| {
        let routes = reacher.through.len() + reacher.limited_by.len();
        reacher.through.retain(|route| may_follow(&view, route, false));
        reacher.limited_by.retain(|route| may_follow(&view, route, false));
        Reached { hidden: routes - reacher.through.len() - reacher.limited_by.len(), reacher }
    };
    Ok(found.into_iter().map(narrow).collect())
}

/// What a group gives tells of its level, its policies and its grants.
fn is_transparent(view: &View, group: &Name) -> bool {
    let policies = view.directory.policies_of(&Holder::Group(group.clone()));
    view.allows(needs::read_acl(group))
        && policies.iter().all(|policy| view.allows(needs::read_policy(policy)))
        && view.directory.grants().to_group(group).all(|grant| may_see_grant(view, grant))
}

fn is_in_matrix(view: &View, group: &Name) -> bool {
    !view.directory.members_of(group).is_empty() && is_transparent(view, group)
}

fn row(view: &View, group: &Name, targets: &[Target]) -> MatrixRow {
    let (members, cells) = (view.directory.members_of(group).len(), matrix_row(&view.directory, group, targets));
    MatrixRow { group: group.clone(), members, cells }
}
