use std::{fs, path::Path, process::Output};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{caller::*, *};

#[track_caller]
pub fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub fn complaint(output: Output) -> String {
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

fn in_folder(folder: &Path, arguments: &[&str]) -> Output {
    weir(arguments).env("WEIR_DATA_DIR", folder).output().unwrap()
}

fn serve(folder: &Path) -> Process {
    Process::start(weir(&["serve"]).env("WEIR_DATA_DIR", folder).envs(WITH_ADMIN)).unwrap()
}

#[tokio::test]
async fn an_import_is_a_dry_run_until_told_and_reaches_the_running_server() {
    let (weir, folder) = (Weir::with_users(&[]).await, TempDir::new().unwrap());
    let file = folder.path().join("people.csv").display().to_string();
    fs::write(&file, "user;groups\r\nann;Read\r\n").unwrap();
    let dry = printed(weir.server.run(&["import", &file]));
    assert!(
        dry.contains("Creates 1 user.") && dry.contains("ann gains the right to") && dry.contains("Add --yes"),
        "{dry}"
    );
    assert!(!printed(weir.server.run(&["export"])).contains("\"ann\""));

    let report: Value = serde_json::from_str(&printed(weir.server.run(&["import", &file, "--yes", "--json"]))).unwrap();
    assert_eq!((&report["applied"], &report["impact"]["gains"][0]["people"]), (&json!(true), &json!(["ann"])));
    eventually(async || weir.may("ann", "fs:ReadConfig", "*").await).await;
    assert!(printed(weir.server.run(&["import", &file, "--yes"])).contains("Nothing to change."));

    fs::write(&file, "user,groups\nbob,nowhere\n").unwrap();
    assert!(complaint(weir.server.run(&["import", &file, "--yes"])).contains("no group “nowhere”"));
}

#[tokio::test]
async fn in_simplified_mode_policy_calls_are_refused_and_lakefs_still_gets_the_levels() {
    let weir = Weir::start(&["ann"], &[("WEIR_PROVIDER_TOKEN", "token")]).await;
    weir.send("PUT", "/api/v1/auth/groups/Developers/members/ann", Value::Null).await.expect(201);
    let report = printed(weir.server.run(&["migrate", "auth-acl", "--yes"]));
    assert!(
        report.contains("The group Developers becomes Write on all repositories.")
            && report.contains("before-migration"),
        "{report}"
    );
    assert!(complaint(weir.server.run(&["migrate", "auth-acl"])).contains("already in simplified mode"));

    let console = weir.server.admin().await;
    for path in
        ["/policies", "/new/policy", "/policies/FSReadAll", "/users/ann/policies", "/groups/Read/policies/attach"]
    {
        console.get(path).await.expect(409).says("simplified mode");
    }
    for path in ["/overview", "/users/ann", "/groups", "/groups/Developers", "/account"] {
        assert!(!console.get(path).await.expect(200).body.contains("/policies"), "{path}");
    }
    weir.send("GET", "/api/v1/auth/policies", Value::Null).await.expect(409).says("simplified mode");
    weir.send("POST", "/users/ann/policies", json!({"names": ["FSReadAll"]})).await.expect(409);
    weir.send("POST", "/api/v1/auth/groups/Developers/acl", json!({"permission": "Read"})).await.expect(201);
    let effective = console
        .request(reqwest::Method::GET, "/provider/v1/auth/users/ann/policies?effective=true")
        .bearer_auth("token");
    console.send(effective).await.expect(200).says("ACL(_-_)Developers");
}

#[tokio::test]
async fn a_backup_needs_its_key_and_then_starts_a_new_store() {
    let (old, new) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let (_running, file) = (serve(old.path()), old.path().join("nightly").display().to_string());
    printed(in_folder(old.path(), &["backup", &file]));
    assert!(complaint(in_folder(new.path(), &["restore", &file, "--yes"])).contains("secret key is missing"));
    fs::copy(old.path().join("secret.key"), new.path().join("secret.key")).unwrap();
    assert!(printed(in_folder(new.path(), &["restore", &file])).contains("admin gains the right"));
    assert!(!new.path().join("weir.db").exists());

    printed(in_folder(new.path(), &["restore", &file, "--yes"]));
    let restored = serve(new.path());
    restored.browser().post("/login", &[("name", ADMIN), ("password", PASSWORD)]).await.expect(303);
    Caller::admin_at(&restored.url).get("/account").await;
}

#[tokio::test]
async fn a_rotation_of_the_key_file_survives_being_cut_off() {
    let folder = TempDir::new().unwrap();
    let (folder, key_file) = (folder.path(), folder.path().join("secret.key"));
    drop(serve(folder));
    let old = fs::read_to_string(&key_file).unwrap();
    printed(in_folder(folder, &["rotate-secret-key"]));
    assert_eq!(fs::read_to_string(&key_file).unwrap(), old);
    let report = printed(in_folder(folder, &["rotate-secret-key", "--yes"]));
    assert_eq!(fs::read_to_string(link_in(&report, folder.to_str().unwrap())).unwrap(), old);

    // As if it had been killed after the store took the new key.
    let new = fs::read_to_string(&key_file).unwrap();
    fs::rename(&key_file, folder.join("secret.key.new")).unwrap();
    fs::write(&key_file, &old).unwrap();
    let server = serve(folder);
    Caller::admin_at(&server.url).get("/account").await;
    assert!(new != old && fs::read_to_string(&key_file).unwrap() == new);
    printed(in_folder(folder, &["audit", "verify"]));
}

#[test]
fn rotations_at_the_same_time_do_not_lose_the_key() {
    let folder = TempDir::new().unwrap();
    drop(serve(folder.path()));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| printed(in_folder(folder.path(), &["rotate-secret-key", "--yes"])));
        }
    });
    printed(in_folder(folder.path(), &["audit", "verify"]));
}

#[tokio::test]
async fn a_key_from_the_environment_is_rotated_to_a_given_one() {
    let server = Server::start_with(&[("WEIR_MAX_STALENESS", "1")]).await;
    assert!(complaint(server.run(&["rotate-secret-key", "--yes"])).contains("WEIR_NEW_SECRET_KEY"));
    let new = "a newer key, which is also long enough";
    printed(server.command(&["rotate-secret-key", "--yes"]).env("WEIR_NEW_SECRET_KEY", new).output().unwrap());
    eventually(async || server.browser().get("/readyz").await.status == 503).await;
    let restarted =
        Process::start(server.command(&["serve"]).env("WEIR_SECRET_KEY", new).env_remove("WEIR_MAX_STALENESS"))
            .unwrap();
    Caller::admin_at(&restarted.url).get("/account").await;
}
