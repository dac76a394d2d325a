//! What a user's statements add up to, repository by repository.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use super::{Budget, areas::Areas, engine::HeldRule, rules::Rules};
pub use super::{engine::Coverage, rules::Abilities};
use crate::{
    Context, Effect, Name, Pattern, Statement,
    arn::{self, ResourcePattern},
    catalog::{self, Access, Catalog, REPOSITORY},
    policy::describe_resource,
    text::without_region,
};

/// For the questions that ordinary requests ask. Past it, an action counts as allowed in part.
const STEPS_PER_QUESTION: usize = 500_000;

/// Whether these statements allow every `auth:` action on everything it applies to, always.
pub fn administers_access<'a>(user: &'a Name, statements: impl IntoIterator<Item = &'a Statement>) -> bool {
    let actions = || catalog::lakefs().actions.iter().filter(|action| action.access == Access::Administer);
    let named = statements.into_iter().filter(|one| actions().any(|action| one.names_action(&action.name)));
    let budget = &mut Budget::new(STEPS_PER_QUESTION);
    let rules = Rules::new(user, named, budget);
    actions().next().is_some() && actions().all(|action| rules.allow_everywhere(action, budget))
}

/// Whether these statements might allow `action` on some resource.
pub fn allows_anywhere<'a>(user: &'a Name, statements: impl IntoIterator<Item = &'a Statement>, action: &str) -> bool {
    let budget = &mut Budget::new(STEPS_PER_QUESTION);
    let rules = Rules::new(user, statements.into_iter().filter(|statement| statement.names_action(action)), budget);
    catalog::all().actions.iter().any(|known| known.name == action && rules.allow_anywhere(known, budget))
}

/// Whether these statements allow `action` on all that it applies to, for requests made in `context`.
pub fn allows_everywhere<'a>(
    user: &Name,
    statements: impl IntoIterator<Item = &'a Statement>,
    action: &str,
    context: &Context,
) -> bool {
    let named = statements.into_iter().filter(|statement| statement.names_action(action));
    let in_force: Vec<_> = named.filter_map(|statement| statement.settled_in(user, context)).collect();
    let budget = &mut Budget::new(STEPS_PER_QUESTION);
    let rules = Rules::new(user, &in_force, budget);
    catalog::lakefs().actions.iter().any(|known| known.name == action && rules.allow_everywhere(known, budget))
}

/// Every resource that `statement` matches for `user` starts with one of these, once its region is left out.
pub fn literal_starts(user: &Name, statement: &Statement) -> impl Iterator<Item = String> {
    HeldRule::each_of(statement, user).map(|rule| rule.stem.text.into_owned())
}

/// What [`Reach::elsewhere`] would be, without the rest.
pub fn beyond_own_account<'a>(
    user: &'a Name,
    statements: impl IntoIterator<Item = &'a Statement>,
    budget: &mut Budget,
) -> Abilities {
    outside_repositories(&Rules::new(user, statements, budget), budget)
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Repository(String),
    /// Repositories that fit a pattern and are not listed by name.
    Matching(String),
    /// Every repository that is not listed by name.
    Others,
}

#[derive(Debug, Clone)]
pub struct Reach {
    /// A place with no abilities is listed only as an exception to a wider one.
    pub places: Vec<(Place, Abilities)>,
    /// How many more places there are than `places` describes.
    pub omitted: usize,
    /// What the user may do to their own account, such as managing keys.
    pub own_account: Abilities,
    /// What lies outside any repository: administration and storage.
    pub elsewhere: Abilities,
    /// The places in each other system, by that system's name.
    pub systems: BTreeMap<&'static str, Vec<(String, Abilities)>>,
}

impl Reach {
    /// The most repositories that [`Self::of`] describes.
    pub const MOST_PLACES: usize = 200;

    /// Each row about a repository or a place in another system, under the name that a reader knows it by.
    pub fn named_places(&self) -> impl Iterator<Item = (String, &Abilities)> {
        let name = |place: &Place| match place {
            Place::Repository(name) => name.clone(),
            Place::Matching(pattern) => format!("Repositories like {pattern}"),
            Place::Others if self.places.len() == 1 => "Every repository".to_owned(),
            Place::Others => "Every other repository".to_owned(),
        };
        let in_systems = self.systems.values().flatten().map(|(name, abilities)| (name.clone(), abilities));
        self.places.iter().map(move |(place, abilities)| (name(place), abilities)).chain(in_systems)
    }

    /// The rows that are about no repository, as far as they allow anything.
    pub fn other_places(&self) -> impl Iterator<Item = (String, &Abilities)> {
        let rows = [("Outside repositories", &self.elsewhere), ("Own account", &self.own_account)];
        rows.into_iter()
            .filter(|(_, abilities)| !abilities.is_empty())
            .map(|(name, abilities)| (name.to_owned(), abilities))
    }

    pub fn of<'a>(user: &'a Name, statements: impl IntoIterator<Item = &'a Statement>) -> Self {
        Self::of_first(Self::MOST_PLACES, user, statements, &mut Budget::default())
    }

    /// Describes at most `most` repositories. Once the budget is spent, whatever is not plain to see counts as partial.
    pub fn of_first<'a>(
        most: usize,
        user: &'a Name,
        statements: impl IntoIterator<Item = &'a Statement>,
        budget: &mut Budget,
    ) -> Self {
        let rules = Rules::new(user, statements, budget);
        let choices = Choices::new(&rules, user);
        let mentioned: BTreeSet<&str> = choices.0.values().map(String::as_str).collect();
        let mut places: Vec<_> = mentioned.iter().take(most).map(|name| row(&rules, &choices, name, budget)).collect();
        places.sort_by(|(a, _), (b, _)| a.cmp(b));
        let others = other_repositories(&rules, &choices, budget);
        if others.is_empty() {
            drop_empty_rows_but_exceptions(&mut places);
        } else {
            places.push((Place::Others, others));
        }
        let own_account = Areas::of_lakefs(|kind| kind.name == "user", &[("user", user)]);
        let in_system = |system: &'static Catalog| (system.name.as_str(), rows_in(system, &rules, user, budget));
        Self {
            places,
            omitted: mentioned.len().saturating_sub(most),
            systems: catalog::systems().iter().map(in_system).collect(),
            own_account: abilities(&rules, &own_account, |_| true, budget),
            elsewhere: outside_repositories(&rules, budget),
        }
    }
}

