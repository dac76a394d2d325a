//! Choosing a new password.

use leptos::prelude::*;
use secrecy::SecretString;
use weir_service::{Error, MIN_PASSWORD_CHARACTERS, Result};

use crate::{ui::field::Field, web::Request};

pub fn new_password_fields(request: &Request) -> AnyView {
    let hint = format!("At least {MIN_PASSWORD_CHARACTERS} characters.");
    let first = Field::new(request, "password", "New password").hint(hint).input("password", "new-password");
    (first, Field::new(request, "repeated", "Repeat it").input("password", "new-password")).into_any()
}

pub fn new_password(request: &Request) -> Result<SecretString> {
    if request.form.get("password") != request.form.get("repeated") {
        return Err(Error::invalid("repeated", "the two passwords differ"));
    }
    Ok(request.form.secret("password"))
}
