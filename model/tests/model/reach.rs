//! Claims about whole sets of resources, held to what `evaluate` says of their members.

use std::collections::BTreeSet;

use proptest::{collection::vec, prelude::*};
use serde_json::{Value, json};
use weir_model::{
    Pattern, Statement,
    arn::{Arn, ResourcePattern},
    catalog::{self, Access, Action, Kind, Part},
    reach::{self, Abilities, Coverage, Place, Reach},
    resource_set::ResourceSet,
};

use crate::{
    generators::{checked, resource_pattern, statement, statements},
    support::*,
};

const REPOSITORIES: [&str; 6] = ["sales", "sales-eu", "sales2", "siles", "logs", "ann"];

/// Resources of `kind` in one repository.
fn samples(kind: &Kind, repository: &str) -> BTreeSet<String> {
    let sample = |(segment, rest): (&str, &str)| {
        let piece = |part| match part {
            Part::Text(text) => text,
            Part::Segment("repository") => repository,
            Part::Segment(_) => segment,
            Part::Rest(_) => rest,
        };
        kind.parts().map(piece).collect()
    };
    [("main", "x"), ("anna", "ann/x"), ("x-eu", "x-eu/branch/main"), ("bob", "sales/x")]
        .into_iter()
        .map(sample)
        .collect()
}

fn answers(statements: &[Statement], action: &Action, resources: &BTreeSet<String>) -> BTreeSet<bool> {
    let requests = resources.iter().flat_map(|resource| [None, Some("192.0.2.7")].map(|address| (resource, address)));
    requests
        .map(|(resource, address)| verdict("ann", statements, &action.name, resource, address) == Verdict::Allowed)
        .collect()
}

fn kinds_of(action: &'static Action) -> impl Iterator<Item = &'static Kind> {
    catalog::lakefs().kinds_of(action)
}

fn check_claims(
    statements: &[Statement],
    abilities: &Abilities,
    resources: impl Fn(&Kind) -> BTreeSet<String>,
) -> Result<(), TestCaseError> {
    for action in abilities.actions(Coverage::Full) {
        let usual = resources(kinds_of(action).next().unwrap());
        prop_assert!(!answers(statements, action, &usual).contains(&false), "{} is not full on {usual:?}", action.name);
    }
    for action in abilities.actions(Coverage::None) {
        let any = kinds_of(action).flat_map(&resources).collect();
        prop_assert!(!answers(statements, action, &any).contains(&true), "{} is allowed in {any:?}", action.name);
    }
    Ok(())
}

/// The rows that a reader would take to describe `repository`.
fn rows_about<'a>(reach: &'a Reach, repository: &str) -> Vec<&'a Abilities> {
    let closeness = |place: &Place| match place {
        Place::Repository(name) => (name == repository).then_some(2),
        Place::Matching(pattern) => Pattern::new(pattern).matches(repository).then_some(1),
        Place::Others => Some(0),
    };
    let closest = reach.places.iter().filter_map(|(place, _)| closeness(place)).max();
    let rows = reach.places.iter().filter(|(place, _)| closest.is_some() && closeness(place) == closest);
    rows.map(|(_, abilities)| abilities).collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_covered_set_matches_in_full_and_an_untouched_one_not_at_all(
        text in prop_oneof![resource_pattern(), "arn:lakefs:fs:::(repository/)?([*?/x]|sales|/object/|main){1,5}"],
    ) {
        let pattern = ResourcePattern::parse(&text).unwrap();
        for kind in &catalog::lakefs().kinds {
            for (narrowing, repositories) in [("*", &REPOSITORIES[..]), ("sales*", &REPOSITORIES[..3]), ("sales", &["sales"])] {
                let set = ResourceSet::narrowed(kind, "repository", narrowing);
                for resource in repositories.iter().flat_map(|repository| samples(kind, repository)) {
                    match pattern.matches(&name("ann"), Arn::parse(&resource).ok().as_ref()) {
                        true => prop_assert!(set.is_touched_by(&pattern, "ann"), "{resource}"),
                        false => prop_assert!(!set.is_covered_by(&pattern, "ann"), "{resource}"),
                    }
                }
            }
        }
    }

    #[test]
    fn in_a_reach_full_means_every_request_and_none_means_no_request(drafts in statements()) {
        let statements = checked(&drafts);
        let reach = Reach::of(&name("ann"), &statements);
        let samples_if = |wanted: bool, kind: &Kind, name| if wanted { samples(kind, name) } else { BTreeSet::new() };
        for repository in REPOSITORIES {
            let inside = |kind: &Kind| samples_if(kind.is_in_repository(), kind, repository);
            let rows = rows_about(&reach, repository);
            for abilities in &rows {
                check_claims(&statements, abilities, inside)?;
            }
            for action in catalog::lakefs().actions.iter().filter(|_| rows.is_empty()) {
                let resources = kinds_of(action).flat_map(inside).collect();
                prop_assert!(!answers(&statements, action, &resources).contains(&true), "{repository} has no row");
            }
        }
        check_claims(&statements, &reach.elsewhere, |kind| samples_if(!kind.is_in_repository(), kind, ""))?;
        check_claims(&statements, &reach.own_account, |kind| {
            (kind.name == "user").then(|| kind.fill(|_| "ann")).into_iter().collect()
        })?;
    }

    #[test]
    fn an_administrator_is_refused_nothing_and_a_hidden_action_is_allowed_nowhere(
        drafts in vec(statement(), 0..4),
        starts_as_administrator in any::<bool>(),
    ) {
        let mut statements = checked(&drafts);
        statements.extend(compiled(&[allow("auth:*", "*")]).into_iter().filter(|_| starts_as_administrator));
        let ann = name("ann");
        let is_administrator = reach::administers_access(&ann, &statements);
        for action in &catalog::lakefs().actions {
            let resources = kinds_of(action).flat_map(|kind| samples(kind, "sales").into_iter().chain([kind.fill(|_| "ann")]));
            let answers = answers(&statements, action, &resources.collect());
            prop_assert!(!(is_administrator && action.name.starts_with("auth:") && answers.contains(&false)));
            prop_assert!(reach::allows_anywhere(&ann, &statements, &action.name) || !answers.contains(&true));
        }
    }
}

