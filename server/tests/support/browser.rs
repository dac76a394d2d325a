use std::{collections::BTreeMap, sync::Mutex};

use reqwest::{Client, Method, RequestBuilder, header::HeaderMap, redirect::Policy};

/// Trusts no certificate and uses no proxy.
pub fn http_client() -> reqwest::ClientBuilder {
    #[expect(deprecated, reason = "the provider that the binary is built with")]
    let _ = tokio_rustls::rustls::crypto::ring::default_provider().install_default();
    Client::builder().no_proxy().tls_certs_only([])
}

/// Keeps cookies, names its origin, and follows no redirect.
pub struct Browser {
    client: Client,
    pub origin: String,
    pub cookies: Mutex<BTreeMap<String, String>>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Browser {
    pub fn new(origin: &str) -> Self {
        let client = http_client().redirect(Policy::none()).build().unwrap();
        Self { client, origin: origin.to_owned(), cookies: Mutex::default() }
    }

    pub async fn get(&self, path: &str) -> Answer {
        self.send(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, form: &[(&str, &str)]) -> Answer {
        self.send(self.request(Method::POST, path).header("origin", &self.origin).form(form)).await
    }

    /// With the cookies, and nothing that says where it comes from.
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let cookies: Vec<_> =
            self.cookies.lock().unwrap().iter().map(|(name, value)| format!("{name}={value}")).collect();
        self.client.request(method, format!("{}{path}", self.origin)).header("cookie", cookies.join("; "))
    }

    pub async fn send(&self, request: RequestBuilder) -> Answer {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        for line in headers.get_all("set-cookie") {
            let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.lock().unwrap().insert(name.to_owned(), value.to_owned());
        }
        Answer { status, headers, body: response.text().await.unwrap() }
    }

    pub async fn is_signed_in(&self) -> bool {
        self.get("/account").await.status == 200
    }

    /// The id and the secret of a new key.
    pub async fn create_key(&self, user: &str) -> (String, String) {
        let page = self.post(&format!("/users/{user}/keys/new"), &[("expires", "never")]).await.expect(200);
        (page.between("aws_access_key_id = ", "\n"), page.between("aws_secret_access_key = ", "\n"))
    }
}

impl Answer {
    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.main());
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.body.contains(text), "no “{text}” in {}", self.main());
        self
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn between(&self, start: &str, end: &str) -> String {
        self.body.split_once(start).unwrap().1.split_once(end).unwrap().0.to_owned()
    }

    /// A page without the frame around it.
    pub fn main(&self) -> &str {
        self.body.split_once("<main").map_or(&self.body, |(_, main)| main)
    }
}
