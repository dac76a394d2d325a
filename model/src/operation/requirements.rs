//! All that must be allowed before a call may go ahead: what lakeFS checks, and what it overlooks.

use std::iter;

use super::{Api, Call, OperationError, SOURCE_REF, changes_a_branch, fill};
use crate::{
    Context,
    condition::{BRANCH, OPERATION},
};

/// lakeFS takes every file in here for a hook, and runs it with the rights of the user whom it sees.
pub const HOOKS_FOLDER: &str = "_lakefs_actions/";

/// Who carries out the decision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Enforcer {
    /// A lakeFS that knows each user.
    LakeFs,
    /// The gateway, which lends an administrator's key and so asks for more.
    Gateway,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Exact,
    /// Everything that starts with the resource.
    Prefix,
    /// Another reading of an unclear question. It need not be allowed, but must not be denied.
    Possible,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Requirement {
    pub operation: &'static str,
    pub action: &'static str,
    pub resource: String,
    pub extent: Extent,
    /// The branch that the action changes.
    pub branch: Option<String>,
}

impl Requirement {
    /// For what no resource can bound, since it could reach any data.
    pub fn unbounded(operation: &'static str) -> Self {
        Self { operation, action: "auth:GrantAnyAccess", resource: "*".to_owned(), extent: Extent::Exact, branch: None }
    }

    /// Whether deciding them all takes too long for an async thread.
    pub fn are_many(all: &[Self]) -> bool {
        all.len() > 4 || all.iter().any(|one| one.extent == Extent::Prefix)
    }

    /// `known`, with what the call itself tells.
    pub fn context(&self, known: &Context) -> Context {
        let context = known.clone().with(OPERATION, self.operation);
        match &self.branch {
            Some(branch) => context.with(BRANCH, branch),
            None => context,
        }
    }
}

/// Without what follows the name in `main~1`, `main^`, `main@` or `main$`.
pub fn plain_ref(reference: &str) -> &str {
    reference.split(['~', '^', '@', '$']).next().unwrap_or(reference)
}

impl Call {
    pub fn requirements(&self, enforcer: Enforcer) -> Result<Vec<Requirement>, OperationError> {
        let mut all = self.checked_by_lakefs(Extent::Exact)?;
        for reading in self.with_whole_keys() {
            all.extend(reading.checked_by_lakefs(Extent::Possible)?);
        }
        if let Some(plain) = self.with_plain_ref() {
            let extent = if enforcer == Enforcer::Gateway { Extent::Exact } else { Extent::Possible };
            all.extend(plain.checked_by_lakefs(extent)?);
        }
        if enforcer == Enforcer::Gateway {
            self.add_for_gateway(&mut all);
        }
        Ok(all)
    }

    /// Whether it writes or deletes an object at a path for which `is_meant` holds. `is_meant` is told whether the path
    /// stands for all that start with it.
    pub fn changes_path(&self, is_meant: impl Fn(&str, bool) -> bool) -> bool {
        let is_prefix = self.operation.gateway_needs.iter().any(|need| need.is_prefix);
        self.operation.changes.is_some() && self.values("path").iter().any(|path| is_meant(path, is_prefix))
    }

    fn checked_by_lakefs(&self, extent: Extent) -> Result<Vec<Requirement>, OperationError> {
        Ok(self.resolve()?.needs.into_iter().map(|(action, resource)| self.require(action, resource, extent)).collect())
    }

    fn require(&self, action: &'static str, resource: String, extent: Extent) -> Requirement {
        // Or an allow that is meant for one's own branches would let a copy read anything.
        let branch =
            self.changed_branch().filter(|_| changes_a_branch(action)).map(|branch| plain_ref(branch).to_owned());
        Requirement { operation: &self.operation.name, action, resource, extent, branch }
    }

    /// An S3 key starts with its branch. Where a caller gives no branch apart, the path may still hold it.
    fn with_whole_keys(&self) -> Vec<Self> {
        let mut readings = Vec::new();
        for (reference, path) in [("ref", "path"), (SOURCE_REF, "sourcePath")] {
            if self.operation.api != Api::S3 || self.value(reference).is_some() {
                continue;
            }
            for (branch, rest) in self.values(path).iter().filter_map(|key| key.trim_start_matches('/').split_once('/'))
            {
                let first_values = self.parameters.iter().map(|(name, values)| (name.clone(), first_of(values)));
                let split = [(reference, branch), (path, rest)].map(|(name, value)| (name.into(), vec![value.into()]));
                readings.push(Self { operation: self.operation, parameters: first_values.chain(split).collect() });
            }
        }
        readings
    }

    /// lakeFS puts `main~0` into the resource as it is, where a deny on `main` would miss it.
    fn with_plain_ref(&self) -> Option<Self> {
        let name = self.operation.parameters_that_matter().find(|name| matches!(*name, "ref" | "branch"))?;
        let plain = self.value(name).map(plain_ref).filter(|plain| Some(*plain) != self.value(name))?;
        let parameters = self.parameters.clone().into_iter().chain(iter::once((name.into(), vec![plain.into()])));
        Some(Self { operation: self.operation, parameters: parameters.collect() })
    }

    fn add_for_gateway(&self, all: &mut Vec<Requirement>) {
        // Whatever the delimiter, a prefix that names no branch lists them.
        let lists_branches = !self.value("prefix").unwrap_or("").trim_start_matches('/').contains('/');
        let listing = self.operation.branch_listing().filter(|_| lists_branches);
        for need in self.operation.gateway_needs.iter().chain(listing.into_iter().flat_map(|one| &one.needs)) {
            let extent = if need.is_prefix { Extent::Prefix } else { Extent::Exact };
            let resources = fill(&need.resource, &self.parameters).unwrap_or_default();
            all.extend(resources.into_iter().map(|resource| self.require(&need.action, resource, extent)));
        }
        let is_hook = |path: &str, is_prefix: bool| {
            let path = path.trim_start_matches(['/', '.']);
            path.starts_with(HOOKS_FOLDER) || (is_prefix && HOOKS_FOLDER.starts_with(path))
        };
        if self.changes_path(is_hook) {
            all.push(Requirement::unbounded(&self.operation.name));
        }
        all.dedup();
    }
}

fn first_of(values: &[String]) -> Vec<String> {
    values.iter().take(1).cloned().collect()
}
