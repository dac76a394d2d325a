//! Who would gain and lose by the edit of a policy, while it is being typed.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};
use weir_model::policy;

use super::server::preview_policy;
use crate::shared::live_preview::{BriefShift, Effects, LivePreview, NO_CHANGE};

/// How long typing has to rest before the server is asked.
const PAUSE: Duration = Duration::from_millis(500);

#[derive(Clone, PartialEq)]
enum State {
    Unchanged,
    Unreadable,
    Answered(LivePreview),
    Failed,
    /// After a refusal. Each goes into the audit log, which typing must not fill, so the next try needs a click.
    Paused,
}

#[derive(Clone, Copy)]
struct Asking {
    policy: StoredValue<String>,
    stored: StoredValue<String>,
    /// The draft as the server would store it, so that mere spacing asks nothing. `None` while it has errors.
    draft: Memo<Option<String>>,
    state: RwSignal<State>,
    /// Whether `state` is about an earlier draft.
    is_outdated: RwSignal<bool>,
    was_refused: StoredValue<bool>,
    /// Counts drafts, so that a late answer about an earlier one is dropped.
    ticket: StoredValue<u32>,
}

impl Asking {
    fn on_new_draft(self) {
        let ticket = self.take_ticket();
        match self.draft.get() {
            None => self.show(State::Unreadable),
            Some(draft) if self.stored.with_value(|stored| *stored == draft) => self.show(State::Unchanged),
            Some(_) if self.was_refused.get_value() => self.show(State::Paused),
            Some(_) => {
                self.is_outdated.set(true);
                set_timeout(move || self.ask(ticket), PAUSE);
            }
        }
    }

    fn take_ticket(self) -> u32 {
        self.ticket.update_value(|ticket| *ticket += 1);
        self.ticket.get_value()
    }

    /// Also false once the editor has left the screen.
    fn is_latest(self, ticket: u32) -> bool {
        self.ticket.try_get_value() == Some(ticket)
    }

    fn ask(self, ticket: u32) {
        if !self.is_latest(ticket) {
            return;
        }
        let Some(document) = self.draft.get_untracked() else { return };
        self.is_outdated.set(true);
        let policy = self.policy.get_value();
        spawn_local(async move {
            let answer = preview_policy(policy, document).await;
            if self.is_latest(ticket) {
                self.was_refused.set_value(matches!(answer, Ok(LivePreview::Refused(_))));
                self.show(answer.map_or(State::Failed, State::Answered));
            }
        });
    }

    fn show(self, state: State) {
        self.state.set(state);
        self.is_outdated.set(false);
    }
}

#[component]
pub fn GainsAndLosses(
    /// The name of the policy.
    policy: String,
    /// Its document as it is stored.
    stored: String,
    text: RwSignal<String>,
) -> impl IntoView {
    let asking = Asking {
        policy: StoredValue::new(policy),
        stored: StoredValue::new(stored),
        draft: Memo::new(move |_| policy::parse(&text.read()).ok().map(|statements| policy::to_text(&statements))),
        state: RwSignal::new(State::Unchanged),
        is_outdated: RwSignal::new(false),
        was_refused: StoredValue::new(false),
        ticket: StoredValue::new(0),
    };
    Effect::new(move || asking.on_new_draft());
    let summary = Memo::new(move |_| match asking.state.get() {
        State::Unchanged => NO_CHANGE.to_owned(),
        State::Unreadable => "This shows once the policy has no errors.".to_owned(),
        State::Answered(LivePreview::Effects(effects)) => effects.summary,
        State::Answered(LivePreview::Refused(reason)) => format!("Saving would be refused. {reason}"),
        State::Failed => "This could not be worked out just now. The review shows it before you save.".to_owned(),
        State::Paused => "An earlier draft would have been refused.".to_owned(),
    });
    let details = move || match asking.state.get() {
        State::Answered(LivePreview::Effects(effects)) => view! { <EffectList effects /> }.into_any(),
        State::Failed | State::Paused => {
            let ask_now = move |_| asking.ask(asking.take_ticket());
            view! { <button type="button" class="button small" on:click=ask_now>"Check this draft"</button> }.into_any()
        }
        _ => ().into_any(),
    };
    view! {
        <section
            class="live-preview enhanced-only"
            aria-label="Who gains and loses"
            data-outdated=move || asking.is_outdated.get()
        >
            <h2>"Who gains and loses"</h2>
            <p aria-live="polite" aria-atomic="true">{move || summary.get()}</p>
            {details}
        </section>
    }
}

#[component]
fn EffectList(effects: Effects) -> impl IntoView {
    let Effects { gains, losses, left_out, warnings, .. } = effects;
    let item = |class: &'static str, word: &'static str, BriefShift { sentence, people }| {
        view! { <li><span class=class>{word}</span><div><p>{sentence}</p><p class="remark">{people}</p></div></li> }
    };
    let gains = gains.into_iter().map(|shift| item("badge warning", "Gain", shift));
    let losses = losses.into_iter().map(|shift| item("badge danger", "Loss", shift));
    let items: Vec<_> = gains.chain(losses).collect();
    view! {
        {warnings.into_iter().map(|warning| view! { <p class="notice warning">{warning}</p> }).collect_view()}
        {(!items.is_empty()).then(|| view! { <ul class="statements">{items}</ul> })}
        {(left_out > 0).then(|| view! { <p class="remark">{format!("The review lists {left_out} more.")}</p> })}
    }
}
