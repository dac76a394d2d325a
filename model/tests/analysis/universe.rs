//! Small worlds: statements drawn from a few patterns, and every request that is short enough to try.

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed, TestRunner},
};
use serde_json::{Value, json};
use weir_model::{Context, Holding, Name, Request, Source, Statement, analysis::Example, evaluate};

use crate::build::{address, statement};

pub struct Universe {
    pub statements: BoxedStrategy<Statement>,
    actions: Vec<String>,
    resources: Vec<String>,
    contexts: Vec<Context>,
}

/// Every text of at most `length` characters from `alphabet`, after `start`.
fn texts(start: &str, alphabet: &str, length: usize) -> Vec<String> {
    let longer =
        alphabet.chars().filter(|_| length > 0).flat_map(|one| texts(&format!("{start}{one}"), alphabet, length - 1));
    longer.chain([start.to_owned()]).collect()
}

fn patterns(starts: &'static [&str], pieces: &'static [&str], length: usize) -> BoxedStrategy<String> {
    (select(starts), vec(select(pieces), 1..=length))
        .prop_map(|(start, pieces)| start.to_owned() + &pieces.concat())
        .boxed()
}

fn one_of(texts: &'static [&str]) -> BoxedStrategy<String> {
    select(texts).prop_map(str::to_owned).boxed()
}

fn owned(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| (*text).to_owned()).collect()
}

fn statements(
    actions: BoxedStrategy<String>,
    resources: BoxedStrategy<String>,
    conditions: Vec<Value>,
) -> BoxedStrategy<Statement> {
    let resources = prop_oneof![1 => Just("*".to_owned()), 12 => resources];
    (select(&["allow", "allow", "deny"][..]), vec(actions, 1..=2), vec(resources, 1..=2), select(conditions))
        .prop_map(|(effect, actions, resources, condition)| {
            statement(effect, &actions.join(" "), &resources.join(" "), condition)
        })
        .boxed()
}

fn contexts(addresses: &[&str], teams: &[&str]) -> Vec<Context> {
    let values = |key: &str, values: &[&str]| {
        Vec::from_iter(values.iter().map(|value| Some((key.to_owned(), (*value).to_owned()))).chain([None]))
    };
    let teams = values("Team", teams);
    let with_teams = |address: Option<_>| teams.iter().map(move |team| address.iter().chain(team).cloned().collect());
    values("SourceIp", addresses).into_iter().flat_map(with_teams).collect()
}

impl Universe {
    pub fn of_resources() -> Self {
        const STARTS: &[&str] = &["arn:lakefs:fs:::", "arn:lakefs:fs:::repository/", "arn:lakefs:fs:eu::repository/"];
        let resources = patterns(STARTS, &["a", "b", "/", "*", "*", "?", "${user}"], 4);
        Self {
            statements: statements(one_of(&["fs:ReadRepository"]), resources, vec![Value::Null]),
            actions: owned(&["fs:ReadRepository"]),
            resources: [texts(STARTS[0], "ab/z", 3), texts(STARTS[1], "ab/z", 4), owned(&["*"])].concat(),
            contexts: vec![Context::default()],
        }
    }

    pub fn of_actions() -> Self {
        let actions = patterns(&["fs:", "fs:", "fs:ReadTa"], &["a", "g", "*", "?"], 3);
        Self {
            statements: statements(actions, one_of(&["a", "a*", "a/tag/*"]), vec![Value::Null]),
            actions: [texts("fs:", "agz", 3), texts("fs:ReadTa", "agz", 2)].concat(),
            resources: ["a", "ab", "a/tag/b", "b"].map(weir_model::arn::repository).into(),
            contexts: vec![Context::default()],
        }
    }

    pub fn of_conditions() -> Self {
        let mut conditions = vec![Value::Null; 4];
        for range in ["10.0.0.0/30", "10.0.0.0/31", "10.0.0.2/31", "10.0.0.1", "0.0.0.0/0", "::/0"] {
            conditions.extend([address("IpAddress", range), address("NotIpAddress", range)]);
        }
        for team in ["a*", "?", "*b", "*"] {
            conditions.extend([json!({"StringLike": {"Team": team}}), json!({"StringNotLike": {"Team": team}})]);
        }
        conditions.push(json!({"IpAddress": {"SourceIp": "10.0.0.0/30"}, "StringLike": {"Team": ["a", "b"]}}));
        Self {
            statements: statements(one_of(&["fs:Read*", "fs:ReadRepository"]), one_of(&["a", "a*"]), conditions),
            actions: owned(&["fs:ReadRepository", "fs:ReadZ"]),
            resources: ["a", "ab", "b"].map(weir_model::arn::repository).into(),
            contexts: contexts(
                &["9.0.0.0", "10.0.0.0", "10.0.0.1", "10.0.0.2", "10.0.0.4", "::1", "::ffff:10.0.0.1"],
                &["", "a", "b", "z", "ab", "az", "zb", "zz"],
            ),
        }
    }

    pub fn of_addresses() -> Self {
        let ranges = ["10.0.0.0/29", "10.0.0.0/30", "10.0.0.0/31", "10.0.0.4/31", "10.0.0.0"];
        let conditions = ranges.iter().flat_map(|range| ["IpAddress", "NotIpAddress"].map(|test| address(test, range)));
        let addresses = Vec::from_iter((0..=8).map(|last| format!("10.0.0.{last}")));
        Self {
            statements: statements(one_of(&["fs:ReadRepository"]), one_of(&["a"]), conditions.collect()),
            actions: owned(&["fs:ReadRepository"]),
            resources: vec![weir_model::arn::repository("a")],
            contexts: contexts(&Vec::from_iter(addresses.iter().map(String::as_str)), &[]),
        }
    }

