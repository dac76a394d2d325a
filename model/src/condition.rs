//! Conditions on a statement, and the facts about a request that they test.

use std::{collections::BTreeMap, net::IpAddr};

use compact_str::{CompactString, ToCompactString};
use ipnet::IpNet;

use crate::{Pattern, arn::USER_VARIABLE, words::excerpt};

pub const SOURCE_IP: &str = "SourceIp";
const UNKNOWN_ADDRESS: &str = "(unknown)";
/// The branch that a request changes. Absent for reads.
pub const BRANCH: &str = "weir:Branch";
/// The name of the lakeFS operation, such as `mergeIntoBranch`.
pub const OPERATION: &str = "weir:Operation";

/// What a key tells, such as "the caller's address". An unknown key stands for itself.
pub fn key_in_words(key: &str) -> &str {
    match key {
        SOURCE_IP => "the caller's address",
        BRANCH => "the changed branch",
        OPERATION => "the operation",
        other => other,
    }
}

/// What is known about a request besides its action and resource.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Context {
    /// Sorted by key. Every request has one and copies it, so it is kept to one allocation.
    facts: Vec<(CompactString, CompactString)>,
}

impl Context {
    /// `0.0.0.0` stands for an address that nobody can tell. Unlike a missing one, it lets no deny be escaped.
    pub fn from_address(address: IpAddr) -> Self {
        let address = address.to_canonical();
        let text = if address.is_unspecified() { UNKNOWN_ADDRESS.into() } else { address.to_compact_string() };
        Self { facts: vec![(SOURCE_IP.into(), text)] }
    }

    /// With `value` for `key`, in place of any other.
    pub fn with(mut self, key: &str, value: &str) -> Self {
        self.facts.retain(|(other, _)| other != key);
        self.facts.insert(self.place_of(key), (key.into(), value.into()));
        self
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.facts.get(self.place_of(key)).filter(|(found, _)| found == key).map(|(_, value)| value.as_str())
    }

    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.entries().map(|(_, value)| value)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.facts.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    fn place_of(&self, key: &str) -> usize {
        self.facts.partition_point(|(other, _)| other.as_str() < key)
    }
}

impl FromIterator<(String, String)> for Context {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(entries: I) -> Self {
        let sorted = BTreeMap::from_iter(entries);
        Self { facts: sorted.into_iter().map(|(key, value)| (key.into(), value.into())).collect() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    IpAddress,
    NotIpAddress,
    StringLike,
    StringNotLike,
}

impl Operator {
    pub const ALL: [Self; 4] = [Self::IpAddress, Self::NotIpAddress, Self::StringLike, Self::StringNotLike];

