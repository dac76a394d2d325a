//! What the widgets ask the server. The router serves each of these behind the sign-in and the cross-site check.

use leptos::{
    prelude::*,
    server_fn::codec::{GetUrl, Json},
};

use crate::shared::{
    live_preview::LivePreview,
    suggestion::{Source, Suggestions},
};
#[cfg(feature = "ssr")]
use crate::web::server_function::answer;

/// `after` is the `next` of an earlier answer.
#[server(prefix = "/widgets", endpoint = "suggestions", input = GetUrl)]
pub async fn suggest(source: Source, search: String, after: Option<String>) -> Result<Suggestions, ServerFnError> {
    let query = weir_model::paging::ListQuery { search, after: after.unwrap_or_default(), ..Default::default() };
    answer(|visit| crate::suggestions::find(visit, source, query)).await
}

/// The same trial as the review's, for those who may open the editor. Nothing is saved.
#[server(prefix = "/widgets", endpoint = "policy-preview", input = Json)]
pub async fn preview_policy(name: String, document: String) -> Result<LivePreview, ServerFnError> {
    use weir_model::words;
    use weir_service::{Error, PolicyInput, needs};

    answer(async |visit| {
        visit.actor.check(&needs::update_policy(&name))?;
        let stored = visit.actor.policy(&name)?.policy;
        let input = PolicyInput::from_text(&stored.description, &document)?;
        let trial = visit.actor.preview();
        match trial.update_policy(&name, &input, None).await {
            Ok(_) => Ok(LivePreview::Effects((&trial.impact().await?).into())),
            Err(refusal @ (Error::LockOut | Error::Escalation(_))) => {
                Ok(LivePreview::Refused(words::sentence(&refusal.to_string())))
            }
            Err(other) => Err(other),
        }
    })
    .await
}
