use std::{collections::BTreeSet, ops::Deref};

use reqwest::Method;
use serde_json::{Value, json};

use super::*;

/// Calls the APIs with one access key.
pub struct Caller {
    browser: Browser,
    pub key: (String, String),
}

impl Caller {
    pub fn at(url: &str, key: (String, String)) -> Self {
        Self { browser: Browser::new(url), key }
    }

    pub fn admin_at(url: &str) -> Self {
        Self::at(url, (ADMIN_KEY_ID.into(), ADMIN_KEY_SECRET.into()))
    }

    pub async fn send(&self, method: &str, path: &str, body: Value) -> Answer {
        let path =
            if path.starts_with("/a") && path.contains("/v1/") { path.to_owned() } else { format!("/weir/v1{path}") };
        let request = self.browser.request(Method::from_bytes(method.as_bytes()).unwrap(), &path);
        let request = request.basic_auth(&self.key.0, Some(&self.key.1));
        self.browser.send(if body.is_null() { request } else { request.json(&body) }).await
    }

    pub async fn get(&self, path: &str) -> Value {
        json_of(self.send("GET", path, Value::Null).await.expect(200))
    }

    pub async fn try_grant(&self, holder: &str, role: &str, scope: &str) -> Answer {
        self.send("POST", "/grants", json!({"holder": holder, "role": role, "scope": scope})).await
    }

    /// Returns the grant's id.
    pub async fn grant(&self, holder: &str, role: &str, scope: &str) -> String {
        json_of(self.try_grant(holder, role, scope).await.expect(201))["id"].as_str().unwrap().to_owned()
    }

    pub async fn revoke(&self, id: &str) -> Answer {
        self.send("DELETE", &format!("/grants/{id}"), Value::Null).await
    }

    pub async fn try_role(&self, id: &str, permissions: Value) -> Answer {
        self.send("POST", "/roles", json!({"id": id, "permissions": permissions})).await
    }

    pub async fn key_for(&self, user: &str) -> Caller {
        let key = json_of(self.send("POST", &format!("/users/{user}/keys"), json!({})).await.expect(201));
        let text = |field: &str| key[field].as_str().unwrap().to_owned();
        Caller { browser: Browser::new(&self.browser.origin), key: (text("access_key_id"), text("secret_access_key")) }
    }

    /// The ARNs in a system's tree.
    pub async fn tree(&self, system: &str) -> Vec<String> {
        column(&self.get(&format!("/catalogs/{system}/resources")).await, "arn")
    }
}

/// A server with every system on, called as its administrator.
pub struct Weir {
    pub server: Server,
    admin: Caller,
}

impl Deref for Weir {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.admin
    }
}

impl Weir {
    pub async fn with_users(names: &[&str]) -> Self {
        Self::start(names, &[]).await
    }

    pub async fn start(users: &[&str], variables: &[(&str, &str)]) -> Self {
        let server = Server::start_with(variables).await;
        let admin = Caller::admin_at(&server.url);
        let weir = Self { server, admin };
        for system in ["pachyderm", "arraylake", "weaviate"] {
            weir.send("PUT", &format!("/catalogs/{system}"), json!({"enabled": true})).await.expect(200);
        }
        for name in users {
            weir.add_user(name).await;
        }
        weir
    }

    pub fn restart(&mut self) {
        self.server.restart();
        self.admin.browser = self.server.browser();
    }

    /// After `preamble`, such as a `ulimit`.
    pub fn restart_in_shell(&mut self, preamble: &str) {
        let plain = self.server.command(&[]);
        let mut shell = std::process::Command::new("bash");
        shell.args(["-c", &format!(r#"{preamble}; exec "$0" serve"#)]).arg(plain.get_program());
        for (name, value) in plain.get_envs() {
            _ = match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        self.server.process = Process::start(&mut shell).unwrap();
        self.admin.browser = self.server.browser();
    }

    pub async fn add_user(&self, name: &str) {
        self.send("POST", "/users", json!({"name": name})).await.expect(201);
    }

    pub async fn add_group(&self, name: &str, members: &[&str]) {
        self.send("POST", "/api/v1/auth/groups", json!({"id": name})).await.expect(201);
        self.send("POST", &format!("/groups/{name}/members"), json!({"names": members})).await.expect(200);
    }

    pub async fn attach(&self, user: &str, policy: &str, statement: Value) {
        self.send("POST", "/policies", json!({"name": policy, "statement": [statement]})).await.expect(201);
        self.send("POST", &format!("/users/{user}/policies"), json!({"names": [policy]})).await.expect(200);
    }

    pub async fn may(&self, user: &str, action: &str, resource: &str) -> bool {
        json_of(self.send("POST", "/access/v1/evaluation", question(user, action, resource)).await.expect(200))["decision"].as_bool().unwrap()
    }

    /// Every action of `system` that `user` may perform on `resource`, without its prefix.
    pub async fn allowed(&self, user: &str, system: &str, resource: &str) -> BTreeSet<String> {
        let actions: Vec<String> =
            serde_json::from_value(self.get(&format!("/catalogs/{system}")).await["actions"].take()).unwrap();
        let batch =
            json!({"evaluations": Vec::from_iter(actions.iter().map(|action| question(user, action, resource)))});
        let answers = json_of(self.send("POST", "/access/v1/evaluations", batch).await.expect(200));
        let decided = actions.iter().zip(answers["evaluations"].as_array().unwrap());
        decided
            .filter(|(_, answer)| answer["decision"] == true)
            .map(|(action, _)| action.split_once(':').unwrap().1.to_owned())
            .collect()
    }
}

pub fn question(user: &str, action: &str, resource: &str) -> Value {
    json!({"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": "arn", "id": resource}})
}

pub fn json_of(answer: Answer) -> Value {
    serde_json::from_str(&answer.body).unwrap()
}

/// One field of each item of a list.
pub fn column(list: &Value, field: &str) -> Vec<String> {
    list["items"].as_array().unwrap().iter().map(|item| item[field].as_str().unwrap().to_owned()).collect()
}

pub fn set(words: &str) -> BTreeSet<String> {
    words.split_whitespace().map(str::to_owned).collect()
}
