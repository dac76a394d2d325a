//! A server with a provider token, and JSON clients for it.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Method, RequestBuilder, header::HeaderMap};
use serde_json::{Value, json};

pub use crate::support::*;

pub const PROVIDER_TOKEN: &str = "the-provider-token-of-these-tests";
pub const PROVIDER: &str = "/provider/v1";
pub const LAKEFS: &str = "/api/v1";
pub const WEIR: &str = "/weir/v1";
pub const ACCESS: &str = "/access/v1";

#[derive(Debug, Clone)]
pub enum Credentials {
    None,
    Key(String, String),
    Token(String),
}

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    origin: String,
    prefix: &'static str,
    pub credentials: Credentials,
}

#[derive(Debug)]
pub struct Reply {
    request: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

pub struct World {
    pub server: Server,
    pub provider: Client,
    /// The administrator on lakeFS's API.
    pub lakefs: Client,
    /// The administrator on Weir's own.
    pub weir: Client,
}

impl World {
    pub async fn new() -> Self {
        Self::with(&WITH_ADMIN).await
    }

    pub async fn with(variables: &[(&str, &str)]) -> Self {
        Self::around(Server::start_empty(&[variables, &[("WEIR_PROVIDER_TOKEN", PROVIDER_TOKEN)]].concat()).await)
    }

    fn around(server: Server) -> Self {
        let http = crate::support::http_client().build().unwrap();
        let credentials = Credentials::Key(ADMIN_KEY_ID.into(), ADMIN_KEY_SECRET.into());
        let lakefs = Client { http, origin: server.url.clone(), prefix: LAKEFS, credentials };
        let provider = lakefs.on(PROVIDER).with(Credentials::Token(PROVIDER_TOKEN.into()));
        Self { server, provider, weir: lakefs.on(WEIR), lakefs }
    }

    pub fn restart(mut self) -> Self {
        self.server.restart();
        Self::around(self.server)
    }

    /// A new user on lakeFS's API, who holds a policy of the same name if there are statements.
    pub async fn add_user(&self, name: &str, statements: &[Value]) -> Client {
        self.lakefs.post("/auth/users", json!({"id": name})).await.expect(201);
        if !statements.is_empty() {
            self.lakefs.post("/auth/policies", json!({"id": name, "statement": statements})).await.expect(201);
            self.lakefs.bare("PUT", &format!("/auth/users/{0}/policies/{0}", encode(name))).await.expect(201);
        }
        self.add_key(name).await
    }

    pub async fn add_key(&self, user: &str) -> Client {
        let key = self.lakefs.bare("POST", &format!("/auth/users/{}/credentials", encode(user))).await.expect(201);
        self.lakefs.with_key(&key)
    }

    /// A group with this ACL, and these members.
    pub async fn add_group(&self, name: &str, acl: Value, members: &[&str]) {
        self.lakefs.post("/auth/groups", json!({"id": name})).await.expect(201);
        self.lakefs.post(&format!("/auth/groups/{name}/acl"), acl).await.expect(201);
        for member in members {
            self.lakefs.bare("PUT", &format!("/auth/groups/{name}/members/{member}")).await.expect(201);
        }
    }

    pub async fn allows(&self, user: &str, action: &str, resource: &str) -> bool {
        let answer = self.weir.on(ACCESS).post("/evaluation", question(user, action, resource)).await.expect(200);
        answer["decision"].as_bool().unwrap()
    }

    pub async fn revision(&self) -> Vec<String> {
        self.server.database.texts("SELECT CAST(revision AS text) FROM store").await
    }
}

impl Client {
    pub fn on(&self, prefix: &'static str) -> Self {
        Self { prefix, ..self.clone() }
    }

    pub fn with(&self, credentials: Credentials) -> Self {
        Self { credentials, ..self.clone() }
    }

    pub fn with_key(&self, key: &Value) -> Self {
        self.with(Credentials::Key(text(&key["access_key_id"]), text(&key["secret_access_key"])))
    }

