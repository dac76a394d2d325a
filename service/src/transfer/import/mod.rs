//! Making a store agree with a [`Configuration`], in one write.

mod people;
mod prune;
mod roles;
mod rules;
mod spelling;

use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    fmt::Display,
};

use weir_model::{
    Name, catalog,
    directory::{Change, Holder, Mode},
    words,
};

use super::{Configuration, Report, Run, formats::Column};
use crate::{Actor, Error, Heavy, Result, audit::Entry, authorization::Write, operations::parse_resource};

const MOST_NAMED: usize = 20;

/// What a source holds, and what of it could not be read exactly.
#[derive(Debug, Clone, Default)]
pub struct Import {
    pub configuration: Configuration,
    pub warnings: Vec<String>,
    /// For a list of people.
    pub columns: Vec<Column>,
}

impl Import {
    pub fn of(configuration: Configuration) -> Self {
        Self { configuration, ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ImportOptions {
    /// Also remove what the file lacks.
    pub prune: bool,
    /// Create, empty, the groups that users are in and that nothing defines.
    pub create_groups: bool,
}

struct Importer<'a, 'w> {
    actor: &'a Actor,
    write: &'a mut Write<'w>,
    run: &'a Run,
    options: ImportOptions,
    warnings: Vec<String>,
    /// By kind and name: what came in under another name, because a built-in has its own.
    displaced: HashMap<(&'static str, Name), Name>,
    /// By kind: what the file refers to, and neither it nor the store defines.
    undefined: BTreeMap<&'static str, BTreeSet<String>>,
}

impl Actor {
    pub async fn import(&self, import: Import, options: ImportOptions, run: Run) -> Result<Report> {
        self.in_bulk(&run.clone(), async move |heavy| {
            let (import, run) = (RefCell::new(import), &run);
            heavy
                .write_in_bulk(heavy.bulk_needs()?, &run.progress, |write| {
                    let import = for_this_attempt(&import, &write);
                    heavy.merge(write, import, options, run)
                })
                .await
        })
        .await
    }
}

/// Only a guarded write may be made again, and a copy of a large file is dear.
fn for_this_attempt(import: &RefCell<Import>, write: &Write) -> Import {
    if write.guard.is_some() { import.borrow().clone() } else { import.take() }
}

impl Heavy {
    async fn merge(
        &self,
        mut write: Write<'_>,
        Import { configuration, warnings, columns }: Import,
        options: ImportOptions,
        run: &Run,
    ) -> Result<Report> {
        if options.prune && configuration.weir_export == 0 {
            return Err(Error::invalid(
                "prune",
                "only an export of Weir can prune: any other source lacks most of what a store holds",
            ));
        }
        let (displaced, undefined) = Default::default();
        let warnings = Importer { actor: self, write: &mut write, run, options, warnings, displaced, undefined }
            .bring_in(configuration)
            .await?;
        let write = self.check_steps(write, "import").await?;
        let mut report = Report { warnings, columns, ..Report::of(write.unsaved(), write.before()) };
        if report.summary.is_empty() {
            return Ok(report);
        }
        if write.check_lock_out()?.is_none() && !write.directory.users().is_empty() {
            report
                .warnings
                .push("No administrator can sign in yet. Afterwards, run: weir admin recover NAME".to_owned());
        }
        report.applied = run.applies;
        let draft = write.commit_and_tell(Entry::new("import", "store", "").after(&report.record())).await?;
        (run.progress)("changes to compare", draft.changes.len());
        Ok(report.with_impact(&draft, self))
    }
}

impl Importer<'_, '_> {
    async fn bring_in(mut self, mut configuration: Configuration) -> Result<Vec<String>> {
        self.respell(&mut configuration);
        refuse_repeats(&configuration)?;
        self.make_way_for_built_ins(&configuration)?;
        if self.options.prune {
            self.prune(&configuration).await?;
        }
        let Configuration {
            weir_export: _,
            mode,
            systems,
            repositories,
            resources,
            policies,
            roles,
            groups,
            users,
            grants,
        } = configuration;
        for (name, enabled) in systems {
            let system = catalog::system(&name)
                .ok_or_else(|| invalid(format!("there is no system named “{}”", words::excerpt(&name))))?;
            if !self.write.directory.has_been_on(&name) || self.write.directory.is_on(&name) != enabled {
                self.write.apply(Change::SetSystem { name: &system.name, enabled }).await?;
            }
        }
        for name in repositories {
            if !self.write.directory.known_repositories().contains(&name) {
                self.write.apply(Change::SetRepository { name, present: true }).await?;
            }
        }
        for arn in resources {
            let resource = parse_resource("file", &arn)?;
            if !self.write.directory.known_resources().contains(&resource) {
                self.write.apply(Change::SetResource { resource, present: true }).await?;
            }
        }
        self.put_policies(policies).await?;
        self.put_roles(roles).await?;
        self.put_groups(groups).await?;
        self.put_users(users).await?;
        self.put_grants(grants).await?;
        self.refuse_the_undefined()?;
        self.set_mode(mode).await?;
        Ok(self.warnings)
    }

    /// Simplified mode cannot be left, so only a file that is to replace everything switches to it.
    async fn set_mode(&mut self, wanted: Option<Mode>) -> Result<()> {
        let directory = &self.write.directory;
        if wanted != Some(Mode::Simplified) || directory.mode() == Mode::Simplified {
            return Ok(());
        }
        let is_unused =
            |name: &Name| directory.users_holding(name).is_empty() && directory.groups_holding(name).is_empty();
        if self.options.prune && directory.policies().iter().all(|policy| policy.built_in && is_unused(&policy.name)) {
            return self.write.apply(Change::SetMode(Mode::Simplified)).await;
        }
        self.warnings.push("The file is in simplified mode, and this store stays in rbac mode.".to_owned());
        Ok(())
    }

    fn renamed(&self, kind: &'static str, name: &Name) -> Name {
        self.displaced.get(&(kind, name.clone())).unwrap_or(name).clone()
    }

    fn note_undefined(&mut self, kind: &'static str, name: &str) {
        self.undefined.entry(kind).or_default().insert(words::excerpt(name));
    }

    fn refuse_the_undefined(&self) -> Result<()> {
        let of_kind = |(kind, names): (&&str, &BTreeSet<String>)| {
            let rest = (names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED));
            let named = names.iter().take(MOST_NAMED).map(|name| format!("“{name}”")).chain(rest);
            format!("no {kind} {}", words::list(named, "or"))
        };
        let definer = if self.options.prune { "it defines" } else { "it and the store define" };
        match self.undefined.is_empty() {
            true => Ok(()),
            false => Err(invalid(format!(
                "the source refers to what does not exist: {definer} {}",
                words::list(self.undefined.iter().map(of_kind), "and")
            ))),
        }
    }

    /// With `exactly`, the holder's other policies are detached.
    async fn attach(&mut self, holder: Holder, policies: impl IntoIterator<Item = &Name>, exactly: bool) -> Result<()> {
        let wanted: BTreeSet<_> = policies.into_iter().map(|name| self.renamed("policy", name)).collect();
        let held = self.write.directory.policies_of(&holder).clone();
        for policy in held.iter().filter(|policy| exactly && !wanted.contains(*policy)) {
            self.write
                .apply(Change::SetAttached { holder: holder.clone(), policy: policy.clone(), present: false })
                .await?;
        }
        for policy in wanted.into_iter().filter(|policy| !held.contains(policy)) {
            match self.write.directory.policies().get(&policy) {
                Some(_) => {
                    self.write.apply(Change::SetAttached { holder: holder.clone(), policy, present: true }).await?
                }
                None => self.note_undefined("policy", &policy),
            }
        }
        Ok(())
    }
}

fn refuse_repeats(Configuration { policies, roles, groups, users, .. }: &Configuration) -> Result<()> {
    let mut seen = HashSet::new();
    let names = (policies.iter().map(|one| ("policy", &one.name)))
        .chain(roles.iter().map(|one| ("role", &one.id)))
        .chain(groups.iter().map(|one| ("group", &one.name)))
        .chain(users.iter().map(|one| ("user", &one.name)));
    names
        .into_iter()
        .find(|named| !seen.insert(*named))
        .map_or(Ok(()), |(kind, name)| Err(invalid(format!("the {kind} “{name}” is defined twice"))))
}

fn invalid(message: impl Display) -> Error {
    Error::invalid("file", message)
}

/// Says which entry of the file an error is about.
fn about(kind: &str, name: &str) -> impl Fn(Error) -> Error + use<> {
    let subject = (kind.to_owned(), name.to_owned());
    move |error| match error {
        Error::Invalid { .. } | Error::Taken { .. } | Error::NotFound { .. } => {
            invalid(format!("the {} “{}”: {error}", subject.0, words::excerpt(&subject.1)))
        }
        other => other,
    }
}
