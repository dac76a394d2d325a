use imbl::OrdSet;
use proptest::{collection::btree_set, prelude::*};
use weir_model::paging::{ListQuery, MAX_AMOUNT, Page, Sorted};

use crate::support::seeded;

fn page(names: &OrdSet<String>, query: &ListQuery, after: &str) -> Page<String> {
    names
        .page(&ListQuery { after: after.into(), ..query.clone() }, |name, search| search.finds(name))
        .map(String::clone)
}

fn query() -> impl Strategy<Value = ListQuery> {
    ("[abé]{0,2}", "[AB]?", 1..12_usize).prop_map(|(prefix, search, amount)| ListQuery {
        prefix,
        search,
        after: String::new(),
        amount,
    })
}

fn wanted(names: &OrdSet<String>, query: &ListQuery) -> Vec<String> {
    let is_wanted = |name: &&String| name.starts_with(&query.prefix) && name.to_uppercase().contains(&query.search);
    names.iter().filter(is_wanted).cloned().collect()
}

fn names() -> impl Strategy<Value = OrdSet<String>> {
    btree_set("[abBé]{1,5}", 0..320).prop_map(OrdSet::from)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_pages_hold_each_item_once_in_order_and_lead_back(names in names(), query in query()) {
        let mut pages = vec![page(&names, &query, "")];
        prop_assert_eq!(&pages[0].previous, &None);
        while let Some(next) = pages.last().unwrap().next.clone() {
            let current = page(&names, &query, &next);
            prop_assert!(!current.items.is_empty());
            prop_assert_eq!(&page(&names, &query, current.previous.as_ref().unwrap()), pages.last().unwrap());
            prop_assert_eq!(pages.last().unwrap().items.len(), query.amount);
            pages.push(current);
        }
        prop_assert_eq!(pages.into_iter().flat_map(|page| page.items).collect::<Vec<_>>(), wanted(&names, &query));
    }

    #[test]
    fn any_cursor_splits_the_list_in_two(names in names(), query in query(), after in "[abcBé]{0,4}") {
        let (earlier, later): (Vec<_>, Vec<_>) = wanted(&names, &query).into_iter().partition(|name| *name <= after);
        let found = page(&names, &query, &after);
        prop_assert_eq!(&found.items, &later[..later.len().min(query.amount)]);
        prop_assert_eq!(found.next.is_some(), later.len() > query.amount);
        let previous = earlier.iter().rev().nth(query.amount).cloned().unwrap_or_default();
        prop_assert_eq!(found.previous, (!earlier.is_empty()).then_some(previous));
    }
}

#[test]
fn a_full_last_page_has_no_next() {
    let names = ["a1", "a2", "a3", "b1"].into_iter().map(String::from).collect();
    let found = page(&names, &ListQuery { prefix: "a".into(), amount: 2, ..ListQuery::default() }, "a1");
    assert_eq!(found, Page { items: vec!["a2".into(), "a3".into()], next: None, previous: Some(String::new()) });
}

#[test]
fn the_amount_is_kept_within_bounds() {
    let names = (0..=MAX_AMOUNT).map(|number| number.to_string()).collect();
    let length = |amount| page(&names, &ListQuery { amount, ..ListQuery::default() }, "").items.len();
    assert_eq!([length(0), length(usize::MAX)], [1, MAX_AMOUNT]);
}
