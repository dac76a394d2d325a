//! Weaviate capitalises some names in requests. A policy's pattern is turned into those that match what it would have
//! matched in either spelling, so the evaluator and the analysis need know nothing of this.

use std::collections::BTreeSet;

use crate::{
    Effect,
    arn::{
        ResourcePattern, USER_VARIABLE,
        capitals::{NAMESPACE_END, Parts, in_name},
    },
    catalog::{self, Kind},
    pattern::scan,
    resource_set::ResourceSet,
};

/// The most places in one pattern at which a name could start.
const MAX_STARTS: usize = 16;

/// The patterns that match a capitalised resource whenever `pattern` matches some spelling of it.
pub(crate) fn patterns_for(pattern: &str, effect: Effect) -> Option<BTreeSet<String>> {
    let Parts { head, path, keys } = Parts::of(pattern)?;
    let mut all = BTreeSet::from([pattern.to_owned()]);
    let mut newest = all.clone();
    // One round for each name that a resource can have capitalised.
    for _ in keys {
        let mut found = BTreeSet::new();
        for parts in newest.iter().filter_map(|one| Parts::of(one)) {
            let variants: Vec<_> = variants(&parts, effect).take(MAX_STARTS + 1).collect();
            if variants.len() > MAX_STARTS && effect == Effect::Deny {
                // Too intricate to follow, and a deny must not miss.
                let stem = path.split(['*', '?', '$']).next().unwrap_or_default();
                return Some(BTreeSet::from([format!("{head}{}*", stem.replace(char::is_lowercase, "?"))]));
            }
            found.extend(
                variants.into_iter().filter_map(|(variant, is_guess)| {
                    (!is_guess || can_match_a_name(&variant, keys)).then_some(variant)
                }),
            );
        }
        newest = &found - &all;
        all.append(&mut found);
    }
    Some(all.iter().map(|one| settled(one)).collect())
}

/// Capitalises the names that `pattern` spells out. One with a wildcard may be the start of a namespace.
fn settled(pattern: &str) -> String {
    let has_wildcard = |text: &str, end| text.split(end).next().is_some_and(|start| start.contains(['*', '?']));
    match Parts::of(pattern).filter(|parts| !has_wildcard(parts.path, '/')) {
        Some(parts) => {
            parts.with_names(|_, name| if has_wildcard(name, NAMESPACE_END) { name.to_owned() } else { in_name(name) })
        }
        None => pattern.to_owned(),
    }
}

/// A pattern for each small letter at which a name could start, and whether that depends on what a wildcard takes.
fn variants<'a>(parts: &'a Parts, effect: Effect) -> impl Iterator<Item = (String, bool)> + 'a {
    let splits = parts.path.match_indices(['/', NAMESPACE_END, '*', '?']);
    let splits = splits.filter_map(|(index, _)| parts.path.split_at_checked(index + 1));
    splits.flat_map(move |(before, rest)| {
        let mut letters = rest.chars();
        let capitalised = match letters.next() {
            Some(first) if first.is_lowercase() => in_name(&first.to_string()) + letters.as_str(),
            _ if rest.starts_with(USER_VARIABLE) => rest.to_owned(),
            _ => return Vec::new(),
        };
        let is_namespace = rest.split(['/', '*']).next().is_some_and(|name| name.contains(NAMESPACE_END));
        let leads = if is_namespace { Vec::new() } else { leads(parts, before, effect) };
        let variant = |lead: &String, rest: &str| (format!("{}{lead}{rest}", parts.head), lead.contains(['*', '?']));
        // The user's name may be the start of a namespace too.
        let as_namespace = rest.strip_prefix(USER_VARIABLE).filter(|after| after.starts_with('*'));
        let as_namespace = as_namespace.map(|after| format!("{USER_VARIABLE}*{NAMESPACE_END}{after}"));
        let mut found: Vec<_> = leads.iter().map(|lead| variant(lead, &capitalised)).collect();
        found.extend(as_namespace.iter().flat_map(|rest| leads.iter().map(|lead| variant(lead, rest))));
        found
    })
}

/// The ways for `before` to end just where a capitalised name starts, each as a pattern that says so.
fn leads(parts: &Parts, before: &str, effect: Effect) -> Vec<String> {
    let before = format!("/{before}");
    let after_keys =
        |text: &str| Vec::from_iter(parts.keys.iter().flat_map(|key| ending_in(text, &format!("/{key}/"))));
    let after_namespace = ending_in(&before, &NAMESPACE_END.to_string()).into_iter().flat_map(|lead| {
        let namespace = lead.rsplit('/').next().unwrap_or_default();
        // A star could run on into a name of another kind, which only a deny may risk.
        if namespace.contains('*') {
            return Vec::from_iter((effect == Effect::Deny).then(|| lead.clone()));
        }
        after_keys(lead.strip_suffix(namespace).unwrap_or_default()).into_iter().map(|key| key + namespace).collect()
    });
    let leads = after_keys(&before).into_iter().chain(after_namespace);
    leads.filter_map(|lead| Some(lead.strip_prefix('/')?.to_owned())).collect()
}

/// Patterns that together match just those texts that `pattern` matches and that end in `ending`.
fn ending_in(pattern: &str, ending: &str) -> Vec<String> {
    let (mut found, mut fixed) = (Vec::new(), 0);
    for (index, character) in pattern.char_indices().rev() {
        fixed += usize::from(character != '*');
        let Some((start, end)) = pattern.split_at_checked(index).filter(|_| fixed <= ending.len()) else { break };
        if !start.ends_with('*') && scan(end, ending) {
            found.push([start, if character == '*' { "*" } else { "" }, ending].concat());
        }
    }
    found
}

fn can_match_a_name(pattern: &str, keys: &[String]) -> bool {
    let has_name = |kind: &&Kind| kind.placeholders().any(|name| keys.iter().any(|key| key == name));
    ResourcePattern::parse(pattern).is_ok_and(|pattern| {
        catalog::all().kinds.iter().filter(has_name).any(|kind| ResourceSet::of(kind).is_touched_by(&pattern, "*"))
    })
}
