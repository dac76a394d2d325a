use reqwest::Method;

use crate::support::*;

#[tokio::test]
async fn forms_from_other_sites_are_refused() {
    let server = Server::start().await;
    let admin = server.admin().await;
    let own_page = format!("{}/users", server.url);
    let attempts: [(&[(&str, &str)], u16); 9] = [
        (&[], 403),
        (&[("origin", "http://elsewhere.example")], 403),
        (&[("origin", "http://127.0.0.1:1")], 403),
        (&[("origin", "null"), ("referer", &own_page)], 403),
        (&[("sec-fetch-site", "cross-site"), ("origin", &server.url)], 403),
        (&[("sec-fetch-site", "same-site")], 403),
        (&[("sec-fetch-site", "same-origin")], 303),
        (&[("origin", &server.url)], 303),
        (&[("referer", &own_page)], 303),
    ];
    for (index, (headers, status)) in attempts.into_iter().enumerate() {
        let request = admin.request(Method::POST, "/new/user").form(&[("name", format!("user-{index}"))]);
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        assert_eq!(admin.send(request).await.status, status, "{headers:?}");
        admin.get(&format!("/users/user-{index}")).await.expect(if status == 303 { 200 } else { 404 });
    }
}

#[tokio::test]
async fn behind_https_cookies_are_secure_and_links_are_public() {
    let server = Server::start_with(&[("WEIR_PUBLIC_URL", "https://weir.example/")]).await;
    let browser = server.browser();
    let post = |path, form: &[(&str, &str)]| {
        browser.request(Method::POST, path).header("origin", "https://weir.example").form(form)
    };
    browser.post("/login", &[("name", ADMIN), ("password", PASSWORD)]).await.expect(403);
    let answer = browser.send(post("/login", &[("name", ADMIN), ("password", PASSWORD)])).await.expect(303);
    let cookies: Vec<_> = answer.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()).collect();
    assert_eq!(cookies.len(), 2);
    for cookie in cookies {
        assert!(["Secure", "HttpOnly", "SameSite=Lax"].iter().all(|flag| cookie.contains(flag)), "{cookie}");
    }
    browser.send(post("/new/user", &[("name", "ann")])).await.expect(303);
    browser.send(post("/users/ann/link", &[])).await.says("https://weir.example/welcome?token=");
}

#[tokio::test]
async fn signing_in_never_leads_to_another_site() {
    let server = Server::start().await;
    for (back, expected) in [
        ("%2Fgroups%3Fq%3Dx", "/groups?q=x"),
        ("https://elsewhere.example", "/"),
        ("//elsewhere.example", "/"),
        ("/%5Celsewhere.example", "/"),
        ("/%09/elsewhere.example", "/"),
        ("/.//elsewhere.example", "/"),
        ("/%0D%0ASet-Cookie:x=y", "/"),
    ] {
        let form = [("access_key_id", ADMIN_KEY_ID), ("secret_access_key", ADMIN_KEY_SECRET)];
        let answer = server.browser().post(&format!("/login?with=key&back={back}"), &form).await;
        assert_eq!(answer.header("location"), expected, "{back}");
    }
}

#[tokio::test]
async fn signing_in_changes_the_cookie_and_retires_the_old_one() {
    let server = Server::start().await;
    let (browser, thief) = (server.admin().await, server.browser());
    *thief.cookies.lock().unwrap() = browser.cookies.lock().unwrap().clone();
    assert!(thief.is_signed_in().await);
    browser.post("/login", &[("name", ADMIN), ("password", PASSWORD)]).await.expect(303);
    assert!(browser.is_signed_in().await);
    assert!(!thief.is_signed_in().await);
}

#[tokio::test]
async fn pages_are_locked_down_and_bodies_limited() {
    let server = Server::start().await;
    let admin = server.admin().await;
    for path in ["/users", "/nowhere", "/login"] {
        let page = admin.get(path).await;
        let policy = page.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe-inline"), "{policy}");
        assert_eq!((page.header("cache-control"), page.header("x-content-type-options")), ("no-store", "nosniff"));
    }
    admin.post("/new/user", &[("name", &"a".repeat(1024 * 1024))]).await.expect(413).says("at most 1 MiB");
    admin.get("/logout").await.expect(405);
    assert!(admin.is_signed_in().await);
}

#[tokio::test]
async fn a_page_that_shows_a_secret_is_never_compressed() {
    let server = Server::start().await;
    let admin = server.admin().await;
    admin.post("/new/user", &[("name", "ann")]).await.expect(303);
    let (id, _) = admin.create_key("ann").await;
    let invitation = admin.post("/users/ann/link", &[]).await.says("/welcome?token=");
    let link = link_in(&invitation.body, "/welcome?token=");
    let pages = [
        invitation,
        admin.post("/users/ann/keys/new", &[]).await.says("Save the secret now"),
        admin.post(&format!("/users/ann/keys/{id}/rotate"), &[("overlap", "0")]).await.says("Save the secret now"),
        admin.post("/new/provider-token", &[("name", "lakefs")]).await.says("Save the token now"),
        server.browser().get(&link).await.says(&link),
        server.browser().post(&link, &[("password", "one thing"), ("repeated", "another")]).await.says(&link),
    ];
    for page in pages {
        assert_eq!(page.header("cache-control"), "no-store, no-transform", "{}", page.main());
    }
    assert_eq!(admin.get("/users/ann/keys").await.expect(200).header("cache-control"), "no-store");
}