    pub fn key(&self) -> (&str, &str) {
        let Credentials::Key(id, secret) = &self.credentials else { panic!("this client has no key") };
        (id, secret)
    }

    pub fn request(&self, method: &str, path: &str) -> RequestBuilder {
        let request = self.http.request(method.parse::<Method>().unwrap(), [&self.origin, self.prefix, path].concat());
        match &self.credentials {
            Credentials::None => request,
            Credentials::Key(id, secret) => request.basic_auth(id, Some(secret)),
            Credentials::Token(token) => request.bearer_auth(token),
        }
    }

    pub async fn bare(&self, method: &str, path: &str) -> Reply {
        send(self.request(method, path)).await
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.bare("GET", path).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.bare("DELETE", path).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        send(self.request("POST", path).json(&body)).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        send(self.request("PUT", path).json(&body)).await
    }

    /// One field of each entry on a page.
    pub async fn list(&self, path: &str, field: &str) -> Vec<String> {
        let page = self.get(path).await.expect(200);
        column(&page[if self.prefix == WEIR { "items" } else { "results" }], field)
    }

    pub async fn is_accepted(&self) -> bool {
        let status = self.on(LAKEFS).get("/user").await.status;
        assert!([200, 401].contains(&status), "{status}");
        status == 200
    }
}

pub async fn send(request: RequestBuilder) -> Reply {
    let (http, request) = request.build_split();
    let request = request.unwrap();
    let line = format!("{} {}", request.method(), request.url().path());
    let response = http.execute(request).await.unwrap();
    let (status, headers) = (response.status().as_u16(), response.headers().clone());
    Reply { request: line, status, headers, text: response.text().await.unwrap() }
}

impl Reply {
    /// The JSON, or null for no body. lakeFS's clients fail on a content type that says otherwise.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}: {}", self.request, self.text);
        assert_eq!(self.is_json(), !self.text.is_empty(), "{self:?}");
        serde_json::from_str(&self.text).unwrap_or_default()
    }

    #[track_caller]
    pub fn fails(&self, status: u16, words: &str) {
        assert_eq!(self.status, status, "{}: {}", self.request, self.text);
        assert!(self.message().contains(words), "{}: no “{words}” in {}", self.request, self.text);
    }

    /// From the error shape of the API that was called.
    #[track_caller]
    pub fn message(&self) -> String {
        let is_authzen = self.request.contains(ACCESS) || self.request.contains("/.well-known");
        assert_eq!(self.is_json(), !is_authzen, "{self:?}");
        let message = if is_authzen { self.text.clone() } else { text(&self.expect(self.status)["message"]) };
        assert!(!message.is_empty(), "{self:?}");
        message
    }

    fn is_json(&self) -> bool {
        self.headers.get("content-type").is_some_and(|kind| kind == "application/json")
    }
}

#[track_caller]
pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text")).to_owned()
}

#[track_caller]
pub fn column(rows: &Value, field: &str) -> Vec<String> {
    rows.as_array().unwrap().iter().map(|row| text(&row[field])).collect()
}

pub fn encode(name: &str) -> String {
    utf8_percent_encode(name, NON_ALPHANUMERIC).to_string()
}

pub fn repository(path: &str) -> String {
    format!("arn:lakefs:fs:::repository/{path}")
}

pub fn allow(action: &str, resource: &str) -> Value {
    json!({"effect": "allow", "action": [action], "resource": resource})
}

pub fn deny(action: &str, resource: &str) -> Value {
    json!({"effect": "deny", "action": [action], "resource": resource})
}

pub fn question(user: &str, action: &str, resource: &str) -> Value {
    json!({"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": "arn", "id": resource}})
}

/// For what the server does in the background.
pub async fn eventually(what: &str, is_so: impl AsyncFn() -> bool) {
    for _ in 0..600 {
        if is_so().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    }
    panic!("{what} never happened");
}
