//! Who can reach what. A page is cut first, and only its rows are worked out.

use std::collections::HashMap;

use serde::Serialize;
use weir_model::{
    Name, RepositoryName,
    analysis::{Ability, Audience, Budget, Reacher, Target, matrix_row_within},
    directory::Holder,
    paging::{ListQuery, Page, Union},
    words,
};

use super::repositories::visible_page;
use crate::{
    Actor, Error, Heavy, Result,
    authorization::{View, may_follow, may_see_grant},
    needs,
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
        self.heavy(move |heavy| heavy.who_can_page(subject, &target, &query)).await
    }

    /// What membership of each group gives on each repository. Groups without members are left out.
    pub async fn matrix(&self, groups: &ListQuery, repositories: &ListQuery) -> Result<Matrix> {
        let (groups, repositories) = (groups.clone(), repositories.clone());
        self.heavy(move |heavy| {
            let (view, budget) = (heavy.read(needs::list_groups())?, &mut heavy.whole_budget());
            let repositories = visible_page(&view, &repositories);
            let targets: Vec<_> = repositories.items.iter().map(Target::repository).collect();
            let groups = view
                .directory
                .groups()
                .page(&groups, |group, search| search.finds(&group.name) && is_in_matrix(&view, &group.name));
            Ok(Matrix { groups: groups.map(|group| matrix_row(&view, &group.name, &targets, budget)), repositories })
        })
        .await
    }
}

impl Heavy {
    fn who_can_page(&self, subject: Subject, target: &str, query: &ListQuery) -> Result<Page<Reached>> {
        let (inquiry, budget) = (Inquiry::new(self, subject, target)?, &mut self.whole_budget());
        let (audience, mut found) = (inquiry.audience(budget), HashMap::new());
        let page = inquiry.candidates(&audience).page(query, |name, search| {
            let reached = search.finds(name).then(|| inquiry.reached(&audience, name, budget)).flatten();
            reached.map(|reached| found.insert(name.clone(), reached)).is_some()
        });
        Ok(page.filter_map(|name| found.remove(name)))
    }
}

/// One caller's question about one target.
pub(super) struct Inquiry<'a> {
    view: View<'a>,
    subject: Subject,
    target: Target,
}

impl<'a> Inquiry<'a> {
    pub fn new(heavy: &'a Heavy, subject: Subject, target: &str) -> Result<Self> {
        let view = heavy.read(if subject == Subject::Users { needs::list_users() } else { needs::list_groups() })?;
        let found = RepositoryName::new(target)
            .map_or_else(|_| Target::resource(target), |name| Some(Target::repository(&name)));
        let unknown = || {
            let target = words::excerpt(target);
            Error::invalid(
                "target",
                format!("“{target}” is neither a repository's name nor the ARN of a known kind of resource"),
            )
        };
        Ok(Self { view, subject, target: found.ok_or_else(unknown)? })
    }

    pub fn audience(&self, budget: &mut Budget) -> Audience<'_> {
        Audience::within(&self.view.directory, &self.target, budget)
    }

    pub fn candidates<'c>(&self, audience: &'c Audience) -> Union<'c, Name> {
        match self.subject {
            Subject::Users => audience.possible_users(),
            Subject::Groups => audience.possible_groups(),
        }
    }

    /// `None` if `name` can do nothing there, or the caller may not learn what.
    pub fn reached(&self, audience: &Audience, name: &Name, budget: &mut Budget) -> Option<Reached> {
        let view = &self.view;
        let mut reacher = match self.subject {
            Subject::Users if view.allows(needs::read_user(name)) => audience.user(name, budget)?,
            Subject::Groups if is_transparent(view, name) => audience.group(name, budget)?,
            _ => return None,
        };
        let routes = reacher.through.len() + reacher.limited_by.len();
        reacher.through.retain(|route| may_follow(view, route, false));
        reacher.limited_by.retain(|route| may_follow(view, route, false));
        Some(Reached { hidden: routes - reacher.through.len() - reacher.limited_by.len(), reacher })
    }
}

/// What a group gives tells of its level, its policies and its grants.
fn is_transparent(view: &View, group: &Name) -> bool {
    let policies = view.directory.policies_of(&Holder::Group(group.clone()));
    view.allows(needs::read_acl(group))
        && policies.iter().all(|policy| view.allows(needs::read_policy(policy)))
        && view.directory.grants().to_group(group).all(|grant| may_see_grant(view, grant))
}

pub(super) fn is_in_matrix(view: &View, group: &Name) -> bool {
    !view.directory.members_of(group).is_empty() && is_transparent(view, group)
}

pub(super) fn matrix_row(view: &View, group: &Name, targets: &[Target], budget: &mut Budget) -> MatrixRow {
    let cells = matrix_row_within(&view.directory, group, targets, budget);
    MatrixRow { group: group.clone(), members: view.directory.members_of(group).len(), cells }
}
