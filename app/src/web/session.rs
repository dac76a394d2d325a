//! What the browser's session holds: who is signed in, and a toast for the next page.

use axum::response::IntoResponse;
use weir_service::{Actor, Error, Result, SignIn};

use super::{Reply, Request, cookies, reply::Toast};

const SESSION_ID: &str = "session";
const TOAST: &str = "notice";

pub async fn find_actor(request: &Request) -> Result<Option<Actor>> {
    request.service.catch_up().await?;
    let Some(id) = request.session.get::<String>(SESSION_ID).await.map_err(Error::internal)? else { return Ok(None) };
    match request.service.resume(&id, &request.client).await {
        Err(Error::Unauthenticated) => Ok(None),
        other => other.map(Some),
    }
}

/// Starts a session under a new cookie, and answers with `reply`.
pub async fn start(request: &Request, sign_in: SignIn, reply: Reply) -> Reply {
    request.session.cycle_id().await.map_err(Error::internal)?;
    request.session.insert(SESSION_ID, sign_in.session_id).await.map_err(Error::internal)?;
    let device = sign_in.device.map(|device| cookies::lasting(&request.site, cookies::DEVICE, device));
    Ok((device, reply?).into_response())
}

pub async fn end(request: &Request) -> Result<()> {
    request.session.flush().await.map_err(Error::internal)
}

pub async fn keep_toast(request: &Request, Toast(text): Toast) -> Result<()> {
    request.session.insert(TOAST, text).await.map_err(Error::internal)
}

/// Removing marks the session as changed only if there was something to remove.
pub async fn take_toast(request: &Request) -> Result<Option<Toast>> {
    Ok(request.session.remove(TOAST).await.map_err(Error::internal)?.map(Toast))
}