    pub fn name(self) -> &'static str {
        match self {
            Self::IpAddress => "IpAddress",
            Self::NotIpAddress => "NotIpAddress",
            Self::StringLike => "StringLike",
            Self::StringNotLike => "StringNotLike",
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::IpAddress => "is in",
            Self::NotIpAddress => "is outside",
            Self::StringLike => "matches",
            Self::StringNotLike => "does not match",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ConditionError {
    #[error("“{}” is not a condition operator: use IpAddress, NotIpAddress, StringLike or StringNotLike", excerpt(.0))]
    UnknownOperator(String),
    #[error("“{}” is a key of AWS, which no request here has: for the caller's address, write {SOURCE_IP}", excerpt(.0))]
    AwsKey(String),
    #[error("the condition on “{0}” lists no values")]
    NoValues(String),
    #[error("“{}” is not an IP address or a range such as 192.0.2.0/24", excerpt(.0))]
    BadAddress(String),
}

/// A request's address could not be read, so a condition on it is neither true nor false.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct UnreadableAddress;

/// One operator applied to one key. Its values are alternatives.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    operator: Operator,
    key: String,
    values: Vec<String>,
    test: Test,
    names_user: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Test {
    Networks(Vec<IpNet>),
    Patterns(Vec<Pattern>),
}

impl std::str::FromStr for Operator {
    type Err = ConditionError;

    fn from_str(name: &str) -> Result<Self, ConditionError> {
        let known = Self::ALL.into_iter().find(|operator| operator.name() == name);
        known.ok_or_else(|| ConditionError::UnknownOperator(name.to_owned()))
    }
}

impl Condition {
    pub fn new(operator: Operator, key: &str, values: &[String]) -> Result<Self, ConditionError> {
        // A deny that was pasted from AWS would never apply.
        if key.to_ascii_lowercase().starts_with("aws:") {
            return Err(ConditionError::AwsKey(key.to_owned()));
        }
        if values.is_empty() {
            return Err(ConditionError::NoValues(key.to_owned()));
        }
        let test = match operator {
            Operator::IpAddress | Operator::NotIpAddress => {
                Test::Networks(values.iter().map(|value| parse_network(value)).collect::<Result<_, _>>()?)
            }
            Operator::StringLike | Operator::StringNotLike => {
                Test::Patterns(values.iter().map(|value| Pattern::new(value)).collect())
            }
        };
        let names_user = values.iter().any(|value| value.contains(USER_VARIABLE));
        Ok(Self { operator, key: key.to_owned(), values: values.to_vec(), test, names_user })
    }

    pub fn operator(&self) -> Operator {
        self.operator
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    pub fn values(&self) -> &[String] {
        &self.values
    }

    /// Whether `${user}` stands in one of its values.
    pub fn names_user(&self) -> bool {
        self.names_user
    }

    /// A lakeFS server supplies neither of Weir's own keys, and fills in no `${user}` in a condition.
    pub fn is_beyond_lakefs(&self) -> bool {
        [BRANCH, OPERATION].contains(&self.key()) || (self.key == SOURCE_IP && self.names_user)
    }

    /// As in lakeFS and unlike AWS, a missing key makes the negated operators false too. `user` holds no wildcard.
    pub(crate) fn holds(&self, user: &str, context: &Context) -> Result<bool, UnreadableAddress> {
        let Some(value) = context.get(&self.key) else { return Ok(false) };
        if self.key == SOURCE_IP && value == UNKNOWN_ADDRESS {
            return Err(UnreadableAddress);
        }
        let is_listed = match &self.test {
            Test::Networks(networks) => {
                let address = value.parse::<IpAddr>().map_err(|_| UnreadableAddress)?.to_canonical();
                networks.iter().any(|network| network.contains(&address))
            }
            Test::Patterns(_) if self.names_user => {
                self.values.iter().any(|pattern| Pattern::new(&pattern.replace(USER_VARIABLE, user)).matches(value))
            }
            Test::Patterns(patterns) => patterns.iter().any(|pattern| pattern.matches(value)),
        };
        Ok(is_listed == matches!(self.operator, Operator::IpAddress | Operator::StringLike))
    }
}

/// Reads an address or a range. IPv4 written as IPv6 (`::ffff:192.0.2.7`) is the IPv4 address.
pub fn parse_network(text: &str) -> Result<IpNet, ConditionError> {
    const MAPPED_PREFIX: u8 = 96;
    let bad = || ConditionError::BadAddress(text.to_owned());
    let (address, prefix) = match text.trim().split_once('/') {
        Some((address, prefix)) => (address, Some(prefix)),
        None => (text.trim(), None),
    };
    // The standard parser is the strict one: it refuses `010.0.0.1`, which some programs read as octal.
    let address: IpAddr = address.parse().map_err(|_| bad())?;
    let network = match prefix {
        Some(prefix) => format!("{address}/{prefix}").parse().map_err(|_| bad())?,
        None => IpNet::from(address),
    };
    match network.prefix_len().checked_sub(MAPPED_PREFIX) {
        Some(length) if address.to_canonical().is_ipv4() => {
            IpNet::new(address.to_canonical(), length).map_err(|_| bad())
        }
        _ => Ok(network),
    }
}
