//! `weir migrate auth-acl`: from policies to levels.

use weir_model::simplify::{Simplification, simplify};

use super::{Report, Run};
use crate::{Actor, Error, Heavy, Result, audit::Entry, authorization::Write, needs};

impl Actor {
    pub async fn migrate_to_levels(&self, run: Run) -> Result<Report> {
        self.check(&needs::simplify())?;
        self.in_bulk(&run.clone(), async move |heavy| heavy.migrate(&run).await).await
    }
}

impl Heavy {
    async fn migrate(&self, run: &Run) -> Result<Report> {
        self.write_in_bulk(self.bulk_needs()?, &run.progress, |write| self.simplify(write, run)).await
    }

    async fn simplify(&self, mut write: Write<'_>, run: &Run) -> Result<Report> {
        (run.progress)("groups to convert", write.directory.groups().len());
        let plan = simplify(&write.directory, write.now, true).map_err(|cause| Error::Conflict(cause.to_string()))?;
        let Simplification { changes, outcomes, warnings } = plan;
        for change in changes {
            write.apply(change).await?;
        }
        let write = self.check_steps(write, "migrate").await?;
        write.check_lock_out()?;
        let backup = if run.applies { Some(self.shared.back_up_first(&write, "migration", run).await?) } else { None };
        let report = Report {
            applied: run.applies,
            details: outcomes,
            warnings,
            backup,
            ..Report::of(write.unsaved(), write.before())
        };
        let draft = write.commit_and_tell(Entry::new("migrate", "store", "").after(&report.record())).await?;
        Ok(report.with_impact(&draft, self))
    }
}
