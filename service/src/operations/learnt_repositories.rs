//! Keeping the known repository names in step with lakeFS. A name that a person added is never forgotten here.

use std::collections::BTreeSet;

use sea_orm::{ConnectionTrait, EntityTrait};
use weir_model::{RepositoryName, directory::Change};

use crate::{
    Error, Result, Service,
    audit::Entry,
    authorization::Write,
    store::{Author, Snapshot, tables::learnt_repositories, upsert},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    All,
    Some,
}

impl Service {
    /// `names` is all that lakeFS has. Those that were learnt earlier and are missing from it are forgotten.
    pub async fn learn_repositories(&self, names: &[RepositoryName]) -> Result<()> {
        self.learn(names.iter().collect(), Extent::All).await
    }

    pub async fn learn_repository(&self, name: &RepositoryName) -> Result<()> {
        self.learn([name].into(), Extent::Some).await
    }

    async fn learn(&self, names: BTreeSet<&RepositoryName>, extent: Extent) -> Result<()> {
        // Mostly nothing has changed, and finding that out takes no lock.
        if News::find(&self.store().snapshot(), &self.store().database, &names, extent).await?.is_empty() {
            return Ok(());
        }
        let mut write =
            Write::without_caller(self.store(), Author { name: String::new(), via: "gateway", address: None }).await?;
        let News { added, gone } = News::find(&write, write.transaction(), &names, extent).await?;
        let Some(first) = added.first().or(gone.first()) else { return Ok(()) };
        for name in &added {
            write.apply(Change::SetRepository { name: name.clone(), present: true }).await?;
            let row = learnt_repositories::Model { name: name.to_string() };
            upsert(write.transaction(), &[row]).await?;
        }
        for name in &gone {
            write.apply(Change::SetRepository { name: name.clone(), present: false }).await?;
        }
        write.commit(Entry::new("learn", "repository", first).before(&gone).after(&added)).await
    }
}

struct News {
    added: Vec<RepositoryName>,
    gone: Vec<RepositoryName>,
}

impl News {
    async fn find(
        snapshot: &Snapshot,
        connection: &impl ConnectionTrait,
        names: &BTreeSet<&RepositoryName>,
        extent: Extent,
    ) -> Result<Self> {
        let known = snapshot.directory.known_repositories();
        let added = names.iter().filter(|name| !known.contains(**name)).map(|name| (*name).clone()).collect();
        let mut gone = Vec::new();
        if extent == Extent::All && known.iter().any(|name| !names.contains(name)) {
            for row in learnt_repositories::Entity::find().all(connection).await? {
                let name = RepositoryName::new(&row.name).map_err(Error::internal)?;
                if !names.contains(&name) {
                    gone.push(name);
                }
            }
            gone.sort();
        }
        Ok(Self { added, gone })
    }

    fn is_empty(&self) -> bool {
        self.added.is_empty() && self.gone.is_empty()
    }
}
