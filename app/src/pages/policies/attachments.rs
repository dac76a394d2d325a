//! The policies attached to a user or a group.

use icondata_lu::LuScrollText;
use leptos::prelude::*;
use weir_model::{Name, directory::Holder};
use weir_service::{Error, Result, needs};

use super::{
    names_or_count, policies,
    preview::{self, preview},
};
use crate::{
    shared::suggestion::Source,
    ui::{
        field::Field,
        menu::Menu,
        navigation::USERS,
        parts::add_button,
        sheet::{Sheet, Step},
        table::{Listing, Row},
        time,
    },
    web::{Reply, Visit, paths},
};

fn holder(visit: &Visit) -> Result<Holder> {
    let (kind, holder): (_, fn(Name) -> Holder) =
        if USERS.holds(&visit.path) { ("user", Holder::User) } else { ("group", Holder::Group) };
    Name::new(visit.name()).map(holder).map_err(|_| Error::not_found(kind, visit.name()))
}

fn policies_tab(holder: &Holder) -> String {
    paths::below(&paths::holder(holder), &["policies"])
}

pub fn detach_menu(visit: &Visit, subject: &str, holder: &Holder, policy: &str) -> Menu {
    let detach = visit.and_back(&paths::below(&policies_tab(holder), &[policy, "detach"]));
    Menu::new(subject).copy("Copy name", subject).danger(
        visit.actor.may(&needs::detach_policy(holder)),
        "Detach",
        detach,
    )
}

pub fn listing(visit: &Visit, holder: &Holder) -> Result<AnyView> {
    let attach = paths::below(&policies_tab(holder), &["attach"]);
    let listing = Listing {
        noun: "attached policies",
        icon: LuScrollText,
        columns: &["Policy", "Changed"],
        purpose: match holder {
            Holder::User(_) => {
                "A policy attached here holds for this user alone. Access through groups is easier to review."
            }
            Holder::Group(_) => "A policy attached here holds for every member.",
        },
        action: visit.actor.may(&needs::attach_policy(holder)).then(|| add_button("Attach policies", attach)),
    };
    let rows = visit.actor.list_attached(holder, &visit.list_query())?.map(|policy| {
        Row::new([policies::name_cell(visit, &policy), time::relative(visit.actor.now(), policy.updated_at)])
            .menu(detach_menu(visit, &policy.name, holder, &policy.name))
    });
    Ok(listing.view(visit, rows))
}

pub async fn attach_form(visit: &Visit) -> Result<Reply> {
    let holder = holder(visit)?;
    visit.actor.check(&needs::attach_policy(&holder))?;
    Sheet::panel(visit, "Attach policies", policies_tab(&holder))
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
            return preview::sheet(visit, policies_tab(&holder), change).with(preview).review("Attach policies");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.attach_policies(&holder, &policies).await?.as_slice() {
        [] => "They were already attached.".to_owned(),
        attached => format!("Attached {} to {}.", names_or_count(attached, "policy", "policies"), holder.name()),
    };
    Ok(Reply::done(visit.back_or(policies_tab(&holder)), notice))
}

pub async fn detach_form(visit: &Visit) -> Result<Reply> {
    let holder = holder(visit)?;
    visit.actor.check(&needs::detach_policy(&holder))?;
    let preview = preview!(visit, detach_policy(&holder, visit.params.get("policy")));
    let consequence = format!(" allows and denies will no longer hold for the {holder}. The policy itself stays.");
    Sheet::dialog(visit, "Detach policy", policies_tab(&holder))
        .about("What", visit.params.get("policy"), &consequence)
        .with_preview(preview)?
        .danger("Detach policy")
}

pub async fn detach(visit: &Visit) -> Result<Reply> {
    let (holder, policy) = (holder(visit)?, visit.params.get("policy"));
    visit.actor.detach_policy(&holder, policy).await?;
    Ok(Reply::done(visit.back_or(policies_tab(&holder)), format!("Detached {policy} from {}.", holder.name())))
}
