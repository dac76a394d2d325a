//! `weir check`

use anyhow::Result;
use serde_json::json;
use weir_model::{
    Context, Request,
    analysis::Explanation,
    condition::{BRANCH, OPERATION},
};

use super::say;
use crate::{cli::Check, store};

/// Whether the request is allowed.
#[expect(clippy::disallowed_methods, reason = "nobody else is being served")]
pub async fn run(Check { user, action, resource, source_ip, branch, operation, json, store }: Check) -> Result<bool> {
    let service = store::open_existing(&store).await?;
    let mut context = source_ip.map(Context::from_address).unwrap_or_default();
    for (key, value) in [(BRANCH, branch), (OPERATION, operation)] {
        if let Some(value) = value {
            context = context.with(key, &value);
        }
    }
    let why = service.local().explain(&user, &Request { action: &action, resource: &resource, context: &context });
    service.close().await?;
    let why = why?;
    let Explanation { verdict, sentence, caution, deciding, overridden, near_misses } = why.explanation;
    if json {
        say(json!({
            "decision": why.allowed, "reason": verdict, "message": sentence, "caution": caution,
            "deciding": deciding, "overridden": overridden, "near_misses": near_misses,
        }));
    } else {
        say(sentence);
        if let Some(caution) = caution {
            say(format!("  Caution: {caution}"));
        }
        deciding.iter().chain(&overridden).for_each(|path| say(format!("  {}", path.sentence)));
        near_misses.iter().for_each(|miss| say(format!("  Near miss: {}", miss.path.sentence)));
    }
    Ok(why.allowed)
}
