//! Choosing a new password.

use leptos::prelude::*;
use secrecy::SecretString;
use serde::Deserialize;
use weir_service::{Error, MIN_PASSWORD_CHARACTERS, Result};

use crate::ui::field::input::TextField;

/// What [`NewPasswordFields`] send.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewPassword {
    password: String,
    repeated: String,
}

impl NewPassword {
    pub fn confirmed(self) -> Result<SecretString> {
        if self.password != self.repeated {
            return Err(Error::invalid("repeated", "the two passwords differ"));
        }
        Ok(self.password.into())
    }
}

#[component]
pub fn NewPasswordFields() -> impl IntoView {
    let hint = format!("At least {MIN_PASSWORD_CHARACTERS} characters.");
    view! {
        <TextField name="password" label="New password" kind="password" autocomplete="new-password" hint />
        <TextField name="repeated" label="Repeat it" kind="password" autocomplete="new-password" />
    }
}
