//! Examples of asking Weir for a decision.

use leptos::prelude::*;
use weir_service::needs;

use super::ConnectHeading;
use crate::{
    ui::{
        copyable::CodeBlock,
        layout::{CopyableProperty, Properties, Section},
    },
    web::{Reply, Visit, reply},
};

pub async fn show(visit: Visit) -> Reply {
    visit.actor.check(&needs::manage_provider_tokens())?;
    let (origin, user) = (visit.origin.clone(), serde_json::Value::from(visit.own_name()));
    let question = format!(
        r#"{{
    "subject": {{"type": "user", "id": {user}}},
    "action": {{"name": "fs:ReadObject"}},
    "resource": {{"type": "arn", "id": "arn:lakefs:fs:::repository/sales/object/q1.csv"}},
    "context": {{"SourceIp": "192.0.2.7"}}
}}"#
    );
    let python = format!(
        r#"import os
import requests

question = {question}
key = (os.environ["ACCESS_KEY_ID"], os.environ["SECRET_ACCESS_KEY"])
answer = requests.post("{origin}/access/v1/evaluation", json=question, auth=key, timeout=5)
answer.raise_for_status()
print(answer.json()["decision"])
"#
    );
    let request = format!(
        r#"{{
    "user": {user},
    "method": "GET",
    "path": "/repositories/sales/refs/main/objects?path=q1.csv"
}}"#
    );
    let (endpoint, openapi) = (format!("{origin}/access/v1/evaluation"), format!("{origin}/weir/v1/openapi.json"));
    let (ask, authorize) = (curl(&endpoint, &question), curl(&format!("{origin}/weir/v1/authorize"), &request));
    reply::page(move || {
        view! {
            <ConnectHeading />
            <Properties>
                <CopyableProperty label="AuthZEN endpoint" value=endpoint />
                <CopyableProperty label="OpenAPI document" what="OpenAPI address" value=openapi />
            </Properties>
            <Section
                title="With curl"
                subtitle="Sign in with an access key. Asking about someone else needs auth:CheckAccess on that user."
            >
                <CodeBlock what="curl example" code=ask />
            </Section>
            <Section title="With Python"><CodeBlock what="Python example" code=python /></Section>
            <Section
                title="A whole lakeFS request"
                subtitle="Give a REST request or an S3 operation, and get all that it needs, each with a decision."
            >
                <CodeBlock what="lakeFS request example" code=authorize />
            </Section>
        }
    })
}

fn curl(url: &str, body: &str) -> String {
    let body = body.replace('\'', r"'\''");
    format!(
        "curl -u \"$ACCESS_KEY_ID:$SECRET_ACCESS_KEY\" {url} \\\n  -H 'Content-Type: application/json' -d '{body}'\n"
    )
}
