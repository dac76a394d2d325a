//! Attaching policies to a user or a group, and detaching them.

use leptos::prelude::*;
use weir_model::{Name, directory::Holder};
use weir_service::{Error, Result, needs};

use crate::{
    navigation::USERS,
    shared::suggestion::Source,
    ui::{
        field::picker::PickerField,
        form::Step,
        modal::{ModalForm, Submit},
    },
    views::{
        attachments::policies_tab,
        names::{NamesForm, names_or_count},
        preview::{ConfirmDialog, ReviewPanel, or_obstacle, preview},
    },
    web::{Form, PathName, PathNames, Reply, Visit, reply},
};

fn holder(visit: &Visit, name: &str) -> Result<Holder> {
    let (kind, holder): (_, fn(Name) -> Holder) =
        if USERS.holds(&visit.path) { ("user", Holder::User) } else { ("group", Holder::Group) };
    Name::new(name).map(holder).map_err(|_| Error::not_found(kind, name))
}

pub async fn attach_form(visit: Visit, PathName(name): PathName) -> Reply {
    let holder = holder(&visit, &name)?;
    visit.actor.check(&needs::attach_policy(&holder))?;
    reply::page(move || {
        view! {
            <ModalForm title="Attach policies" back=policies_tab(&holder) submit="Review">
                <p>{format!("They will hold for the {} ", holder.kind())}<strong>{name}</strong>"."</p>
                <PickerField name="names" label="Policies" source=Source::Policies />
            </ModalForm>
        }
    })
}

pub async fn attach(visit: Visit, PathName(name): PathName, Form(form): Form<NamesForm>) -> Reply {
    let (holder, policies) = (holder(&visit, &name)?, form.names);
    let back = policies_tab(&holder);
    match form.step {
        Step::Edit => attach_form(visit, PathName(name)).await,
        Step::Review => {
            let impact = preview!(visit, attach_policies(&holder, &policies))?;
            let change =
                format!("{} will be attached to the {holder}.", names_or_count(&policies, "policy", "policies"));
            reply::page(move || view! { <ReviewPanel back change save="Attach policies" impact /> })
        }
        Step::Save => {
            let toast = match visit.actor.attach_policies(&holder, &policies).await?.as_slice() {
                [] => "They were already attached.".to_owned(),
                attached => format!("Attached {} to {name}.", names_or_count(attached, "policy", "policies")),
            };
            reply::done(visit.back_or(back), toast)
        }
    }
}

pub async fn detach_form(visit: Visit, PathNames(name, policy): PathNames) -> Reply {
    let holder = holder(&visit, &name)?;
    visit.actor.check(&needs::detach_policy(&holder))?;
    let preview = or_obstacle(preview!(visit, detach_policy(&holder, &policy)))?;
    let consequence = format!(" allows and denies will no longer hold for the {holder}. The policy itself stays.");
    reply::page(move || {
        view! {
            <ConfirmDialog
                title="Detach policy"
                back=policies_tab(&holder)
                submit=Submit::danger("Detach policy")
                preview
            >
                <p>"What "<strong>{policy}</strong>{consequence}</p>
            </ConfirmDialog>
        }
    })
}

pub async fn detach(visit: Visit, PathNames(name, policy): PathNames) -> Reply {
    let holder = holder(&visit, &name)?;
    visit.actor.detach_policy(&holder, &policy).await?;
    reply::done(visit.back_or(policies_tab(&holder)), format!("Detached {policy} from {name}."))
}
