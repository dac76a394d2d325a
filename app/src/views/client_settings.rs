//! Ready settings for the programs that talk to lakeFS.

use leptos::prelude::*;

use crate::{
    ui::{copyable::CodeBlock, layout::Disclosure},
    web::use_request,
};

/// A closed section for each program.
#[component]
pub fn ClientSettings(#[prop(into)] id: String, #[prop(into)] secret: String) -> impl IntoView {
    let request = use_request();
    let url = request.lakefs_url();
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
    view! {
        <Disclosure title="lakectl">
            <p>"Save as ~/.lakectl.yaml."</p>
            <CodeBlock what="lakectl settings" code=lakectl file="lakectl.yaml" />
        </Disclosure>
        <Disclosure title="AWS profile">
            <p>"Add to ~/.aws/credentials, and use --profile lakefs."</p>
            <CodeBlock what="AWS profile" code=aws />
        </Disclosure>
        <Disclosure title="boto3">
            <p>"A bucket is a repository, and a key starts with the branch."</p>
            <CodeBlock what="boto3 example" code=boto3 />
        </Disclosure>
        <Disclosure title="rclone">
            <p>"Add to rclone.conf, and use lakefs:REPOSITORY/BRANCH."</p>
            <CodeBlock what="rclone settings" code=rclone />
        </Disclosure>
    }
}