#[test]
fn administering_takes_every_auth_action_everywhere_and_always() {
    let administers = |statements: &[Value]| reach::administers_access(&name("ann"), &compiled(statements));
    assert!(administers(&[allow("auth:*", "*"), deny("fs:*", "*")]));
    assert!(administers(&[
        allow("auth:*", "arn:lakefs:auth:::*"),
        allow("auth:List*", "*"),
        allow("auth:Manage*", "*"),
        allow("auth:ReadAuditLog", "*"),
        allow("auth:GrantAnyAccess", "*")
    ]));
    assert!(!administers(&[allow("auth:*", "arn:lakefs:auth:::*")]));
    assert!(!administers(&[allow("auth:*", "*"), deny("auth:DeleteUser", "arn:lakefs:auth:::user/bob")]));
    assert!(!administers(&[when(allow("auth:*", "*"), json!({"IpAddress": {"SourceIp": "192.0.2.7"}}))]));
}

fn rows(statements: &[Value]) -> Vec<(Place, Vec<(Access, Coverage)>)> {
    let places = Reach::of(&name("ann"), &compiled(statements)).places;
    places.into_iter().map(|(place, abilities)| (place, abilities.classes())).collect()
}

#[test]
fn a_reach_lists_named_repositories_then_patterns_and_shows_exceptions() {
    let reading = |path| {
        [
            allow("fs:List*", &repository(path)),
            allow("fs:Read*", &repository(path)),
            allow("pr:*ist*", &repository(path)),
            allow("pr:Read*", &repository(path)),
        ]
    };
    let exceptions = [
        deny("fs:*", &repository("team-x")),
        deny("fs:*", &repository("team-x/*")),
        deny("pr:*", &repository("team-x")),
    ];
    let statements =
        [&reading("team-*")[..], &reading("sales"), &exceptions, &[deny("fs:*", &repository("logs"))]].concat();
    assert_eq!(
        rows(&statements),
        [
            (Place::Repository("sales".into()), vec![(Access::Read, Coverage::Partial)]),
            (Place::Repository("team-x".into()), vec![]),
            (Place::Matching("team-*".into()), vec![(Access::Read, Coverage::Full)]),
        ]
    );
}

#[test]
fn a_leading_star_reaches_into_repositories_that_it_does_not_name() {
    let statement = [allow("fs:ReadObject", &repository("*-eu/*"))];
    assert!(allows(&compiled(&statement), "fs:ReadObject", &repository("logs/object/x-eu/y")));
    assert_eq!(rows(&statement).last(), Some(&(Place::Others, vec![(Access::Read, Coverage::Partial)])));
}