#[tokio::test]
async fn pages_are_compressed_unless_they_show_a_secret() {
    let server = Server::start().await;
    let admin = server.admin().await;
    let ask = |method, path| admin.request(method, path).header("accept-encoding", "gzip");
    let list = admin.send(ask(reqwest::Method::GET, "/users/admin/keys")).await.expect(200);
    assert_eq!((list.header("content-encoding"), list.header("vary")), ("gzip", "accept-encoding"));
    let new_key = ask(reqwest::Method::POST, "/users/admin/keys/new").header("sec-fetch-site", "same-origin");
    let new_key = new_key.form(&[("expires", "never")]);
    assert_eq!(admin.send(new_key).await.expect(200).says("secret_access_key").header("content-encoding"), "");
}

#[tokio::test]
async fn no_page_has_an_inline_script() {
    let server = Server::start().await;
    let admin = server.admin().await;
    for path in ["/users", "/new/policy", "/groups/Admins/members/add", "/nowhere", "/login"] {
        let page = admin.get(path).await.body;
        assert!(page.starts_with("<!DOCTYPE html><html"), "{page}");
        for script in page.split("<script").skip(1) {
            assert!(script.split_once('>').unwrap().0.contains("src=\"/assets/"), "{path}: {script}");
        }
    }
}

#[tokio::test]
async fn conditions_see_a_forwarded_address_only_from_a_trusted_proxy() {
    let deny = r#"{"statement": [{"effect": "deny", "action": "auth:ListUsers", "resource": "*",
                   "condition": {"NotIpAddress": {"SourceIp": "192.0.2.0/24"}}}]}"#;
    for (proxies, from_office) in [("127.0.0.0/8, ::1", 200), ("", 403)] {
        let server = Server::start_with(&[("WEIR_TRUSTED_PROXIES", proxies)]).await;
        let admin = server.admin().await;
        admin.post("/new/policy", &[("name", "Office"), ("document", deny)]).await.expect(303);
        admin.post("/new/user", &[("name", "ann")]).await.expect(303);
        admin
            .post("/users/ann/policies/attach", &[("names", "Office\r\nAuthFullAccess"), ("step", "save")])
            .await
            .expect(303);
        let (id, secret) = admin.create_key("ann").await;
        let ann = server.sign_in_with_key(&id, &secret).await;
        for (forwarded, status) in [("192.0.2.7", from_office), ("192.0.2.7, 198.51.100.1", 403)] {
            ann.send(ann.request(Method::GET, "/users").header("x-forwarded-for", forwarded)).await.expect(status);
        }
    }
}

#[tokio::test]
async fn guessing_is_throttled_but_a_known_browser_gets_in() {
    let server = Server::start().await;
    let (known, stranger) = (server.admin().await, server.browser());
    for _ in 0..10 {
        stranger.post("/login", &[("name", ADMIN), ("password", "a guess")]).await.expect(401);
    }
    stranger
        .post("/login", &[("name", ADMIN), ("password", PASSWORD)])
        .await
        .expect(429)
        .says("try again in 10 minutes");
    known.post("/login", &[("name", ADMIN), ("password", PASSWORD)]).await.expect(303);
}

#[tokio::test]
async fn no_secret_reaches_the_most_verbose_log() {
    let server = Server::start_with(&[("WEIR_LOG", "trace"), ("RUST_LOG", "trace")]).await;
    let admin = server.admin().await;
    admin.post("/new/user", &[("name", "ann")]).await.expect(303);
    let (id, secret) = admin.create_key("ann").await;
    server.sign_in_with_key(&id, &secret).await;
    let link = link_in(&admin.post("/users/ann/link", &[]).await.body, "/welcome?token=");
    server.browser().post(&link, &[("password", "chosen by ann"), ("repeated", "chosen by ann")]).await.expect(303);
    let refused =
        server.browser().post("/login", &[("name", "typed as a name"), ("password", "nearly right")]).await.expect(401);
    assert!(!refused.body.contains("nearly right"));

    let (log, cookie) = (server.log() + &server.greeting, admin.cookies.lock().unwrap()["weir_session"].clone());
    assert!(log.contains("/users/{name}/keys/new"), "{log}");
    let token = link.split_once('=').unwrap().1;
    for secret in [
        PASSWORD,
        ADMIN_KEY_SECRET,
        SECRET_KEY,
        &secret,
        token,
        &cookie,
        "chosen by ann",
        "typed as a name",
        "nearly right",
    ] {
        assert!(!log.contains(secret), "{secret} is in {log}");
    }
}
