//! Files for an access review. Each is made piece by piece, as its reader asks for more.
//!
//! Every piece is checked and read anew, so a caller who loses a right gets no more rows.

use std::ops::Bound;

use futures_util::{Stream, TryStreamExt};
use weir_model::{
    RepositoryName,
    analysis::{Ability, Reacher, Route, Target},
    catalog::Action,
    paging::Sorted,
    reach::{Coverage, Reach},
};

use super::{
    MatrixRow, Reached, Subject,
    repositories::possibly_visible,
    who_can::{Inquiry, is_in_matrix, matrix_row},
};
use crate::{
    Actor, Heavy, Result,
    authorization::View,
    needs,
    reports::{csv_file, csv_rows},
};

/// How many users or groups one piece of Who can? looks at.
const NAMES_PER_PIECE: usize = 500;
const CELLS_PER_PIECE: usize = 20_000;

/// How far a file has come.
enum Cursor {
    Header,
    After(String),
    End,
}

impl Actor {
    /// `target` is a repository's name, or an ARN.
    pub async fn export_who_can(
        &self,
        subject: Subject,
        target: &str,
    ) -> Result<impl Stream<Item = Result<String>> + Send + use<>> {
        self.heavy_stream((subject, target.to_owned(), Cursor::Header), who_can_piece).await
    }

    pub async fn who_can_csv(&self, subject: Subject, target: &str) -> Result<String> {
        self.export_who_can(subject, target).await?.try_collect().await
    }

    pub async fn export_matrix(&self) -> Result<impl Stream<Item = Result<String>> + Send + use<>> {
        self.heavy_stream((Columns::default(), Cursor::Header), matrix_piece).await
    }

    pub async fn matrix_csv(&self) -> Result<String> {
        self.export_matrix().await?.try_collect().await
    }

    /// All that one user can reach.
    pub async fn export_reach(&self, user: &str) -> Result<impl Stream<Item = Result<String>> + Send + use<>> {
        self.heavy_stream((user.to_owned(), Cursor::Header), reach_piece).await
    }

    pub fn reach_csv(&self, user: &str) -> Result<String> {
        self.on_this_thread().reach_csv(user)
    }
}

impl Heavy {
    pub fn reach_csv(&self, user: &str) -> Result<String> {
        let (mut state, mut file) = ((user.to_owned(), Cursor::Header), String::new());
        while let Some(piece) = reach_piece(self, &mut state)? {
            file.push_str(&piece);
        }
        Ok(file)
    }
}

impl Cursor {
    /// Moves on past the `last` name of a piece. With none, the file is at its end.
    fn pass(&mut self, last: Option<&str>) {
        *self = last.map_or(Self::End, |name| Self::After(name.to_owned()));
    }
}

fn who_can_piece(heavy: &Heavy, (subject, target, cursor): &mut (Subject, String, Cursor)) -> Result<Option<String>> {
    let inquiry = Inquiry::new(heavy, *subject, target)?;
    let after = match cursor {
        Cursor::Header => {
            cursor.pass(Some(""));
            let first = if *subject == Subject::Users { "user" } else { "group" };
            let rest = ["resource", "access", "through", "limited_by", "hidden_routes", "actions", "actions_in_part"];
            return csv_file(&[&[first], &rest[..]].concat(), []).map(Some);
        }
        Cursor::After(name) => name.clone(),
        Cursor::End => return Ok(None),
    };
    let budget = &mut heavy.whole_budget();
    let audience = inquiry.audience(budget);
    let candidates = inquiry.candidates(&audience);
    let names = Vec::from_iter(candidates.after(&after).take(NAMES_PER_PIECE));
    cursor.pass(names.last().map(|name| name.as_str()));
    let found = names.into_iter().filter_map(|name| inquiry.reached(&audience, name, budget));
    csv_rows(found.map(|reached| who_can_line(reached, target))).map(Some)
}

