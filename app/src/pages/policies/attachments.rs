//! The policies attached to a user or a group.

use weir_model::{Name, directory::Holder};
use weir_service::{Error, Result, needs};

use crate::{
    navigation::USERS,
    shared::suggestion::Source,
    ui::{
        field::Field,
        modal::{Modal, Step},
    },
    views::{
        attachments,
        names::names_or_count,
        preview::{self, preview},
    },
    web::{Reply, Visit},
};

fn holder(visit: &Visit) -> Result<Holder> {
    let (kind, holder): (_, fn(Name) -> Holder) =
        if USERS.holds(&visit.path) { ("user", Holder::User) } else { ("group", Holder::Group) };
    Name::new(visit.name()).map(holder).map_err(|_| Error::not_found(kind, visit.name()))
}

pub async fn attach_form(visit: &Visit) -> Result<Reply> {
    let holder = holder(visit)?;
    visit.actor.check(&needs::attach_policy(&holder))?;
    Modal::panel(visit, "Attach policies", attachments::policies_tab(&holder))
        .about(&format!("They will hold for the {}", holder.kind()), holder.name(), ".")
        .with(Field::new(visit, "names", "Policies").picker(Source::Policies, Vec::new()))
        .submit("Review")
}

pub async fn attach(visit: &Visit) -> Result<Reply> {
    let (holder, policies) = (holder(visit)?, visit.form.list("names"));
    match Step::of(visit) {
        Step::Edit => return attach_form(visit).await,
        Step::Review => {
            let change =
                format!("{} will be attached to the {holder}.", names_or_count(&policies, "policy", "policies"));
            let preview = preview!(visit, attach_policies(&holder, &policies))?;
            return preview::review_panel(visit, attachments::policies_tab(&holder), change)
                .with(preview)
                .review("Attach policies");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.attach_policies(&holder, &policies).await?.as_slice() {
        [] => "They were already attached.".to_owned(),
        attached => format!("Attached {} to {}.", names_or_count(attached, "policy", "policies"), holder.name()),
    };
    Ok(Reply::done(visit.back_or(attachments::policies_tab(&holder)), notice))
}

pub async fn detach_form(visit: &Visit) -> Result<Reply> {
    let holder = holder(visit)?;
    visit.actor.check(&needs::detach_policy(&holder))?;
    let preview = preview!(visit, detach_policy(&holder, visit.params.get("policy")));
    let consequence = format!(" allows and denies will no longer hold for the {holder}. The policy itself stays.");
    Modal::dialog(visit, "Detach policy", attachments::policies_tab(&holder))
        .about("What", visit.params.get("policy"), &consequence)
        .with_preview(preview)?
        .danger("Detach policy")
}

pub async fn detach(visit: &Visit) -> Result<Reply> {
    let (holder, policy) = (holder(visit)?, visit.params.get("policy"));
    visit.actor.detach_policy(&holder, policy).await?;
    Ok(Reply::done(
        visit.back_or(attachments::policies_tab(&holder)),
        format!("Detached {policy} from {}.", holder.name()),
    ))
}