/// The repository, or pattern of repositories, that each pattern singles out, if it does.
struct Choices(foldhash::HashMap<*const ResourcePattern, String>);

impl Choices {
    fn new(rules: &Rules, user: &Name) -> Self {
        let kinds = catalog::lakefs().kinds.iter();
        let openings: BTreeSet<&str> = kinds.filter_map(|kind| Some(kind.template.split_once(REPOSITORY)?.0)).collect();
        let choice = |rule: &HeldRule| {
            let pattern = match rule.resource.as_str().contains(":::") {
                true => rule.resource.text_for(user),
                false => without_region(&rule.resource.text_for(user)),
            };
            let name = openings.iter().find_map(|opening| pattern.strip_prefix(opening))?.split('/').next()?;
            (name != "*").then(|| (std::ptr::from_ref(rule.resource), name.to_owned()))
        };
        Self(rules.each().filter_map(choice).collect())
    }

    fn of(&self, rule: &HeldRule) -> Option<&str> {
        self.0.get(&std::ptr::from_ref(rule.resource)).map(String::as_str)
    }
}

fn is_one_name(repository: &str) -> bool {
    !repository.contains(['*', '?'])
}

fn abilities(rules: &Rules, areas: &Areas, counts: impl Fn(&HeldRule) -> bool, budget: &mut Budget) -> Abilities {
    rules.abilities(areas, counts, budget).unwrap_or_else(|| Abilities::none_in(areas))
}

/// A rule about one named repository shows in that repository's row and in no other.
fn row(rules: &Rules, choices: &Choices, name: &str, budget: &mut Budget) -> (Place, Abilities) {
    let place = if is_one_name(name) { Place::Repository(name.into()) } else { Place::Matching(name.into()) };
    let counts = |rule: &HeldRule| choices.of(rule).is_none_or(|other| other == name || !is_one_name(other));
    (place, abilities(rules, &Areas::of_repository(name), counts, budget))
}

/// What `team-*` allows stays in its own row. What `*-eu` allows does not: it also matches `logs/object/x-eu`.
fn other_repositories(rules: &Rules, choices: &Choices, budget: &mut Budget) -> Abilities {
    let counts = |rule: &HeldRule| match (choices.of(rule), rule.statement.effect()) {
        (None, _) => true,
        (Some(name), Effect::Allow) => !is_one_name(name.trim_end_matches('*')),
        (Some(name), Effect::Deny) => !is_one_name(name),
    };
    abilities(rules, &Areas::of_repository("*"), counts, budget)
}

/// Allows that name the user alone describe their own account, not their power over others.
fn outside_repositories(rules: &Rules, budget: &mut Budget) -> Abilities {
    static AREAS: LazyLock<Areas> = LazyLock::new(|| Areas::of_lakefs(|kind| !kind.is_in_repository(), &[]));
    let own_arn = arn::user(arn::USER_VARIABLE);
    abilities(rules, &AREAS, |rule| rule.is(Effect::Deny) || rule.resource.as_str() != own_arn, budget)
}

/// A row for each place in `system` that an allow names.
fn rows_in(system: &'static Catalog, rules: &Rules, user: &Name, budget: &mut Budget) -> Vec<(String, Abilities)> {
    let is_about_it = |action: &Pattern| action.as_str().split(':').next() == Some(&system.name);
    let allows = rules.each().filter(|rule| rule.is(Effect::Allow) && rule.statement.actions().iter().any(is_about_it));
    let tops: BTreeSet<String> =
        allows.map(|rule| rule.resource.text_for(user).trim_end_matches("/*").to_owned()).collect();
    let mut rows = BTreeMap::new();
    for top in &tops {
        let fitting = system.kinds.iter().find_map(|kind| Some((kind, kind.values_in(top)?, describe_resource(top))));
        // A pattern that is no one place is judged against the whole system.
        let whole = || Some((system.kinds.first()?, Vec::new(), "everywhere".to_owned()));
        let Some((kind, values, place)) = fitting.or_else(whole) else { continue };
        _ = budget.spend(4 * system.actions.len());
        let found = rules.abilities(&Areas::within(system, kind, &values), |_| true, budget);
        rows.extend(found.filter(|found| !found.is_empty()).map(|found| (format!("{}: {place}", system.title), found)));
    }
    rows.into_iter().collect()
}

/// An empty row is worth showing only where a pattern's row would otherwise speak for the repository.
fn drop_empty_rows_but_exceptions(places: &mut Vec<(Place, Abilities)>) {
    let wider: Vec<_> = places
        .iter()
        .filter_map(|(place, abilities)| match place {
            Place::Matching(pattern) if !abilities.is_empty() => Some(Pattern::new(pattern)),
            _ => None,
        })
        .collect();
    places.retain(|(place, abilities)| {
        let is_exception = matches!(place, Place::Repository(name) if wider.iter().any(|wide| wide.matches(name)));
        is_exception || !abilities.is_empty()
    });
}
