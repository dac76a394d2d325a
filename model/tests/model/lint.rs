use serde_json::{Value, json};
use weir_model::{
    Acl, Level, RepositoryName, Scope, catalog,
    policy::{self, Severity, Summary},
};

use crate::support::*;

fn warnings(statements: &[Value]) -> Vec<String> {
    policy::warnings(&compiled(statements)).into_iter().map(|finding| finding.message).collect()
}

#[test]
fn every_template_built_in_policy_and_level_lints_clean() {
    let catalog = catalog::lakefs();
    assert_eq!((catalog.policies.len(), catalog.templates.len()), (10, 7));
    let sales = Scope::Only([RepositoryName::new("sales").unwrap()].into());
    let templates = catalog.templates.iter().map(|template| policy::to_text(&template.statements_for("sales")));
    let policies = catalog.policies.iter().map(|built_in| policy::to_text(&built_in.statement));
    let levels = Level::ALL.map(|level| {
        let scope = if level == Level::Admin { Scope::All } else { sales.clone() };
        policy::to_text(Acl::new(level, scope).unwrap().statements())
    });
    for text in templates.chain(policies).chain(levels) {
        assert_eq!(policy::lint(&text), [], "{text}");
    }
}

#[test]
fn a_deny_on_the_inside_of_a_repository_is_told_that_it_misses_the_repository() {
    let inside = deny("fs:*", &repository("sales/*"));
    let found = warnings(&[inside.clone(), allow("fs:*", &repository("sales"))]);
    assert!(matches!(&found[..], [one] if one.contains("misses “repository/sales” itself")), "{found:?}");
    assert_eq!(warnings(&[inside, deny("fs:*", &repository("sales"))]), [""; 0]);
    assert_eq!(warnings(&[deny("fs:WriteObject", &repository("sales/*"))]), [""; 0]);
}

#[test]
fn a_star_that_crosses_a_slash_is_shown_with_a_resource_that_it_really_matches() {
    for path in ["team-*/object/public/*", "*/object/public/*", "sales/object/*/public/*"] {
        let statement = [allow("fs:ReadObject", &repository(path))];
        let found = warnings(&statement);
        assert!(matches!(&found[..], [one] if one.contains("crosses “/”")), "{found:?}");
        let example = found[0].rsplit(['“', '”']).nth(1).unwrap();
        assert!(allows(&compiled(&statement), "fs:ReadObject", &format!("arn:lakefs:fs:::{example}")), "{example}");
    }
    for path in ["team-*/object/*", "sales/object/public/*", "sales/object/*.csv"] {
        assert_eq!(warnings(&[allow("fs:ReadObject", &repository(path))]), [""; 0]);
    }
}

#[test]
fn statements_that_cannot_mean_what_they_seem_to_get_a_warning() {
    for (statement, expected) in [
        (allow("fs:ReadObjects", "*"), "did you mean fs:ReadObject?"),
        (allow("auth:ListUsers", "arn:lakefs:auth:::*"), "is checked on “*”"),
        (allow("fs:ReadObject", &repository("sales")), "no effect on these resources"),
        (allow("fs:*", "arn:lakefs:*:::*"), "no known kind"),
        (allow("fs:*", "arn:lakefs:fs:::repo/sales"), "no known kind"),
        (allow("fs:*", &repository("sales ")), "ends with a space"),
        (allow("fs:*", &repository("${username}")), "the only variable"),
        (when(deny("fs:*", "*"), json!({"NotIpAddress": {"SourceIP": "192.0.2.7"}})), "did you mean SourceIp?"),
    ] {
        let found = warnings(&[statement]);
        assert!(matches!(&found[..], [one] if one.contains(expected)), "{expected}: {found:?}");
    }
}

#[test]
fn findings_name_their_statement_and_its_line() {
    let text =
        format!("{{\"statement\": [\n{},\n{},\n\n{}]}}", allow("fs:*", "*"), allow("*", "*"), allow("fs:X", "*"));
    let found: Vec<_> = policy::lint(&text).iter().map(|one| (one.severity, one.statement, one.line)).collect();
    assert_eq!(found, [(Severity::Error, Some(1), Some(3)), (Severity::Warning, Some(2), Some(5))]);
}

#[test]
fn a_summary_says_a_statement_in_words() {
    let statement = when(allow("fs:*Object", &repository("sales/object/*")), json!({"IpAddress": {"SourceIp": "::1"}}));
    let summary = Summary::of(&compiled(&[statement])[0]);
    assert_eq!(summary.what, ["read, write and delete objects"]);
    assert_eq!(summary.on, ["any object in sales"]);
    assert_eq!(summary.when, ["the caller's address is in ::1"]);
    for (resource, words) in [
        ("*", "everything"),
        ("arn:lakefs:auth:::user/${user}", "their own account"),
        ("arn:lakefs:fs:::repository/sales/*", "all inside sales"),
        ("arn:lakefs:fs:::repository/*/branch/main", "branch main in any repository"),
        ("arn:lakefs:fs:::odd", "arn:lakefs:fs:::odd"),
    ] {
        assert_eq!(policy::describe_resource(resource), words);
    }
}
