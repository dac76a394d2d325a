//! `weir admin recover`

use anyhow::Result;
use secrecy::ExposeSecret;
use weir_app::paths;
use weir_model::words;
use weir_service::Recovery;

use super::say;
use crate::{
    cli::{DEFAULT_LISTEN, Recover},
    environment, store,
};

pub async fn run(Recover { name, store, public }: Recover) -> Result<()> {
    let listen = environment::plain("WEIR_LISTEN")?.unwrap_or_else(|| DEFAULT_LISTEN.to_owned());
    let origin = public.origin.unwrap_or_else(|| format!("http://{listen}"));
    let service = store::open_existing(&store).await?;
    let Recovery { steps, link } = service.recover_administrator(&name).await?;
    for step in steps {
        say(words::sentence(&step));
    }
    say(format!(
        "“{name}” is an administrator. This link sets their password, once, within {} hours:",
        link.purpose.lifetime() / weir_service::HOUR
    ));
    say(format!("\n  {origin}{}\n", paths::password_link(link.token.expose_secret())));
    Ok(service.close().await?)
}
