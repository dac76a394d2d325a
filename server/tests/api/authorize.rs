//! Deciding a whole lakeFS request. The model's tests cover the table of operations.

use serde_json::json;

use crate::client::*;

#[tokio::test]
async fn a_refusal_names_each_missing_permission_and_tells_why() {
    let world = World::new().await;
    let statements = [allow("fs:CreateRepository", "*"), deny("fs:*", "arn:lakefs:fs:::namespace/s3://locked/*")];
    let ann = world.add_user("ann", &statements).await.on(WEIR);
    for (namespace, reason) in [("s3://open/sales", "not_granted"), ("s3://locked/sales", "denied")] {
        let parameters = json!({"repository": "sales", "storageNamespace": namespace});
        let request = json!({"user": "ann", "method": "POST", "path": "/repositories", "parameters": parameters});
        let answer = ann.post("/authorize", request).await.expect(200);
        assert_eq!((&answer["operation"], &answer["decision"]), (&json!("createRepository"), &json!(false)));
        assert_eq!(column(&answer["checks"], "action"), ["fs:CreateRepository", "fs:AttachStorageNamespace"]);
        assert_eq!(column(&answer["checks"], "reason"), ["allowed", reason]);
        assert_eq!(answer["checks"][1]["resource"], format!("arn:lakefs:fs:::namespace/{namespace}"));
    }
}

#[tokio::test]
async fn each_key_of_an_s3_batch_is_decided_by_itself() {
    let world = World::new().await;
    world.add_user("ann", &[allow("fs:DeleteObject", &repository("sales/object/tmp/*"))]).await;
    for (keys, reasons) in [(["tmp/a", "tmp/b"], ["allowed"; 2]), (["tmp/a", "b"], ["allowed", "not_granted"])] {
        let request =
            json!({"user": "ann", "operation": "DeleteObjects", "path": "/sales?delete", "parameters": {"path": keys}});
        let answer = world.weir.post("/authorize", request).await.expect(200);
        assert_eq!(column(&answer["checks"], "reason"), reasons);
        assert_eq!(answer["decision"], reasons == ["allowed"; 2]);
    }
}

#[tokio::test]
async fn an_unknown_or_unclear_request_is_refused() {
    let World { weir, server: _server, .. } = World::new().await;
    for (mut request, words) in [
        (json!({"method": "GET", "path": "/nowhere"}), "not a lakeFS operation"),
        (json!({"operation": "PutBucketPolicy"}), "not a lakeFS operation"),
        (json!({"method": "POST", "path": "/repositories"}), "needs the parameter “repository”"),
        (json!({"method": "GET", "path": "/repositories", "operation": "ListBuckets"}), "give either"),
        (json!({}), "give either"),
    ] {
        request["user"] = json!(ADMIN);
        weir.post("/authorize", request).await.fails(400, words);
    }
}
