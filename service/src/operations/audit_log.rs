//! Reading the audit log.

use futures_util::{Stream, stream};
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, DbBackend, EntityTrait, QueryFilter, QueryOrder, QuerySelect,
    sea_query::{Expr, ExprTrait, Func, LikeExpr},
};
use weir_model::{Timestamp, directory::NameKind, paging::MAX_AMOUNT};

use crate::{
    Actor, AuditEntry, AuditFormat, Error, Result, Service, Verification,
    audit::{chain, concern},
    authorization::View,
    needs,
    store::tables::audit_log::{Column, Entity},
};

/// An empty part does not narrow.
#[derive(Debug, Clone, Default)]
pub struct AuditQuery {
    pub actor: String,
    /// One action, or `change` for all that change something.
    pub action: String,
    pub via: String,
    /// With `name`: entries about that thing. Either alone works too.
    pub kind: String,
    pub name: String,
    pub since: Option<Timestamp>,
    /// Exclusive.
    pub until: Option<Timestamp>,
    /// Only entries older than the one with this id.
    pub before: Option<i64>,
}

#[derive(Debug, Clone)]
pub struct AuditPage {
    /// The newest first.
    pub entries: Vec<AuditEntry>,
    /// The `before` of the next page.
    pub next: Option<i64>,
}

impl AuditQuery {
    fn condition(&self, backend: DbBackend, caller: &Actor) -> Result<Condition> {
        let Self { actor, action, via, kind, name, since, until, before } = self;
        if [actor, action, via, kind, name].iter().any(|text| text.len() > 2000 || text.contains(char::is_control)) {
            return Err(Error::invalid("filter", "a filter cannot be that long, or contain control characters"));
        }
        // A name that is gone is looked for as it was typed.
        let directory = &caller.store().snapshot().directory;
        let stored = |kind, typed: &str| directory.find(kind, typed).map_or(typed, |name| name.as_str()).to_owned();
        let actor = &stored(NameKind::User, actor);
        let name = stored(NameKind::named(kind).unwrap_or(NameKind::User), name);
        let equal = |column: Column, text: &str| (!text.is_empty()).then(|| column.eq(text));
        let action = if action == "change" {
            Some(Column::Action.is_not_in(AuditEntry::NOT_CHANGES))
        } else {
            equal(Column::Action, action)
        };
        let mention = match (kind.as_str(), name.as_str()) {
            ("", "") => None,
            (kind, "") => Some(format!("\n{kind}/")),
            ("", name) => Some(format!("/{name}\n")),
            (kind, name) => Some(concern(kind, name)),
        };
        let literally = |text: String| text.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        let mention = mention.map(|text| {
            let pattern = format!("%{}%", literally(text.to_ascii_lowercase()));
            in_lower_case("concerns", backend).like(LikeExpr::new(pattern).escape('!'))
        });
        let actor = (!actor.is_empty()).then(|| in_lower_case("actor", backend).eq(actor.to_ascii_lowercase()));
        let times =
            [since.map(|at| Column::At.gte(at)), until.map(|at| Column::At.lt(at)), before.map(|id| Column::Id.lt(id))];
        let parts = [actor, equal(Column::Via, via), action, mention].into_iter().chain(times);
        Ok(parts.fold(Condition::all(), Condition::add_option))
    }
}

/// For A to Z only, which is all that SQLite can do. PostgreSQL would go by its locale.
fn in_lower_case(column: &str, backend: DbBackend) -> Expr {
    let collation = if backend == DbBackend::Postgres { r#" COLLATE "C""# } else { "" };
    Func::lower(Expr::cust(format!("{column}{collation}"))).into()
}

impl Actor {
    pub fn may_read_audit_log(&self) -> bool {
        open_log(self).is_ok()
    }

    pub async fn list_audit_entries(&self, query: &AuditQuery, amount: usize) -> Result<AuditPage> {
        let (view, amount) = (open_log(self)?, amount.clamp(1, MAX_AMOUNT));
        let rows = Entity::find()
            .filter(query.condition(view.database().get_database_backend(), self)?)
            .order_by_desc(Column::Id)
            .limit(amount as u64 + 1);
        let rows = self.long_query(rows.all(view.database())).await?;
        // One entry can hold a whole policy, or all the members of a group.
        let mut entries = self.heavy(|_| Ok(Vec::from_iter(rows.into_iter().map(AuditEntry::from)))).await?;
        let has_more = entries.len() > amount;
        entries.truncate(amount);
        Ok(AuditPage { next: entries.last().filter(|_| has_more).map(|last| last.id), entries })
    }

    /// A file of all that `query` finds, the newest first, in pieces.
    pub fn export_audit_log(
        &self,
        query: AuditQuery,
        format: AuditFormat,
    ) -> Result<impl Stream<Item = Result<String>> + Send + use<>> {
        query.condition(open_log(self)?.database().get_database_backend(), self)?;
        let piece = move |(actor, query, opening): (Actor, Option<AuditQuery>, String)| async move {
            let Some(query) = query else { return Ok(None) };
            let AuditPage { entries, next } = actor.list_audit_entries(&query, 200).await?;
            let rest = next.map(|before| AuditQuery { before: Some(before), ..query });
            Ok(Some((opening + &actor.heavy(move |_| format.lines(entries)).await?, (actor, rest, String::new()))))
        };
        Ok(stream::try_unfold((self.clone(), Some(query), format.header()?), piece))
    }
}

impl Service {
    /// Checks the log as it is at the start, so it can run beside a server.
    pub async fn verify_audit_log(&self) -> Result<Verification> {
        chain::verify(&self.store().begin_reading().await?, &self.store().secrets, None).await
    }
}

/// Entries name users, groups and policies of every kind, and hold whole policies.
fn open_log(actor: &Actor) -> Result<View<'_>> {
    let view = actor.read(needs::read_audit_log())?;
    view.require_reading_all()?;
    Ok(view)
}
