//! `weir check`

use anyhow::Result;
use serde_json::json;
use weir_model::{Context, Request};
use weir_service::Service;

use super::say;
use crate::{
    cli::Check,
    store::{self, IfMissing},
};

/// Whether the request is allowed.
pub async fn run(Check { user, action, resource, source_ip, json, store }: Check) -> Result<bool> {
    let service = Service::open(store::settings(&store, IfMissing::Refuse)?).await?;
    let context = source_ip.map(Context::from_address).unwrap_or_default();
    let request = Request { action: &action, resource: &resource, context: &context };
    let check = service.local().decider().and_then(|decider| decider.decide(&user, &request));
    service.close().await?;
    let check = check?;
    if json {
        say(json!({"decision": check.is_allowed(), "reason": check.verdict, "message": check.sentence}));
    } else {
        say(&check.sentence);
    }
    Ok(check.is_allowed())
}
