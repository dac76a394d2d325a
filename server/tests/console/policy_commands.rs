//! `weir policy` and `weir audit`.

use std::{fs, process::Output};

use tempfile::TempDir;

use crate::support::*;

const READ: &str =
    r#"{"effect": "allow", "action": ["fs:ReadObject"], "resource": "arn:lakefs:fs:::repository/sales/object/*"}"#;
const DENY: &str =
    r#"{"effect": "deny", "action": ["fs:*"], "resource": "arn:lakefs:fs:::repository/sales/object/hr/*"}"#;

fn document(statements: &[&str]) -> Vec<u8> {
    format!("{{\"statement\": [\n{}\n]}}", statements.join(",\n")).into()
}

fn told(output: Output) -> (i32, String) {
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// Runs with the files `0`, `1` and so on as its last arguments.
fn run(arguments: &[&str], files: &[Vec<u8>]) -> (i32, String) {
    let (folder, mut command) = (TempDir::new().unwrap(), weir(arguments));
    for (index, content) in files.iter().enumerate() {
        fs::write(folder.path().join(index.to_string()), content).unwrap();
        command.arg(index.to_string());
    }
    told(command.current_dir(folder.path()).output().unwrap())
}

#[test]
fn diff_exits_1_on_new_access_and_2_on_an_error() {
    let wider = READ.replace("ReadObject", "*Object");
    for (old, new, status, words) in [
        (vec![READ], vec![READ, READ], 0, "the same access"),
        (vec![READ], vec![READ, DENY], 0, "Takes the right to"),
        (vec![READ], vec![&wider], 1, "Gives the right to write and delete objects in sales"),
        (vec![READ, DENY], vec![READ], 1, "repository/sales/object/hr/"),
        (vec![READ], vec!["{"], 2, "error: 1: line 3"),
    ] {
        let (code, text) = run(&["policy", "diff"], &[document(&old), document(&new)]);
        assert!(code == status && text.contains(words), "{new:?}: {code} {text}");
    }
    assert_eq!(run(&["policy", "diff", "no-such-file"], &[document(&[READ])]).0, 2);
    let json: serde_json::Value =
        serde_json::from_str(&run(&["policy", "diff", "--json"], &[document(&[READ]), document(&[&wider])]).1).unwrap();
    assert_eq!(json["gained"][0]["actions"], serde_json::json!(["fs:DeleteObject", "fs:WriteObject"]));
}

#[test]
fn lint_points_at_each_finding() {
    let (misspelt, invalid) = (READ.replace("Object\"]", "Objct\"]"), READ.replace("fs:Read", "Read"));
    assert_eq!(run(&["policy", "lint"], &[document(&[READ])]), (0, "No errors or warnings.\n".into()));
    let warning = "0:3: warning: “fs:ReadObjct” matches no known action; did you mean fs:ReadObject?\n";
    assert_eq!(run(&["policy", "lint"], &[document(&[READ, &misspelt])]), (0, warning.into()));
    assert_eq!(run(&["policy", "lint", "--strict"], &[document(&[READ, &misspelt])]), (1, warning.into()));
    let (code, text) = run(&["policy", "lint"], &[document(&[&invalid])]);
    assert!(code == 1 && text.starts_with("0:2: error:"), "{text}");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved_or_is_refused() {
    let text = String::from_utf8(document(&[&READ.replace("object/*", "object/café/*")])).unwrap();
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf_16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>();
    for saved in [
        marked.clone().into(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(&text, u16::to_le_bytes),
    ] {
        assert_eq!(
            run(&["policy", "diff"], &[text.clone().into(), saved]),
            (0, "The two give the same access.\n".into())
        );
    }
    let latin_1 = text.chars().map(|character| character as u8).collect();
    let (status, printed) = run(&["policy", "diff"], &[text.into(), latin_1]);
    assert!(
        status == 0 && printed.contains("the same access") && printed.contains("read as windows-1252"),
        "{printed}"
    );
}

#[tokio::test]
async fn verify_exits_1_once_an_entry_is_edited() {
    let server = Server::start().await;
    server.admin().await.post("/new/user", &[("name", "ann")]).await.expect(303);
    let (code, text) = told(server.run(&["audit", "verify"]));
    assert!(code == 0 && text.contains("intact up to entry 3"), "{text}");
    server.database.execute("UPDATE audit_log SET actor = 'ann' WHERE id = 3").await;
    let (code, text) = told(server.run(&["audit", "verify"]));
    assert!(code == 1 && text.contains("entry 3 has been edited"), "{text}");
}
