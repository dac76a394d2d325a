//! Two bytes that rule out most statements without reading them. They never rule out one that matters.

use std::{hash::BuildHasher, num::NonZeroU16};

use foldhash::fast::FixedState;

use crate::{
    Statement,
    arn::{Arn, ResourcePattern, USER_VARIABLE},
};

/// A hash of the first two segments of a path, such as `repository/sales`. `None` is any place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PlaceTag(Option<NonZeroU16>);

impl PlaceTag {
    pub const ANY: Self = Self(None);

    pub fn of_request(resource: Option<&Arn>) -> Self {
        Self::of_path(resource.map_or("", |arn| arn.path))
    }

    /// A condition can refuse a request that its statement is not about, so a statement with one is always read.
    pub fn of_statement(statement: &Statement) -> Self {
        let of_resource = |resource: &ResourcePattern| {
            let path = &resource.arn()?.path;
            let stem = path.stem().split(USER_VARIABLE).next()?;
            (stem == path.as_str() || stem.matches('/').count() >= 2).then(|| Self::of_path(stem))
        };
        let common = statement.resources().iter().map(of_resource).reduce(|one, other| one.filter(|_| one == other));
        common.flatten().filter(|_| statement.conditions().is_empty()).unwrap_or(Self::ANY)
    }

    pub fn admits(self, request: Self) -> bool {
        self == request || self == Self::ANY
    }

    fn of_path(path: &str) -> Self {
        let second_slash = path.bytes().enumerate().filter(|(_, byte)| *byte == b'/').nth(1);
        let place = second_slash.and_then(|(end, _)| path.get(..end)).unwrap_or(path);
        Self(NonZeroU16::new((FixedState::default().hash_one(place) >> 32) as u16 | 1))
    }
}
