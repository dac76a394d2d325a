use proptest::prelude::*;
use regex::Regex;
use weir_model::Pattern;

use crate::support::*;

fn as_regex(pattern: &str) -> Regex {
    let escaped = regex::escape(pattern).replace(r"\*", ".*").replace(r"\?", ".");
    Regex::new(&format!("(?s)^{escaped}$")).unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_pattern_matches_what_its_regular_expression_does(
        pattern in "([aa€**?]|[/.|\\[]){0,6}",
        texts in proptest::collection::vec("([aa€]|[a/.|\\[*\n]){0,6}", 50),
    ) {
        let regex = as_regex(&pattern);
        for text in texts {
            prop_assert_eq!(Pattern::new(&pattern).matches(&text), regex.is_match(&text), "{:?}", text);
        }
    }
}

#[test]
fn many_stars_do_not_multiply_the_work() {
    let text = "a".repeat(2000);
    // A matcher that retried every star would never return from the second.
    for pattern in ["a*a*a*a*z".to_owned(), "a*".repeat(500) + "z"] {
        assert!(!Pattern::new(&pattern).matches(&text));
        assert!(Pattern::new(&pattern).matches(&format!("{text}z")));
    }
}

#[test]
fn only_the_star_and_the_question_mark_are_special() {
    for (ending, other) in [("a.b", "axb"), ("a[", "a"), ("a|b", "a"), ("[ab]", "a"), ("a+", "aa"), ("a\\*", "a*")] {
        let statements = compiled(&[allow("fs:*", &repository(ending))]);
        assert!(allows(&statements, "fs:ReadObject", &repository(ending)), "{ending}");
        assert!(!allows(&statements, "fs:ReadObject", &repository(other)), "{ending}");
    }
}

#[test]
fn a_question_mark_is_one_character_also_after_a_star() {
    assert!(Pattern::new("*?").matches("€"));
    assert!(!Pattern::new("*??").matches("€"));
    assert!(!Pattern::new("?").matches(""));
}
