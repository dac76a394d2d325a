//! Remembering that a user was issued something, such as a storage address to upload to.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use crate::{
    Actor, DAY, Error, Result, needs,
    store::{tables::gateway_tickets, upsert},
};

const TICKET_SECONDS: i64 = DAY;

impl Actor {
    /// Every replica knows of it at once. Issuing it again starts its time again.
    pub async fn issue_ticket(&self, parts: &[&str]) -> Result<()> {
        let view = self.read(needs::signed_in())?;
        let row = gateway_tickets::Model { id_hash: self.ticket_hash(parts)?, expires_at: self.now() + TICKET_SECONDS };
        upsert(view.database(), &[row]).await
    }

    /// Whether this very user was issued these `parts`, with any key, and not too long ago.
    pub async fn holds_ticket(&self, parts: &[&str]) -> Result<bool> {
        let view = self.read(needs::signed_in())?;
        let ticket = gateway_tickets::Entity::find_by_id(self.ticket_hash(parts)?);
        Ok(ticket.filter(gateway_tickets::Column::ExpiresAt.gt(self.now())).one(view.database()).await?.is_some())
    }

    fn ticket_hash(&self, parts: &[&str]) -> Result<String> {
        let user_id = self.user().ok_or(Error::Unauthenticated)?.id.to_string();
        Ok(self.secrets().tag("ticket", &[&[user_id.as_str()], parts].concat()))
    }
}
