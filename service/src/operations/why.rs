//! Why a request is allowed or refused, as far as the caller may learn it.

use serde::Serialize;
use weir_model::{
    Request,
    analysis::{Explanation, Verdict, explain},
};

use super::decisions::check_request;
use crate::{Actor, Heavy, Result, authorization::may_follow, needs};

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct Why {
    pub allowed: bool,
    #[serde(flatten)]
    pub explanation: Explanation,
    /// How many deciding statements were left out, because the caller may not read their group or policy.
    pub hidden: usize,
}

impl Actor {
    pub fn explain(&self, user: &str, request: &Request) -> Result<Why> {
        self.on_this_thread().explain(user, request)
    }
}

impl Heavy {
    /// Anyone may ask about themselves.
    pub fn explain(&self, user: &str, request: &Request) -> Result<Why> {
        let is_own = self.is(user);
        let view = self.read(if is_own { needs::signed_in() } else { needs::read_user(user) })?;
        check_request(request)?;
        let mut explanation = explain(&view.directory, user, request);
        let deciding = explanation.deciding.len();
        explanation.deciding.retain(|path| may_follow(&view, &path.route, is_own));
        explanation.overridden.retain(|path| may_follow(&view, &path.route, is_own));
        explanation.near_misses.retain(|miss| may_follow(&view, &miss.path.route, is_own));
        let hidden = deciding - explanation.deciding.len();
        Ok(Why { allowed: explanation.verdict == Verdict::Allowed, explanation, hidden })
    }
}
