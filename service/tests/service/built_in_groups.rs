//! The grid in `built-in-groups.txt`. After a deliberate change, rewrite it with `UPDATE_SNAPSHOTS=1`.

use std::fmt::Write;

use weir_model::{Context, Holding, Name, Request, Source, catalog, evaluate};

use crate::support::*;

const GROUPS: [&str; 8] = ["Viewers", "Developers", "SuperUsers", "Admins", "Read", "Write", "Super", "Admin"];
const GRID: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/built-in-groups.txt");

#[tokio::test]
async fn the_grid_shows_what_each_built_in_group_may_do() {
    let (world, catalog, member) = (World::new().await, catalog::lakefs(), Name::new("member").unwrap());
    assert_eq!(world.local.list_groups(&all()).unwrap().items.len(), GROUPS.len());
    let mut members = Vec::new();
    for group in GROUPS {
        members.push(world.add_actor(&format!("in {group}"), &[group]).await.own_access().unwrap().held);
    }

    let mut grid = "What a member of each built-in group may do. own: only on their own account.\n\n".to_owned();
    let mut add_row = |title: &str, cells: Vec<&str>| {
        let row = cells.iter().fold(format!("{title:46}"), |row, cell| format!("{row}{cell:11}"));
        writeln!(grid, "{}", row.trim_end()).unwrap();
    };
    add_row("", GROUPS.to_vec());
    for action in &catalog.actions {
        let kind = catalog.kinds_of(action).next().unwrap();
        let cells = members.iter().map(|held| {
            let allows = |name| {
                let holdings = held.iter().map(|one| Holding {
                    group: None,
                    source: Source::Policy(&member),
                    statements: &one.statements,
                });
                let request =
                    Request { action: &action.name, resource: &kind.fill(|_| name), context: &Context::default() };
                evaluate(&member, holdings, &request).is_allowed()
            };
            match (allows("other"), allows("member")) {
                (true, _) => "yes",
                (false, true) => "own",
                (false, false) => "-",
            }
        });
        add_row(&action.name, cells.collect());
    }

    if std::env::var("UPDATE_SNAPSHOTS").is_ok_and(|value| value == "1") {
        std::fs::write(GRID, &grid).unwrap();
    }
    let checked_in = std::fs::read_to_string(GRID).unwrap();
    assert!(checked_in == grid, "the grid has changed; if that is meant, run with UPDATE_SNAPSHOTS=1:\n{grid}");
}
