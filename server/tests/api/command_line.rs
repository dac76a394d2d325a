//! `weir check` and `weir completions`.

use serde_json::{Value, json};

use crate::client::*;

#[tokio::test]
async fn the_exit_status_is_the_decision() {
    let world = World::new().await;
    let mut from_office = allow("fs:ReadConfig", "*");
    from_office["condition"] = json!({"IpAddress": {"SourceIp": ["192.0.2.0/24"]}});
    world.add_user("ann", &[from_office]).await;
    for (arguments, status, words) in [
        ("ann fs:ReadConfig * --source-ip 192.0.2.7", 0, "ann may perform fs:ReadConfig on *."),
        ("ann fs:ReadConfig *", 1, "no statement allows it"),
        ("ghost fs:ReadConfig *", 1, "no such user"),
        ("admin fs:ReadObject sales/a", 2, "the resource “sales/a” is not valid"),
        ("admin fs:* *", 2, "not one action"),
    ] {
        let output = world.server.command(&["check"]).args(arguments.split(' ')).output().unwrap();
        let said = String::from_utf8(if status == 2 { output.stderr } else { output.stdout }).unwrap();
        assert!(output.status.code() == Some(status) && said.contains(words), "{arguments}: {said}");
    }
    let output = world.server.run(&["check", "--json", "ann", "fs:ReadConfig", "*"]);
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&answer["decision"], &answer["reason"]), (&json!(false), &json!("not_granted")));
}

#[test]
fn checking_makes_no_store() {
    let folder = tempfile::TempDir::new().unwrap();
    let output = weir(&["check", "ann", "fs:ReadConfig", "*", "--data-dir"]).arg(folder.path()).output().unwrap();
    assert_eq!((output.status.code(), folder.path().read_dir().unwrap().count()), (Some(2), 0));
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let output = weir(&["completions", shell]).output().unwrap();
        assert!(output.status.success() && String::from_utf8(output.stdout).unwrap().contains("source-ip"), "{shell}");
    }
}
