//! The start, and the choice of theme.

use axum::response::IntoResponse;
use serde::Deserialize;

use crate::{
    navigation::{ACCOUNT, GROUPS, OVERVIEW, POLICIES},
    web::{Anyone, Form, Reply, Theme, Visit, cookies, reply},
};

pub async fn start(visit: Visit) -> Reply {
    let home = [&OVERVIEW, &GROUPS, &POLICIES].into_iter().find(|section| (section.is_offered)(&visit.actor));
    reply::redirect(home.unwrap_or(&ACCOUNT).path)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ThemeForm {
    theme: String,
}

pub async fn set_theme(Anyone(request): Anyone, Form(form): Form<ThemeForm>) -> Reply {
    let cookie = cookies::lasting(&request.site, cookies::THEME, Theme::named(&form.theme).name().to_owned());
    Ok((cookie, reply::redirect(request.back_or("/"))?).into_response())
}
