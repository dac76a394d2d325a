//! The files that `workload.py` writes.

use std::{fs, sync::Arc};

use anyhow::Result;
use serde::Deserialize;
use weir_model::{
    Directory, Name,
    directory::{Change, Group, Holder, Policy, User},
    policy::{self, StatementDraft},
};

pub struct Workload {
    pub directory: Directory,
    pub questions: Vec<Question>,
}

#[derive(Deserialize)]
pub struct Question {
    pub user: String,
    pub action: String,
    pub resource: String,
    /// As the generator works it out.
    pub allowed: bool,
}

#[derive(Deserialize)]
struct Export {
    policies: Vec<Entry>,
    groups: Vec<Entry>,
    users: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    name: Name,
    #[serde(default)]
    statement: Vec<StatementDraft>,
    #[serde(default, alias = "groups")]
    policies: Vec<Name>,
}

impl Workload {
    pub fn read(stem: &str) -> Result<Self> {
        let questions = serde_json::from_slice(&fs::read(format!("{stem}-questions.json"))?)?;
        let Export { policies, groups, users } = serde_json::from_slice(&fs::read(format!("{stem}.json"))?)?;
        let (mut directory, blank) = (Directory::default(), String::new);
        for Entry { name, statement, .. } in &policies {
            let (name, statements) = (name.clone(), policy::compile(statement)?.into());
            let policy = Policy {
                name,
                description: blank(),
                statements,
                built_in: false,
                revision: 1,
                created_at: 0,
                updated_at: 0,
            };
            directory.apply(&Change::PutPolicy(Arc::new(policy)));
        }
        for Entry { name, policies, .. } in groups {
            let group = Group { name: name.clone(), description: blank(), acl: None, fixed: false, created_at: 0 };
            directory.apply(&Change::PutGroup(Arc::new(group)));
            for policy in policies {
                directory.apply(&Change::SetAttached { holder: Holder::Group(name.clone()), policy, present: true });
            }
        }
        for Entry { name, policies: groups, .. } in users {
            let user = User {
                id: 1,
                name: name.clone(),
                display_name: blank(),
                email: blank(),
                disabled: false,
                created_at: 0,
                service_account: None,
            };
            directory.apply(&Change::PutUser(Arc::new(user)));
            for group in groups {
                directory.apply(&Change::SetMember { group, user: name.clone(), present: true });
            }
        }
        Ok(Self { directory, questions })
    }
}
