//! Keeping hooks and their scripts from those who may not give any access.

use serde_json::Value;
use weir_model::operation::Call;

use super::Caller;
use crate::{
    encoding::Query,
    failure::Result,
    hooks::{Scripts, UNREADABLE},
};

const JOINED: &str = "this would bring a hook together with another version of its script";
const UNDONE: &str = "this would remove or change a hook";

/// What is staged is not merged, and could hide what is.
pub fn committed(reference: &str) -> String {
    format!("{}~0", reference.trim_end_matches(['@', '$']))
}

fn place_of(call: &Call) -> (&str, &str) {
    (call.value("repository").unwrap_or_default(), call.changed_branch().unwrap_or_default())
}

impl Caller<'_> {
    /// The scripts that this caller must leave alone on the branch that `call` changes.
    pub async fn hook_scripts(&self, call: &Call) -> Result<Scripts> {
        let (gateway, (repository, branch)) = (self.gateway, place_of(call));
        if self.is_unbounded(call)? {
            // This may be the very call that adds a hook.
            gateway.hooks.forget_default_branch(repository);
            return Ok(Scripts::default());
        }
        let (mut scripts, on_default) =
            tokio::try_join!(gateway.scripts_on(repository, branch), gateway.scripts_on_default_branch(repository))?;
        scripts.add(&on_default);
        scripts.add(&gateway.hooks.seen_in(repository));
        Ok(scripts)
    }

    /// Learns the hooks that `source` is about to bring to a branch, which stops an upload of their scripts that is under
    /// way. Returns whether the repository has scripts that this caller must leave alone.
    pub async fn learn_hooks(&self, call: &Call, source: &str) -> Result<bool> {
        let (gateway, (repository, branch), source) = (self.gateway, place_of(call), committed(source));
        if self.is_unbounded(call)? {
            return Ok(false);
        }
        tokio::try_join!(gateway.scripts_on(repository, &source), gateway.scripts_on(repository, branch))?;
        Ok(!gateway.hooks.seen_in(repository).paths.is_empty())
    }

    /// The commit of `source` if the repository has scripts, since a branch could move between being checked and used.
    pub async fn pin(&self, call: &Call, source: &str) -> Result<Option<String>> {
        if !self.learn_hooks(call, source).await? {
            return Ok(None);
        }
        let (gateway, (repository, _), source) = (self.gateway, place_of(call), committed(source));
        let commit =
            gateway.look_up::<Value>(&["repositories", repository, "commits", &source], &Query::default()).await?;
        Ok(commit.and_then(|commit| Some(commit.get("id")?.as_str()?.to_owned())))
    }

    /// Refuses to bring a hook from one ref together with a script that anyone could have written on the other.
    pub async fn keep_scripts_apart(&self, call: &Call, source: &str, target: &str) -> Result<()> {
        if self.is_unbounded(call)? {
            return Ok(());
        }
        let (gateway, (repository, _)) = (self.gateway, place_of(call));
        let (on_source, on_target) =
            tokio::try_join!(gateway.scripts_on(repository, source), gateway.scripts_on(repository, target))?;
        if on_source.has_unreadable != on_target.has_unreadable {
            return Err(self.refuse_unbounded(call, UNREADABLE));
        }
        for (named, naming, other) in [
            (on_source.paths.difference(&on_target.paths), source, target),
            (on_target.paths.difference(&on_source.paths), target, source),
        ] {
            for path in named {
                let unguarded = gateway.address_of(repository, other, path).await?;
                if unguarded.is_some() && unguarded != gateway.address_of(repository, naming, path).await? {
                    return Err(self.refuse_unbounded(call, JOINED));
                }
            }
        }
        Ok(())
    }

    /// Refuses to go from the ref `from` to the ref `to` if a hook would not stay as it is.
    pub async fn keep_hooks(&self, call: &Call, from: &str, to: &str) -> Result<()> {
        if self.is_unbounded(call)? {
            return Ok(());
        }
        let (gateway, (repository, _)) = (self.gateway, place_of(call));
        let (before, after) =
            tokio::try_join!(gateway.hook_files(repository, from), gateway.hook_files(repository, to))?;
        if before.is_subset(&after) { Ok(()) } else { Err(self.refuse_unbounded(call, UNDONE)) }
    }
}
