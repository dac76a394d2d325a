//! A few bits that rule out most statements without reading their patterns. They never rule out one that matches.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::{
    Pattern,
    arn::{Arn, ResourcePattern, USER_VARIABLE},
};

/// The hashes of the actions, and twice those of the places, that statements can match or that a request names.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Screen([u64; 3]);

impl Screen {
    pub const OPEN: Self = Self([u64::MAX; 3]);

    pub fn of_request(action: &str, resource: Option<&Arn>) -> Self {
        let [first, second] = place_bits(resource.map_or("", |arn| arn.path));
        Self([bit(hash(action.as_bytes())) | verb(action).map_or(0, |verb| bit(hash(verb))), first, second])
    }

    pub fn of_patterns(actions: &[Pattern], resources: &[ResourcePattern]) -> Self {
        let of_action = |action: &Pattern| match action.is_literal() {
            true => bit(hash(action.as_str().as_bytes())),
            false => verb(action.stem()).map_or(u64::MAX, |verb| bit(hash(verb))),
        };
        let of_resource = |resource: &ResourcePattern| {
            let path = &resource.arn()?.path;
            let stem = path.stem().split(USER_VARIABLE).next()?;
            (stem == path.as_str() || stem.matches('/').count() >= 2).then(|| place_bits(stem))
        };
        let by_action = actions.iter().map(|action| Self([of_action(action), 0, 0]));
        let places = resources.iter().map(|resource| of_resource(resource).unwrap_or([u64::MAX; 2]));
        Self::union(by_action.chain(places.map(|[first, second]| Self([0, first, second]))))
    }

    pub fn union(screens: impl Iterator<Item = Self>) -> Self {
        screens.fold(Self::default(), |Self([a, b, c]), Self([x, y, z])| Self([a | x, b | y, c | z]))
    }

    pub fn lets_through(&self, request: &Self) -> bool {
        self.0.iter().zip(request.0).all(|(own, asked)| own & asked != 0)
    }
}

fn hash(bytes: &[u8]) -> u64 {
    FixedState::default().hash_one(bytes)
}

fn bit(hash: u64) -> u64 {
    1 << (hash % 64)
}

/// Such as `fs:Read`: the service, and the first four bytes of the name.
fn verb(action: &str) -> Option<&[u8]> {
    action.as_bytes().get(..action.bytes().position(|byte| byte == b':')? + 5)
}

/// A place is the first two segments of a path, such as `repository/sales`.
fn place_bits(path: &str) -> [u64; 2] {
    let second_slash = path.bytes().enumerate().filter(|(_, byte)| *byte == b'/').nth(1);
    let hash = hash(second_slash.and_then(|(end, _)| path.as_bytes().get(..end)).unwrap_or(path.as_bytes()));
    [bit(hash >> 16), bit(hash >> 40)]
}
