//! Sample requests through the gateway. Each is decided as a real one is, so that Why? agrees with what is shown.

use anyhow::{Context as _, Result};
use serde::Deserialize;
use weir_model::{Context, Request, arn, catalog};
use weir_service::Actor;

/// The same request, `times` over.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SampleRequest {
    operation: String,
    action: String,
    repository: String,
    /// Such as `object/q1.csv`.
    on: Option<String>,
    times: u32,
}

impl SampleRequest {
    #[expect(clippy::disallowed_methods, reason = "nobody else is being served")]
    pub fn send(&self, caller: &Actor) -> Result<()> {
        let Self { operation, action, repository, on, times } = self;
        let resource =
            arn::repository(&on.as_ref().map_or_else(|| repository.clone(), |on| format!("{repository}/{on}")));
        let context = Context::from_address(super::client().address);
        let request = Request { action, resource: &resource, context: &context };
        let is_allowed = caller.explain(&caller.account()?.user.name, &request)?.allowed;
        let access = catalog::lakefs().action_named(action).context("unknown action")?.access;
        for _ in 0..*times {
            match is_allowed {
                true => caller.note_gateway_use(Some(repository), access),
                false => caller.note_gateway_refusal(operation, &request),
            }
        }
        Ok(())
    }
}
