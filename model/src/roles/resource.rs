//! One place in a system's hierarchy.

use std::{cmp::Ordering, fmt, iter, sync::Arc};

use serde::{Serialize, Serializer};

use super::RoleError;
use crate::{
    Name,
    arn::{Arn, capitals},
    catalog::{self, Catalog, Kind},
    policy::describe_resource,
    words::excerpt,
};

/// Ordered as a tree is read: each resource just before what is below it.
#[derive(Clone)]
pub struct Resource {
    arn: Arc<str>,
    pub system: &'static Catalog,
    pub kind: &'static Kind,
}

impl Resource {
    /// Stands for `/` in a [`Self::sort_key`]. It sorts before all that a name can hold.
    pub const SORT_SEPARATOR: char = '\u{1}';

    pub fn parse(text: &str) -> Result<Self, RoleError> {
        let text = &*capitals::in_resource(text);
        let unknown = || RoleError::UnknownResource(excerpt(text));
        let system = Arn::parse(text).ok().and_then(|arn| catalog::system(arn.service)).ok_or_else(unknown)?;
        let (kind, values) =
            system.kinds.iter().find_map(|kind| Some((kind, kind.values_in(text)?))).ok_or_else(unknown)?;
        for (_, value) in values {
            Name::new(value).map_err(|cause| RoleError::ResourceName(excerpt(text), cause))?;
        }
        Ok(Self { arn: text.into(), system, kind })
    }

    /// The resource that all of a system is below, if it has one.
    pub fn root_of(system: &'static Catalog) -> Option<Self> {
        let kind = system.kinds.iter().find(|kind| kind.parent.is_none() && kind.placeholders().next().is_none())?;
        Some(Self { arn: kind.template.as_str().into(), system, kind })
    }

    /// The resource of `kind` called `name`, just below `parent`.
    pub fn below(parent: Option<&Self>, kind: &Kind, name: &str) -> Result<Self, RoleError> {
        // A slash in the name could spell a resource further down.
        Name::new(name).map_err(|cause| RoleError::ResourceName(excerpt(name), cause))?;
        Self::parse(&kind.fill(|placeholder| parent.and_then(|parent| parent.value_of(placeholder)).unwrap_or(name)))
    }

    pub fn as_str(&self) -> &str {
        &self.arn
    }

    /// The other texts that name it. A store may hold it as one of these.
    pub fn other_spellings(&self) -> impl Iterator<Item = String> + use<> {
        capitals::other_spellings(&self.arn).into_iter()
    }

    pub fn value_of(&self, placeholder: &str) -> Option<&str> {
        self.kind.values_in(&self.arn)?.into_iter().find(|(name, _)| *name == placeholder).map(|(_, value)| value)
    }

    /// Its own name, or the noun for one that has none, such as "cluster".
    pub fn name(&self) -> &str {
        self.system
            .own_placeholder(self.kind)
            .and_then(|placeholder| self.value_of(placeholder))
            .unwrap_or(&self.kind.noun)
    }

    pub fn parent(&self) -> Option<Self> {
        let kind = self.system.parent_of(self.kind)?;
        let arn = kind.fill(|placeholder| self.value_of(placeholder).unwrap_or_default());
        Some(Self { arn: arn.into(), system: self.system, kind })
    }

    /// Itself, then each resource above it.
    pub fn lineage(&self) -> impl Iterator<Item = Self> + use<> {
        iter::successors(Some(self.clone()), Self::parent)
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.lineage().any(|one| one == *other)
    }

    /// The resource at or above it that only its own members and service accounts can hold anything in.
    pub fn organization(&self) -> Option<Self> {
        self.lineage().find(|one| one.kind.accounts_managed_by.is_some())
    }

    /// A text that sorts as resources do.
    pub fn sort_key(&self) -> String {
        self.arn.chars().map(|character| if character == '/' { Self::SORT_SEPARATOR } else { character }).collect()
    }
}

/// "repo tides in project survey".
impl fmt::Display for Resource {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&describe_resource(&self.arn))
    }
}

impl fmt::Debug for Resource {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.arn.fmt(formatter)
    }
}

impl PartialEq for Resource {
    fn eq(&self, other: &Self) -> bool {
        self.arn == other.arn
    }
}

impl Eq for Resource {}

impl Ord for Resource {
    fn cmp(&self, other: &Self) -> Ordering {
        self.arn.split('/').cmp(other.arn.split('/'))
    }
}

impl PartialOrd for Resource {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Serialize for Resource {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.arn.serialize(serializer)
    }
}
