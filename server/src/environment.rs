//! Reading the `WEIR_` variables, and those of them that have no flag.

use std::env;

use anyhow::{Context, Result, bail};
use secrecy::{ExposeSecret, SecretString};
use weir_service::{FirstAdministrator, KeyPair};

use crate::text_file;

pub const LOG: &str = "WEIR_LOG";
pub const LOG_FORMAT: &str = "WEIR_LOG_FORMAT";
pub const NEW_SECRET_KEY: &str = "WEIR_NEW_SECRET_KEY";
pub const SOURCE_KEY_ID: &str = "WEIR_SOURCE_ACCESS_KEY_ID";
pub const SOURCE_KEY_SECRET: &str = "WEIR_SOURCE_SECRET_ACCESS_KEY";
pub const SOURCE_TOKEN: &str = "WEIR_SOURCE_TOKEN";
pub const SECRET_KEY: &str = "WEIR_SECRET_KEY";
pub const DATABASE_URL: &str = "WEIR_DATABASE_URL";
pub const PROVIDER_TOKEN: &str = weir_service::CONFIGURED_TOKEN;
const GATEWAY_KEY_ID: &str = "WEIR_GATEWAY_ACCESS_KEY_ID";
const GATEWAY_KEY_SECRET: &str = "WEIR_GATEWAY_SECRET_ACCESS_KEY";
const ADMIN_USER: &str = "WEIR_ADMIN_USER";
const ADMIN_PASSWORD: &str = "WEIR_ADMIN_PASSWORD";
const ADMIN_KEY_ID: &str = "WEIR_ADMIN_ACCESS_KEY_ID";
const ADMIN_KEY_SECRET: &str = "WEIR_ADMIN_SECRET_ACCESS_KEY";

const PLAIN: [&str; 3] = [LOG, LOG_FORMAT, ADMIN_USER];
const SECRET: [&str; 12] = [
    SECRET_KEY,
    NEW_SECRET_KEY,
    SOURCE_KEY_ID,
    SOURCE_KEY_SECRET,
    SOURCE_TOKEN,
    DATABASE_URL,
    PROVIDER_TOKEN,
    GATEWAY_KEY_ID,
    GATEWAY_KEY_SECRET,
    ADMIN_PASSWORD,
    ADMIN_KEY_ID,
    ADMIN_KEY_SECRET,
];

const LINE_ENDS: [char; 2] = ['\r', '\n'];

/// Container tools often leave a variable empty, which counts as unset, or with the line end of the file that it came from.
fn tidy(value: &str) -> Option<&str> {
    Some(value.trim_matches(LINE_ENDS)).filter(|value| !value.is_empty())
}

pub fn plain(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Err(env::VarError::NotUnicode(_)) => bail!("{name} is not valid UTF-8"),
        value => Ok(tidy(&value.unwrap_or_default()).map(str::to_owned)),
    }
}

/// The variable with its line ends, if it has any.
pub fn untrimmed(name: &str) -> Option<SecretString> {
    env::var(name).ok().filter(|value| tidy(value).is_some_and(|tidy| tidy != value)).map(SecretString::from)
}

/// Has the variables of flags read as [`plain`] reads the others. clap takes a variable only as it stands.
pub fn with_tidy_variables(command: clap::Command) -> clap::Command {
    command.mut_subcommands(with_tidy_variables).mut_args(|flag| {
        let Some(value) = flag.get_env().and_then(|name| env::var(name).ok()) else { return flag };
        match tidy(&value) {
            Some(tidy) if tidy == value => flag,
            Some(tidy) => flag.env(None).default_value(&*tidy.to_owned().leak()).hide_default_value(true),
            None => flag.env(None),
        }
    })
}

/// From the variable, or from the file that its `_FILE` twin names.
pub fn secret(name: &str) -> Result<Option<SecretString>> {
    let twin = format!("{name}_FILE");
    match (plain(name)?, plain(&twin)?) {
        (Some(_), Some(_)) => bail!("{name} and {twin} are both set: keep one"),
        (None, Some(path)) => read_secret(path.as_ref()).map(Some).with_context(|| format!("cannot use {twin}")),
        (value, None) => Ok(value.map(SecretString::from)),
    }
}

/// A file's one line, without what editors put around it.
pub fn read_secret(path: &std::path::Path) -> Result<SecretString> {
    match text_file::read_unicode(path)?.trim_matches(LINE_ENDS) {
        "" => bail!("{} is empty", path.display()),
        line if line.contains(LINE_ENDS) => bail!("{} has more than one line", path.display()),
        line => Ok(line.into()),
    }
}

fn key_pair(id_name: &str, secret_name: &str) -> Result<Option<KeyPair>> {
    match (secret(id_name)?, secret(secret_name)?) {
        (Some(id), Some(secret)) => Ok(Some(KeyPair { id: id.expose_secret().to_owned(), secret })),
        (None, None) => Ok(None),
        _ => bail!("{id_name} and {secret_name} must be set together"),
    }
}

pub fn gateway_key() -> Result<KeyPair> {
    key_pair(GATEWAY_KEY_ID, GATEWAY_KEY_SECRET)?
        .with_context(|| format!("the gateway needs lakeFS's own key: set {GATEWAY_KEY_ID} and {GATEWAY_KEY_SECRET}"))
}

pub fn first_administrator() -> Result<Option<FirstAdministrator>> {
    let key = key_pair(ADMIN_KEY_ID, ADMIN_KEY_SECRET)?;
    match (plain(ADMIN_USER)?, secret(ADMIN_PASSWORD)?) {
        (Some(name), password) => Ok(Some(FirstAdministrator { name, password, key })),
        (None, None) if key.is_none() => Ok(None),
        (None, _) => bail!("{ADMIN_USER} must name the first administrator, whose password or key is set"),
    }
}

pub fn warn_of_unknown_variables(command: &clap::Command) {
    let mut known = variables_of(command);
    known.extend(PLAIN.into_iter().chain(SECRET).map(str::to_owned).chain(SECRET.map(|name| format!("{name}_FILE"))));
    for name in env::vars_os().map(|(name, _)| name.to_string_lossy().into_owned()) {
        if name.starts_with("WEIR_") && !known.contains(&name) {
            tracing::warn!("{name} is not a setting of Weir, and is ignored");
        }
    }
}

fn variables_of(command: &clap::Command) -> Vec<String> {
    let own = command
        .get_arguments()
        .filter_map(|argument| argument.get_env())
        .map(|name| name.to_string_lossy().into_owned());
    own.chain(command.get_subcommands().flat_map(variables_of)).collect()
}
