use proptest::{collection::vec, prelude::*, sample::Index};
use serde_json::json;
use weir_model::{
    policy::{self, PolicyError, Severity, Summary},
    reach::Reach,
};

use crate::{
    generators::{checked, statement},
    support::*,
};

#[test]
fn broken_json_is_reported_on_its_line() {
    let text = "{\n  \"statement\": [\n    {\"effect\": \"allow\",\n     \"action\" [\"fs:*\"],\n     \"resource\": \"*\"}\n  ]\n}";
    for text in [text.to_owned(), format!("\u{FEFF}{}", text.replace('\n', "\r\n"))] {
        assert!(matches!(policy::parse(&text), Err(PolicyError::Syntax { line: 4, column: 15, .. })));
        assert_eq!(policy::lint(&text)[0].line, Some(4));
        assert!(policy::parse(&text.replace("\" [", "\": [")).is_ok());
    }
}

#[test]
fn what_could_drop_a_restriction_is_an_error() {
    for (fields, reason) in [
        (r#""effect": "refuse""#, "unknown effect"),
        (r#""effect": "deny", "effect": "allow""#, "duplicate"),
        (r#""effect": "allow", "conditions": {}"#, "unknown field"),
        (r#""effect": "allow", "condition": {"StringLike": {"k": "a"}, "StringLike": {}}"#, "duplicate"),
        (r#""effect": "allow", "condition": {"StringLike": {"k": "a", "k": "*"}}"#, "duplicate"),
        (r#""effect": "allow", "condition": {"ipaddress": {}}"#, "not a condition operator"),
        (r#""effect": "deny", "condition": {"IpAddress": {"SourceIp": []}}"#, "no values"),
    ] {
        let text = format!(r#"{{"statement": [{{"action": "fs:*", "resource": "*", {fields}}}]}}"#);
        let message = policy::parse(&text).unwrap_err().to_string();
        assert!(message.contains(reason), "{fields}: {message}");
    }
}

#[test]
fn a_statement_that_lakefs_could_not_evaluate_is_refused() {
    let actions = ["*", "", "fs", "fs:", "fs:a:b", "s3:Get", "*:Read", "FS:*"].map(|action| allow(action, "*"));
    let resources =
        ["", "sales", "[]", "arn:aws:s3:::b", "arn:lakefs:fs:::", "arn:lakefs::::x", "arn:lakefs:fs::${user}:x"]
            .map(|resource| allow("fs:*", resource));
    let addresses = ["", "office", "192.0.2.0/33", "192.0.2.0/", "010.0.0.1"]
        .map(|address| when(allow("fs:*", "*"), json!({"IpAddress": {"SourceIp": ["192.0.2.1", address]}})));
    for statement in actions.into_iter().chain(resources).chain(addresses) {
        let text = document(&[allow("fs:*", "*"), statement]);
        assert!(matches!(policy::parse(&text), Err(PolicyError::Statement { index: 1, .. })), "{text}");
    }
    assert!(matches!(policy::parse(&document(&[allow("fs:*", "[*]")])), Err(PolicyError::Syntax { .. })));
}

#[test]
fn a_policy_has_limits() {
    assert_eq!(policy::parse(&document(&[])), Err(PolicyError::NoStatements));
    assert_eq!(policy::parse(&document(&vec![allow("fs:*", "*"); 501])), Err(PolicyError::TooManyStatements));
    assert_eq!(policy::parse(&" ".repeat(policy::MAX_DOCUMENT_BYTES + 1)), Err(PolicyError::TooLarge));
    assert!(matches!(policy::parse(&"[".repeat(100_000)), Err(PolicyError::Syntax { .. })));
}

/// The editor and the server must agree on what can be saved, and whatever is saved must be describable.
fn check_any_text(text: &str) -> Result<(), TestCaseError> {
    let (parsed, findings) = (policy::parse(text), policy::lint(text));
    prop_assert_eq!(parsed.is_err(), findings.iter().any(|finding| finding.severity == Severity::Error));
    let statements = parsed.unwrap_or_default();
    for statement in &statements {
        prop_assert_eq!(Summary::of(statement).on.len(), statement.resources().len());
    }
    prop_assert_eq!(Reach::of(&name("ann"), &statements).omitted, 0);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_policy_survives_being_written_and_read(drafts in vec(statement(), 1..5)) {
        let text = policy::to_text(&checked(&drafts));
        prop_assert_eq!(&text, &policy::to_text(&drafts));
        prop_assert_eq!(policy::read(&text), Ok(drafts));
    }

    #[test]
    fn any_text_is_parsed_or_refused(text in any::<String>()) {
        check_any_text(&text)?;
    }

    #[test]
    fn a_document_with_a_typo_is_parsed_or_refused(
        drafts in vec(statement(), 1..3),
        place in any::<Index>(),
        typo in "(?s)([\"{}\\[\\]:,*/\\\\]|.){0,2}",
    ) {
        let mut characters: Vec<_> = policy::to_text(&drafts).chars().collect();
        let place = place.index(characters.len());
        characters.splice(place..=place, typo.chars());
        check_any_text(&String::from_iter(characters))?;
    }

    #[test]
    fn any_resource_is_parsed_or_refused(
        resource in "arn:lakefs:(fs|auth|catalog):::(repository/|user/|table/)?([*?/{}é]|\\$\\{user\\}|/object/|.){0,6}",
    ) {
        check_any_text(&document(&[allow("fs:*", &resource)]))?;
    }
}

#[test]
fn a_policy_in_the_spelling_of_aws_means_the_same() {
    let lone = r#"{"Sid": "One", "Effect": "Deny", "Action": "fs:*", "Resource": ["*"],
        "Condition": {"NotIpAddress": {"SourceIp": "192.0.2.0/24"}}}"#;
    let own = r#"{"statement": [{"effect": "deny", "action": ["fs:*"], "resource": "*",
        "condition": {"NotIpAddress": {"SourceIp": ["192.0.2.0/24"]}}}]}"#;
    for statement in [lone.to_owned(), format!("[{lone}]")] {
        let text = format!(r#"{{"Version": "2012-10-17", "Statement": {statement}}}"#);
        assert_eq!(policy::parse(&text), policy::parse(own));
        assert!(policy::parse(&text).is_ok());
        for (old, new, fault) in [
            ("\"Action\"", "\"NotAction\"", "NotAction"),
            ("\"Condition\"", "\"Conditon\"", "Conditon"),
            ("\"Sid\": \"One\"", "\"effect\": \"allow\"", "duplicate field `effect`"),
            ("\"SourceIp\"", "\"aws:SourceIp\"", "write SourceIp"),
        ] {
            let error = policy::parse(&text.replace(old, new)).unwrap_err().to_string();
            assert!(error.contains(fault), "{error}");
        }
    }
}
