use weir_service::Result;

use crate::{
    ui::navigation,
    web::{Reply, Request, Theme, Visit},
};

pub async fn start(visit: &Visit) -> Result<Reply> {
    Ok(Reply::go(navigation::offered(&visit.actor).next().unwrap_or(&navigation::ACCOUNT).path))
}

pub async fn set_theme(request: &Request) -> Result<Reply> {
    Ok(Reply::Themed { theme: Theme::named(request.form.get("theme")), to: request.back_or("/") })
}
