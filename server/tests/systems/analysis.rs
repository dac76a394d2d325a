//! The simulator, who-can, previews and records, through the API, for lakeFS and for the other systems alike.

use serde_json::{Value, json};

use crate::{pachyderm::*, support::caller::*};

#[tokio::test]
async fn a_grant_is_explained_listed_previewed_and_recorded() {
    let weir = Weir::with_users(&["ann", "bob"]).await;
    weir.add_group("field", &["ann", "bob"]).await;
    let grant = json!({"holder": "group:field", "role": "pachyderm:repoReader", "scope": SURVEY});
    let impact = json_of(weir.send("POST", "/preview", json!({"change": "grant", "grant": grant})).await.expect(200));
    assert_eq!(impact["gains"][0]["sentence"], "2 people gain the right to read data on all inside project survey.");
    let example = &impact["gains"][0]["difference"]["example"];
    let flips =
        async || weir.may("ann", example["action"].as_str().unwrap(), example["resource"].as_str().unwrap()).await;
    assert!(!flips().await);
    weir.send("POST", "/grants", grant).await.expect(201);
    assert!(flips().await);

    let why = json_of(
        weir.send("POST", "/explain", json!({"user": "ann", "action": "pachyderm:REPO_READ", "resource": TIDES}))
            .await
            .expect(200),
    );
    let path = "Statement 1 of the grant “repoReader on project survey” through group “field” allows it.";
    assert_eq!((&why["allowed"], &why["deciding"][0]["sentence"]), (&json!(true), &json!(path)));
    assert!(
        String::from_utf8(weir.server.run(&["check", "ann", "pachyderm:REPO_READ", TIDES]).stdout)
            .unwrap()
            .contains(path)
    );
    assert_eq!(column(&weir.get(&format!("/who-can?target={TIDES}")).await, "name"), ["ann", "bob"]);
    assert_eq!(column(&weir.get(&format!("/who-can?target={TIDES}&groups=true&amount=1")).await, "name"), ["field"]);
    let in_project = weir.get(&format!("/who-can?target={SURVEY}&prefix=ann")).await;
    assert!(in_project["items"][0]["words"].as_str().unwrap().starts_with("Read data"), "{in_project}");
    weir.send("GET", "/users/ann/reach.csv", Value::Null)
        .await
        .says(r#""ann","Pachyderm: project survey","pachyderm:REPO_READ "#);
    let entry = &weir.get("/audit?action=grant").await["items"][0];
    assert_eq!(
        (&entry["summary"], &entry["via"]),
        (&json!("Granted pachyderm:repoReader on project survey to the group field"), &json!("Weir API"))
    );
}

#[tokio::test]
async fn lakefs_access_is_previewed_exported_and_restored() {
    let weir = Weir::with_users(&["=ann"]).await;
    weir.add_group("team", &["=ann"]).await;
    let level = json!({"change": "set_acl", "group": "team", "permission": "Read", "repositories": ["sales"]});
    weir.send("POST", "/preview", level).await.expect(200).says("=ann gains the right to read data in sales.");
    weir.send("POST", "/preview", json!({"change": "delete_group", "group": "Admins"})).await.expect(409);
    assert_eq!(weir.get("/groups/team").await["acl"], Value::Null);

    let reading = |name: &str| json!({"effect": "allow", "action": ["fs:ReadRepository"], "resource": format!("arn:lakefs:fs:::repository/{name}")});
    weir.attach("=ann", "P", reading("sales")).await;
    weir.send("POST", "/repositories", json!({"names": ["sales"]})).await.expect(200);
    for (path, text) in [
        ("/who-can.csv?target=sales", "\"'=ann\""),
        ("/users/=ann/reach.csv", "fs:ReadRepository"),
        ("/matrix.csv", "\"Admins\""),
        ("/audit.csv", "\"'=ann\""),
        ("/audit.jsonl", "\"=ann\""),
    ] {
        weir.send("GET", path, Value::Null).await.expect(200).says(text);
    }
    assert_eq!(weir.get("/matrix").await["repositories"], json!(["sales"]));

    weir.send("PUT", "/policies/P", json!({"description": "", "statement": [reading("logs")]})).await.expect(200);
    let first = weir.get("/policies/P/versions").await["items"][1]["revision"].take();
    weir.send("POST", &format!("/policies/P/versions/{first}/restore"), Value::Null).await.expect(200);
    assert!(weir.may("=ann", "fs:ReadRepository", "arn:lakefs:fs:::repository/sales").await);
    assert_eq!(weir.get("/findings").await["items"][6]["listed"][0]["name"], "admin");
}
