use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};
use weir_model::{Context, Decision, Holding, Name, Request, Source, Statement, evaluate, policy};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn name(text: &str) -> Name {
    Name::new(text).unwrap()
}

pub fn repository(path: &str) -> String {
    format!("arn:lakefs:fs:::repository/{path}")
}

pub fn allow(action: &str, resource: &str) -> Value {
    json!({"effect": "allow", "action": [action], "resource": resource})
}

pub fn deny(action: &str, resource: &str) -> Value {
    json!({"effect": "deny", "action": [action], "resource": resource})
}

pub fn when(mut statement: Value, condition: Value) -> Value {
    statement["condition"] = condition;
    statement
}

pub fn document(statements: &[Value]) -> String {
    json!({ "statement": statements }).to_string()
}

pub fn compiled(statements: &[Value]) -> Vec<Statement> {
    policy::parse(&document(statements)).unwrap()
}

pub fn from_address(address: Option<&str>) -> Context {
    address.map(|address| ("SourceIp".to_owned(), address.to_owned())).into_iter().collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Allowed,
    Denied,
    NotGranted,
    UnreadableAddress,
}

pub fn verdict(user: &str, statements: &[Statement], action: &str, resource: &str, address: Option<&str>) -> Verdict {
    let user = name(user);
    let holding = Holding { group: None, source: Source::Policy(&user), statements };
    match evaluate(&user, [holding], &Request { action, resource, context: &from_address(address) }) {
        Decision::Allowed(_) => Verdict::Allowed,
        Decision::Denied(_) => Verdict::Denied,
        Decision::NotGranted => Verdict::NotGranted,
        Decision::UnreadableAddress => Verdict::UnreadableAddress,
        Decision::NoSuchUser | Decision::SystemOff => panic!("only a directory knows who exists"),
    }
}

/// For the user `ann`, from no known address.
pub fn allows(statements: &[Statement], action: &str, resource: &str) -> bool {
    verdict("ann", statements, action, resource, None) == Verdict::Allowed
}
