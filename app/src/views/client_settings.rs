//! Ready settings for the programs that talk to lakeFS.

use leptos::prelude::*;

use crate::{
    ui::parts::{code_block, disclosure, paragraph},
    web::Visit,
};

/// A closed section for each program.
pub fn snippets(visit: &Visit, id: &str, secret: &str) -> AnyView {
    let url = visit.lakefs_url();
    let lakectl =
        format!("credentials:\n  access_key_id: {id}\n  secret_access_key: {secret}\nserver:\n  endpoint_url: {url}\n");
    let aws = format!("[lakefs]\naws_access_key_id = {id}\naws_secret_access_key = {secret}\nendpoint_url = {url}\n");
    let boto3 = format!(
        r#"import boto3
from botocore.config import Config

s3 = boto3.client(
    "s3",
    endpoint_url="{url}",
    aws_access_key_id="{id}",
    aws_secret_access_key="{secret}",
    config=Config(signature_version="s3v4"),
)
"#
    );
    let rclone = format!(
        "[lakefs]\ntype = s3\nprovider = Other\nendpoint = {url}\naccess_key_id = {id}\nsecret_access_key = {secret}\n\
         no_check_bucket = true\n"
    );
    let snippet = |program, advice, code| disclosure(program, (paragraph(advice), code));
    (
        snippet("lakectl", "Save as ~/.lakectl.yaml.", code_block("lakectl settings", &lakectl, Some("lakectl.yaml"))),
        snippet(
            "AWS profile",
            "Add to ~/.aws/credentials, and use --profile lakefs.",
            code_block("AWS profile", &aws, None),
        ),
        snippet(
            "boto3",
            "A bucket is a repository, and a key starts with the branch.",
            code_block("boto3 example", &boto3, None),
        ),
        snippet(
            "rclone",
            "Add to rclone.conf, and use lakefs:REPOSITORY/BRANCH.",
            code_block("rclone settings", &rclone, None),
        ),
    )
        .into_any()
}
