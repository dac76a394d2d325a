use weir_service::Result;

use crate::{
    navigation::{ACCOUNT, GROUPS, OVERVIEW, POLICIES},
    web::{Reply, Request, Theme, Visit},
};

pub async fn start(visit: &Visit) -> Result<Reply> {
    let home = [&OVERVIEW, &GROUPS, &POLICIES].into_iter().find(|section| (section.is_offered)(&visit.actor));
    Ok(Reply::go(home.unwrap_or(&ACCOUNT).path))
}

pub async fn set_theme(request: &Request) -> Result<Reply> {
    Ok(Reply::Themed { theme: Theme::named(request.form.get("theme")), to: request.back_or("/") })
}