fn who_can_line(Reached { reacher, hidden }: Reached, target: &str) -> Vec<String> {
    let Reacher { name, words, abilities, through, limited_by } = reacher;
    let routes = |routes: &[Route]| Vec::from_iter(routes.iter().map(Route::to_string)).join("; ");
    let actions =
        |pick: fn(&Ability) -> &[&'static str]| Vec::from_iter(abilities.iter().flat_map(pick).copied()).join(" ");
    let (full, partial) = (actions(|one| &one.actions), actions(|one| &one.partial_actions));
    let (through, limited_by) = (routes(&through), routes(&limited_by));
    vec![name.to_string(), target.to_owned(), words, through, limited_by, hidden.to_string(), full, partial]
}

#[derive(Default)]
struct Columns {
    repositories: Vec<RepositoryName>,
    /// Made once the header has gone out.
    targets: Vec<Target>,
}

fn matrix_piece(heavy: &Heavy, (columns, cursor): &mut (Columns, Cursor)) -> Result<Option<String>> {
    let view = heavy.read(needs::list_groups())?;
    let after = match cursor {
        Cursor::Header => {
            cursor.pass(Some(""));
            columns.repositories = visible_repositories(&view);
            let names = columns.repositories.iter().map(RepositoryName::as_str);
            return csv_file(&Vec::from_iter(["group", "members"].into_iter().chain(names)), []).map(Some);
        }
        Cursor::After(name) => name.clone(),
        Cursor::End => return Ok(None),
    };
    if columns.targets.is_empty() {
        columns.targets = columns.repositories.iter().map(Target::repository).collect();
    }
    let later = view.directory.groups().between((Bound::Excluded(&after), Bound::Unbounded));
    let groups = Vec::from_iter(later.take(CELLS_PER_PIECE.div_ceil(columns.targets.len() + 1)));
    cursor.pass(groups.last().map(|name| name.as_str()));
    let budget = &mut heavy.whole_budget();
    let line = |group| {
        let MatrixRow { group, members, cells } = matrix_row(&view, group, &columns.targets, budget);
        let cells = cells.iter().map(|cell| if cell.is_empty() { String::new() } else { Ability::in_words(cell) });
        [group.to_string(), members.to_string()].into_iter().chain(cells).collect()
    };
    csv_rows(groups.into_iter().filter(|group| is_in_matrix(&view, group)).map(line)).map(Some)
}

fn visible_repositories(view: &View) -> Vec<RepositoryName> {
    let all = view.directory.repositories();
    let (candidates, is_visible) = possibly_visible(view, &all);
    Vec::from_iter(candidates.after("").filter(|name| is_visible(name)).cloned())
}

fn reach_piece(heavy: &Heavy, (user, cursor): &mut (String, Cursor)) -> Result<Option<String>> {
    let view = heavy.read(if heavy.is(user) { needs::signed_in() } else { needs::read_user(user) })?;
    let name = if heavy.is(user) { heavy.own_name()?.clone() } else { view.user(user)?.name.clone() };
    match cursor {
        Cursor::Header => {
            cursor.pass(Some(""));
            return csv_file(&["user", "where", "actions", "actions_in_part"], []).map(Some);
        }
        Cursor::After(_) => cursor.pass(None),
        Cursor::End => return Ok(None),
    }
    let mut reach = Reach::of_first(usize::MAX, &name, view.directory.statements_of(&name), &mut heavy.whole_budget());
    reach.systems.retain(|system, _| view.directory.is_on(system));
    let names = |actions: Vec<&Action>| Vec::from_iter(actions.iter().map(|action| action.name.as_str())).join(" ");
    let rows = reach.named_places().chain(reach.other_places()).map(|(place, abilities)| {
        let [full, partial] = [Coverage::Full, Coverage::Partial].map(|coverage| names(abilities.actions(coverage)));
        vec![user.clone(), place, full, partial]
    });
    csv_rows(rows).map(Some)
}
