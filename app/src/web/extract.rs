//! What a handler can ask axum for.

use std::sync::Arc;

use axum::{
    extract::{FromRequestParts, RawPathParams},
    http::request::Parts,
};
use serde::de::DeserializeOwned;
use weir_model::directory::NameKind;
use weir_service::Error;

use super::{Failure, Request, Visit};

/// For a page that needs no signing in. The others take a [`Visit`].
pub struct Anyone(pub Arc<Request>);

/// The submitted form. Unlike axum's own it leaves the fields in the request, so that a form can be shown again.
pub struct Form<T>(pub T);

/// The query string. Unlike axum's own it fails with a page of the console.
pub struct Query<T>(pub T);

/// The route's placeholder. The name of a user, a group or a policy comes as it is stored.
pub struct PathName(pub String);

/// As [`PathName`], for a route with two.
pub struct PathNames(pub String, pub String);

fn request_of(parts: &Parts) -> Result<&Arc<Request>, Failure> {
    parts.extensions.get().ok_or_else(|| Error::internal("a page is served outside the console's router").into())
}

impl<S: Sync> FromRequestParts<S> for Anyone {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        request_of(parts).cloned().map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        parts.extensions.get().cloned().ok_or_else(|| Error::Unauthenticated.into())
    }
}

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Form<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        request_of(parts)?.form().read().map(Self)
    }
}

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        request_of(parts)?.query.read().map(Self)
    }
}

impl<S: Sync> FromRequestParts<S> for PathName {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Failure> {
        Ok(Self(PathNames::from_request_parts(parts, state).await?.0))
    }
}

impl<S: Sync> FromRequestParts<S> for PathNames {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        // What is not text names nothing, and the service then says so, or refuses.
        let params = RawPathParams::from_request_parts(parts, &()).await;
        let request = request_of(parts)?;
        let mut names = params.iter().flatten().map(|(placeholder, name)| stored_spelling(request, placeholder, name));
        Ok(Self(names.next().unwrap_or_default(), names.next().unwrap_or_default()))
    }
}

fn stored_spelling(request: &Request, placeholder: &str, name: &str) -> String {
    let kind = match (placeholder, request.path.split('/').nth(1)) {
        ("name", Some("users")) => Some(NameKind::User),
        ("name", Some("groups")) => Some(NameKind::Group),
        ("name", Some("policies")) => Some(NameKind::Policy),
        _ => NameKind::named(placeholder),
    };
    kind.map_or_else(|| name.to_owned(), |kind| request.service.spelling(kind, name))
}
