use axum::Json;
use weir_service::Activity;

use crate::api::{
    Result,
    extract::{Caller, Path},
};

pub async fn of_user(Caller(actor): Caller, Path([user]): Path<1>) -> Result<Json<Activity>> {
    Ok(Json(actor.user_activity(&user).await?))
}

pub async fn of_key(Caller(actor): Caller, Path([user, id]): Path<2>) -> Result<Json<Activity>> {
    Ok(Json(actor.key_activity(&user, &id).await?))
}

pub async fn of_repository(Caller(actor): Caller, Path([repository]): Path<1>) -> Result<Json<Activity>> {
    Ok(Json(actor.repository_activity(&repository).await?))
}

pub async fn own(Caller(actor): Caller) -> Result<Json<Activity>> {
    Ok(Json(actor.user_activity(&actor.account()?.user.name).await?))
}
