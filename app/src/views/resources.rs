//! What the lists of repositories and of resources have above them.

use icondata_lu::LuDatabase;
use leptos::prelude::*;
use weir_model::catalog::{self, Catalog};
use weir_service::{Error, Result, needs};

use crate::{
    navigation::REPOSITORIES,
    ui::{
        button::LinkButton,
        layout::{Heading, Tab, Tabs},
    },
    web::{paths, use_visit},
};

/// The title and a tab for each system, or only the title where there is nothing but lakeFS.
#[component]
pub fn ResourcesHeading() -> impl IntoView {
    let actor = use_visit().actor;
    let systems = actor.systems_on();
    let (title, subtitle) = match systems.is_empty() {
        true => ("Repositories", "The names that pickers offer. Listing one here grants nothing."),
        false => ("Resources", "All that you can see, and your access to it. Listing something here grants nothing."),
    };
    let actions = actor.may(&needs::manage_systems()).then(|| view! { <LinkButton label="Systems" to="/systems" /> });
    let tab = |system: &'static Catalog| view! { <Tab label=&system.title to=paths::resources(system) /> };
    let tabs = (!systems.is_empty()).then(|| {
        view! { <Tabs><Tab label="lakeFS" to=REPOSITORIES.path />{systems.into_iter().map(tab).collect_view()}</Tabs> }
    });
    view! { <Heading icon=LuDatabase title subtitle actions />{tabs} }
}

pub fn system_named(name: &str) -> Result<&'static Catalog> {
    catalog::system(name).ok_or_else(|| Error::not_found("system", name))
}
