//! Starting, setting up and recovering.

use std::{fs, path::Path, process::Command};

use tempfile::TempDir;

use crate::support::*;

const NEW_PASSWORD: [(&str, &str); 3] = [("name", "first"), ("password", PASSWORD), ("repeated", PASSWORD)];

fn serve_in(folder: &Path) -> Command {
    weir(&["serve", "--data-dir", folder.to_str().unwrap()])
}

#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let message = Process::start(command).err().expect("it started");
    assert!(message.contains(cause), "no “{cause}” in {message}");
}

#[tokio::test]
async fn set_up_needs_its_link_and_happens_once() {
    let mut server = Server::start_empty(&[]).await;
    let (link, browser) = (link_in(&server.greeting, "/setup?token="), server.browser());
    for path in ["/setup", "/setup?token=guess"] {
        browser.get(path).await.expect(403);
        browser.post(path, &NEW_PASSWORD).await.expect(403);
    }
    browser.post(&link, &[("name", "first"), ("password", "short"), ("repeated", "short")]).await.expect(400);
    browser.post(&link, &NEW_PASSWORD).await.expect(303);
    browser.get("/users").await.expect(200);
    server.browser().get(&link).await.expect(403);
    server.browser().post(&link, &NEW_PASSWORD).await.expect(403);
    server.restart();
    assert!(!server.greeting.contains("/setup"));
}

#[tokio::test]
async fn recovery_works_beside_a_running_server() {
    let server = Server::start().await;
    let printed = String::from_utf8(server.run(&["admin", "recover", "rescuer"]).stdout).unwrap();
    assert!(printed.contains("Created the user “rescuer”."), "{printed}");
    let browser = server.browser();
    browser.post(&link_in(&printed, "/welcome?token="), &NEW_PASSWORD).await.expect(303);
    browser.post("/new/user", &[("name", "proof")]).await.expect(303);
}

#[test]
fn recovery_does_not_make_a_new_store() {
    let folder = TempDir::new().unwrap();
    assert_refused(weir(&["admin", "recover", "ann", "--data-dir"]).arg(folder.path()), "there is no store in");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[tokio::test]
async fn another_key_or_a_newer_store_is_refused_untouched() {
    let server = Server::start().await;
    let before = server.database.dump().await;
    assert_refused(
        server.command(&["serve"]).env("WEIR_SECRET_KEY", "another key, and long enough to be one"),
        "another secret key",
    );
    assert_eq!(server.database.dump().await, before);

    server.database.execute("INSERT INTO seaql_migrations VALUES ('m9999_from_the_future', 0)").await;
    let before = server.database.dump().await;
    assert_refused(&mut server.command(&["serve"]), "written by a newer Weir");
    assert_eq!(server.database.dump().await, before);
}

#[cfg(unix)]
#[test]
fn the_data_folder_is_private_and_its_key_is_never_replaced() {
    use std::os::unix::fs::PermissionsExt;
    let parent = TempDir::new().unwrap();
    let folder = parent.path().join("odd ?%name");
    let running = Process::start(&mut serve_in(&folder)).unwrap();
    for path in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).chain([folder.clone()]) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    drop(running);

    let moved = parent.path().join("moved.key");
    fs::rename(folder.join("secret.key"), &moved).unwrap();
    assert_refused(&mut serve_in(&folder), "secret key is missing");
    assert!(!folder.join("secret.key").exists());
    Process::start(serve_in(&folder).env("WEIR_SECRET_KEY_FILE", &moved)).unwrap();
}

#[tokio::test]
async fn a_secret_file_reads_the_same_however_it_was_saved() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("password");
    let utf_16 = "\u{FEFF}pässword 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [b"p\xC3\xA4ssword 1".to_vec(), "\u{FEFF}pässword 1\r\n\r\n".into(), utf_16] {
        fs::write(&file, content).unwrap();
        let server =
            Server::start_empty(&[("WEIR_ADMIN_USER", "ann"), ("WEIR_ADMIN_PASSWORD_FILE", file.to_str().unwrap())])
                .await;
        server.browser().post("/login", &[("name", "ann"), ("password", "pässword 1")]).await.expect(303);
    }
}

#[test]
fn bad_settings_are_refused_with_their_cause() {
    let cases: [(&[(&str, &str)], &str); 9] = [
        (&[("WEIR_SECRET_KEY", "short")], "at least 32 characters"),
        (&[("WEIR_SECRET_KEY", SECRET_KEY), ("WEIR_SECRET_KEY_FILE", "key")], "both set"),
        (&[("WEIR_SECRET_KEY_FILE", "no-such-file")], "cannot read no-such-file"),
        (&[("WEIR_DATABASE_URL", "postgres://weir@127.0.0.1:1/weir")], "set WEIR_SECRET_KEY"),
        (&[("WEIR_ADMIN_PASSWORD", PASSWORD)], "WEIR_ADMIN_USER must name"),
        (&[("WEIR_ADMIN_USER", "ann")], "needs a password or an access key"),
        (&[("WEIR_PUBLIC_URL", "https://weir.example/below")], "cannot have more than https://weir.example"),
        (&[("WEIR_TRUSTED_PROXIES", "the proxy")], "is not an IP address"),
        (&[("WEIR_LOG", "loud")], "WEIR_LOG must be"),
    ];
    for (variables, cause) in cases {
        assert_refused(serve_in(TempDir::new().unwrap().path()).envs(variables.iter().copied()), cause);
    }
}

#[tokio::test]
async fn an_unknown_variable_is_named_but_not_its_value() {
    let server = Server::start_with(&[("WEIR_ADMIN_PASWORD", "mistyped secret")]).await;
    let log = server.log();
    assert!(log.contains("WEIR_ADMIN_PASWORD is not a setting") && !log.contains("mistyped secret"), "{log}");
    assert_eq!(log.lines().count(), 1, "{log}");
    server.browser().get("/healthz").await.expect(200);
    server.browser().get("/readyz").await.expect(200);
}
