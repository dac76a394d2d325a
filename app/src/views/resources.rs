//! What the lists of repositories and of resources have around them.

use icondata_lu::LuDatabase;
use leptos::prelude::*;
use weir_service::needs;

use crate::{
    navigation::REPOSITORIES,
    ui::parts::{self, Tab, button, heading},
    web::{Page, Reply, Visit, paths},
};

/// The title and a tab for each system, or only the title where there is nothing but lakeFS.
pub fn overview(visit: &Visit, content: AnyView) -> Reply {
    let systems = visit.actor.systems_on();
    let (title, subtitle) = match systems.is_empty() {
        true => ("Repositories", "The names that pickers offer. Listing one here grants nothing."),
        false => ("Resources", "All that you can see, and your access to it. Listing something here grants nothing."),
    };
    let others = systems.iter().map(|system| Tab::new(&system.title, paths::resources(system), None));
    let tabs = (!systems.is_empty())
        .then(|| parts::tabs(visit, [Tab::new("lakeFS", REPOSITORIES.path, None)].into_iter().chain(others)));
    let manage = visit.actor.may(&needs::manage_systems()).then(|| button("Systems", "/systems"));
    Page::main(title, (heading(LuDatabase, title, (), subtitle, manage), tabs, content))
}
