//! The part of a system's tree that a caller can see, found from what they hold and not by trying every resource.

use std::{collections::BTreeSet, iter};

use weir_model::{
    Effect, Request, Source,
    catalog::{Action, Catalog, Kind},
    directory::ResourceTree,
    evaluate,
    paging::{ListQuery, Page, Union},
    reach::literal_starts,
    roles::Resource,
};

use crate::{authorization::View, needs};

pub(super) struct VisibleTree<'a> {
    view: &'a View<'a>,
    tree: &'a ResourceTree,
    /// Whatever the caller can see is of one of these kinds, with a sort key that starts so.
    starts: Vec<(&'static Kind, String)>,
}

impl<'a> VisibleTree<'a> {
    pub fn new(view: &'a View<'a>, system: &'static Catalog) -> Self {
        let mut starts = BTreeSet::new();
        for (kind, start) in in_sight(view, system) {
            // What is above something visible is shown too.
            for outer in iter::successors(Some(kind), |kind| system.parent_of(kind)) {
                let segments =
                    if outer.placeholders().next().is_some() { outer.template.split('/').count() } else { 0 };
                let start = Vec::from_iter(start.split('/').take(segments)).join(&Resource::SORT_SEPARATOR.to_string());
                starts.insert((outer.name.as_str(), start));
            }
        }
        let starts = starts.into_iter().filter_map(|(kind, start)| Some((system.kind_named(kind)?, start))).collect();
        Self { view, tree: view.directory.resource_tree(), starts }
    }

    pub fn page(&self, query: &ListQuery) -> Page<&'a Resource> {
        let page = self.candidates("").page(query, |key, search| {
            let is_wanted = |resource: &Resource| resource.lineage().any(|one| search.finds(one.name()));
            self.tree.with_key(key).is_some_and(|resource| is_wanted(resource) && self.shows(resource))
        });
        page.filter_map(|key| self.tree.with_key(key))
    }

    /// Whether the caller can see `resource`, or something below it in the tree.
    pub fn shows(&self, resource: &Resource) -> bool {
        let has_visible_part = || {
            let key = resource.sort_key();
            // The top of Weaviate is `*`.
            let start = key.strip_suffix('*').map_or(format!("{key}{}", Resource::SORT_SEPARATOR), str::to_owned);
            let candidates = self.candidates(&start);
            candidates.after("").filter_map(|key| self.tree.with_key(key)).any(|inner| can_see(self.view, inner))
        };
        can_see(self.view, resource) || has_visible_part()
    }

    fn candidates(&self, prefix: &str) -> Union<'a, String> {
        let mut union = Union::default();
        for (kind, start) in &self.starts {
            let (shorter, longer) =
                if start.len() < prefix.len() { (start.as_str(), prefix) } else { (prefix, start.as_str()) };
            if let Some(resources) = self.tree.of_kind(kind).filter(|_| longer.starts_with(shorter)) {
                union = union.and(resources, longer);
            }
        }
        union
    }
}

/// Kinds of resource, each with how their ARNs start, that include all for which [`can_see`] holds.
fn in_sight(view: &View, system: &'static Catalog) -> Vec<(&'static Kind, String)> {
    let sees_all = [needs::manage_repositories(), needs::list_grants(), needs::manage_grants()];
    let Some(user) = view.caller().filter(|_| !sees_all.into_iter().any(|needs| view.allows(needs))) else {
        return system.kinds.iter().map(|kind| (kind, String::new())).collect();
    };
    let revealing = Vec::from_iter(system.kinds.iter().map(|kind| (kind, actions_that_reveal(system, kind))));
    let mut found = Vec::new();
    for holding in view.directory.holdings(user) {
        if let Source::Grant(grant) = holding.source
            && grant.scope.system.name == system.name
        {
            found.push((grant.scope.kind, grant.scope.as_str().trim_end_matches('*').to_owned()));
        }
        for allow in holding.statements.iter().filter(|statement| statement.effect() == Effect::Allow) {
            for (kind, _) in revealing.iter().filter(|(_, actions)| actions.iter().any(|one| allow.names_action(one))) {
                found.extend(literal_starts(user, allow).map(|start| (*kind, start)));
            }
        }
    }
    found
}

/// The actions that [`can_see`] asks about for a resource of `kind`, on it or above it.
fn actions_that_reveal(system: &'static Catalog, kind: &'static Kind) -> Vec<&'static str> {
    let own = system.actions_within(kind).map(|(action, _)| &action.name);
    let lineage = iter::successors(Some(kind), |kind| system.parent_of(kind));
    let about_grants = lineage.flat_map(|outer| outer.delegated_by.iter().chain(&outer.grants_shown_by));
    own.chain(about_grants).chain(&kind.listed_by).map(String::as_str).collect()
}

pub(super) fn can_see(view: &View, resource: &Resource) -> bool {
    let listing = resource.kind.listed_by.as_deref().zip(resource.parent());
    view.allows(needs::manage_repositories())
        || view.allows(needs::list_grants_on(resource))
        || listing.is_some_and(|(action, parent)| view.allows(needs::one(action, parent.as_str())))
        || !own_access(view, resource).is_empty()
}

pub(super) fn own_access(view: &View, resource: &Resource) -> Vec<String> {
    let Some(user) = view.caller() else { return Vec::new() };
    let allowed: Vec<_> = resource
        .system
        .actions_within(resource.kind)
        .map(|(action, _)| action)
        .filter(|action| view.allows(needs::one(&action.name, resource.as_str())))
        .collect();
    let names = view.directory.holdings(user).filter_map(|holding| {
        let gives = |action: &&Action| {
            evaluate(
                user,
                [holding],
                &Request { action: &action.name, resource: resource.as_str(), context: view.context() },
            )
            .is_allowed()
        };
        let is_placeholder =
            holding.statements.is_empty() && matches!(holding.source, Source::Grant(grant) if grant.scope == *resource);
        (is_placeholder || allowed.iter().any(gives)).then(|| match holding.source {
            Source::Grant(grant) => grant.role_name().to_owned(),
            Source::Root => "root".to_owned(),
            Source::Policy(_) | Source::Acl(_) => "policy".to_owned(),
        })
    });
    names.collect::<BTreeSet<_>>().into_iter().collect()
}
