//! Statements and requests from a small vocabulary, so that they often meet.

use proptest::{collection::vec, prelude::*, sample::select};
use weir_model::{
    Effect, Statement,
    policy::{Conditions, StatementDraft},
};

use crate::support::{Verdict, verdict};

#[derive(Debug, Clone)]
pub struct Question {
    pub user: &'static str,
    pub action: &'static str,
    pub resource: String,
    pub address: Option<&'static str>,
}

impl Question {
    pub fn put_to(&self, drafts: &[StatementDraft]) -> Verdict {
        verdict(self.user, &checked(drafts), self.action, &self.resource, self.address)
    }
}

pub fn checked(drafts: &[StatementDraft]) -> Vec<Statement> {
    drafts.iter().map(|draft| Statement::new(draft).unwrap()).collect()
}

/// One choice from each list, joined.
fn joined<const N: usize>(lists: [&'static [&'static str]; N]) -> impl Strategy<Value = String> {
    lists.map(select).prop_map(|parts| parts.concat())
}

pub fn resource_pattern() -> impl Strategy<Value = String> {
    prop_oneof![
        3 => Just("*".to_owned()),
        8 => joined([
            &["arn:lakefs:fs:::repository/"],
            &["sales", "sales", "sales-eu", "sales*", "*", "*", "*-eu", "s?les", "sales?", "s*u", "${user}"],
            &["", "", "/*", "/*", "*", "/object/*", "/object/${user}/*", "/branch/main", "/*/main", "/object/?"],
        ]),
        4 => joined([&["arn:lakefs:auth:::"], &["user/", "group/", "*/", ""], &["*", "*", "${user}", "a*", "ann", "???"]]),
        2 => joined([
            &["arn:lakefs:"],
            &["fs:::", "fs:eu::", "fs::7:", "*:::", "catalog:::"],
            &["*", "repo*", "repository/sales", "namespace/*", "table/sales/*", "*/sales/*"],
        ]),
    ]
}

fn conditions() -> impl Strategy<Value = Conditions> {
    let ranges = vec(select(&["192.0.2.0/24", "192.0.2.7", "198.51.100.0/25", "0.0.0.0/0"][..]), 1..3);
    let patterns = vec(select(&["192.*", "*.7", "*", "19?.51.*"][..]), 1..3);
    let test = prop_oneof![
        (select(&["IpAddress", "NotIpAddress"][..]), ranges),
        (select(&["StringLike", "StringNotLike"][..]), patterns)
    ];
    let condition =
        (test, select(&["SourceIp", "SourceIp", "SourceIp", "sourceip"][..])).prop_map(|((operator, values), key)| {
            (operator.to_owned(), [(key.to_owned(), values.into_iter().map(String::from).collect())].into())
        });
    prop_oneof![4 => Just(Conditions::new()), 1 => vec(condition, 1..3).prop_map(Conditions::from_iter)]
}

pub fn statement() -> impl Strategy<Value = StatementDraft> {
    const ACTIONS: &[&str] = &[
        "fs:*",
        "fs:*",
        "fs:Read*",
        "fs:*Object",
        "fs:?istObjects",
        "fs:readobject",
        "auth:*",
        "auth:*User",
        "catalog:*",
    ];
    let effect = select(&[Effect::Allow, Effect::Allow, Effect::Deny][..]);
    (effect, vec(select(ACTIONS).prop_map(String::from), 1..3), vec(resource_pattern(), 1..3), conditions())
        .prop_map(|(effect, action, resource, condition)| StatementDraft { effect, action, resource, condition })
}

pub fn statements() -> impl Strategy<Value = Vec<StatementDraft>> {
    vec(statement(), 0..6)
}

pub fn question() -> impl Strategy<Value = Question> {
    let resource = prop_oneof![
        6 => joined([
            &["arn:lakefs:fs:::repository/"],
            &["sales", "sales-eu", "logs", "ann"],
            &["", "", "/object/é", "/object/ann/x", "/object/a:b/x", "/object/x-eu/y", "/branch/main"],
        ]),
        3 => joined([&["arn:lakefs:auth:::"], &["user/", "group/"], &["ann", "anna", "a:b", "${user}", "*"]]),
        1 => joined([&["*", "", "sales", "arn:aws:fs:::repository/sales", "arn:lakefs:fs:::", "arn:lakefs:fs:us:7:repository/sales"]]),
    ];
    let action = select(&["fs:ReadObject", "fs:WriteObject", "fs:ListObjects", "auth:ReadUser", "fs:*"][..]);
    let address =
        select(&[None, Some("192.0.2.7"), Some("192.0.2.8"), Some("198.51.100.128"), Some(""), Some("junk")][..]);
    (select(&["ann", "a:b"][..]), action, resource, address).prop_map(|(user, action, resource, address)| Question {
        user,
        action,
        resource,
        address,
    })
}
