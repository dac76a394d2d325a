//! The least that axum can do with a request for a decision: read its JSON, and answer in JSON. It checks nothing.

use anyhow::Result;
use axum::{Json, Router, routing::post, serve::ListenerExt};
use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;

#[derive(Deserialize)]
struct Evaluation {
    subject: Entity,
    action: Action,
    resource: Entity,
}

#[derive(Deserialize)]
struct Entity {
    id: String,
}

#[derive(Deserialize)]
struct Action {
    name: String,
}

#[derive(Serialize)]
struct Decision {
    decision: bool,
}

#[tokio::main]
pub async fn run() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}", listener.local_addr()?);
    let router = Router::new().route("/access/v1/evaluation", post(evaluate));
    Ok(axum::serve(listener.tap_io(|stream| _ = stream.set_nodelay(true)), router).await?)
}

async fn evaluate(Json(Evaluation { subject, action, resource }): Json<Evaluation>) -> Json<Decision> {
    Json(Decision { decision: [subject.id, action.name, resource.id].iter().all(|text| !text.is_empty()) })
}