    /// A little of everything, with `${user}` next to literal names.
    pub fn of_people() -> Self {
        const PATHS: &[&str] = &[
            "${user}",
            "${user}",
            "${user}*",
            "${user}/*",
            "?${user}",
            "a",
            "a*",
            "ab",
            "b/*",
            "?",
            "a/${user}",
            "**",
        ];
        let mut conditions = vec![Value::Null; 6];
        conditions.extend([address("IpAddress", "10.0.0.0/8"), address("NotIpAddress", "10.0.0.0/8")]);
        Self {
            statements: statements(one_of(&["fs:*", "fs:ReadRepository"]), one_of(PATHS), conditions),
            actions: owned(&["fs:ReadRepository", "fs:Z"]),
            resources: [
                texts("arn:lakefs:fs:::repository/", "aby/z", 2),
                texts("arn:lakefs:fs:::repository/a/", "abyz", 1),
            ]
            .concat(),
            contexts: contexts(&["10.0.0.1", "11.0.0.1"], &[]),
        }
    }

    /// Many repositories in one statement, next to patterns that tell some of them apart.
    pub fn of_scopes() -> Self {
        const SCOPES: &[&str] = &["a b c", "a b c ab ac", "b ab ac example", "c ac", "a", "a*", "?b", "${user}", "*/x"];
        Self {
            statements: statements(one_of(&["fs:ReadRepository", "fs:Read*"]), one_of(SCOPES), vec![Value::Null]),
            actions: owned(&["fs:ReadRepository"]),
            resources: ["a", "b", "c", "ab", "ac", "az", "zb", "example", "z", "a/x"]
                .map(weir_model::arn::repository)
                .into(),
            contexts: vec![Context::default()],
        }
    }

    /// Patterns of objects in one repository, and enough objects to tell any of them apart.
    pub fn of_folders() -> Self {
        let mut conditions = vec![Value::Null; 4];
        conditions.extend([address("IpAddress", "10.0.0.0/8"), address("NotIpAddress", "10.0.0.0/8")]);
        let folders =
            patterns(&["sales/object/", "sales/object/", "sale?/object/"], &["a", "/", "*", "*", "?", "${user}"], 2);
        let mut resources = texts("arn:lakefs:fs:::repository/sales/object/", "ab/z", 3);
        resources.pop();
        Self {
            statements: statements(one_of(&["fs:ReadObject", "fs:*"]), folders, conditions),
            actions: owned(&["fs:ReadObject"]),
            resources,
            contexts: contexts(&["10.0.0.1", "11.0.0.1"], &[]),
        }
    }

    /// `${user}` as a whole segment, after wildcards too.
    pub fn of_homes() -> Self {
        const PATHS: &[&str] = &["*/${user}", "*/${user}", "${user}/*", "a/${user}", "*/a", "*b", "a/*", "b*", "*/*"];
        let names = ["a", "b", "ab", "u1", "u2", "u3", "z"];
        let paths = names.iter().flat_map(|one| names.map(|other| format!("{one}/{other}")));
        Self {
            statements: statements(one_of(&["fs:*", "fs:ReadRepository"]), one_of(PATHS), vec![Value::Null]),
            actions: owned(&["fs:ReadRepository"]),
            resources: paths.chain(owned(&names)).map(|path| weir_model::arn::repository(&path)).collect(),
            contexts: vec![Context::default()],
        }
    }

    /// `${user}` in conditions, next to literal names.
    pub fn of_own_teams() -> Self {
        let mut conditions = vec![Value::Null; 2];
        for team in [json!("${user}"), json!(["${user}", "${user}b*"]), json!("?${user}"), json!("a"), json!("a*")] {
            conditions.extend([json!({"StringLike": {"Team": team}}), json!({"StringNotLike": {"Team": team}})]);
        }
        conditions.push(json!({"StringLike": {"Team": "${user}*"}, "StringNotLike": {"Team": "b"}}));
        Self {
            statements: statements(one_of(&["fs:ReadRepository"]), one_of(&["a", "${user}", "*"]), conditions),
            actions: owned(&["fs:ReadRepository"]),
            resources: ["a", "ab", "b", "y", "z"].map(weir_model::arn::repository).into(),
            contexts: contexts(&[], &Vec::from_iter(texts("", "abyz", 2).iter().map(String::as_str))),
        }
    }

    pub fn requests(&self) -> impl Iterator<Item = Request<'_>> {
        self.actions.iter().flat_map(move |action| {
            let on = move |resource| self.contexts.iter().map(move |context| Request { action, resource, context });
            self.resources.iter().map(String::as_str).flat_map(on)
        })
    }
}

pub fn allows(user: &Name, statements: &[Statement], request: &Request) -> bool {
    evaluate(user, [Holding { group: None, source: Source::Policy(user), statements }], request).is_allowed()
}

pub fn holds_for(example: &Example, test: impl Fn(&Request) -> bool) -> bool {
    test(&Request { action: &example.action, resource: &example.resource, context: &example.request_context() })
}

/// `TEST_SCALE` multiplies the number of cases, for a long run.
pub fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> Result<(), TestCaseError>) {
    let scale: u32 = std::env::var("TEST_SCALE").map_or(1, |text| text.parse().unwrap());
    let config = Config {
        cases: cases * scale,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    };
    TestRunner::new(config).run(&strategy, test).unwrap_or_else(|failure| panic!("{failure}"));
}
