//! How forms and queries are read, and what comes back when one does not fit.

use crate::support::*;

#[tokio::test]
async fn a_value_that_does_not_fit_is_told_on_its_field_and_the_rest_is_kept() {
    let server = Server::start().await;
    let admin = server.admin().await;
    for (field, value, expires, message) in [
        ("expires", "soon", "soon", "Choose when it expires."),
        ("expires", "70000", "70000", "Choose when it expires."),
        ("expiry_date", "31/01/2030", "date", "Choose a date."),
    ] {
        let form = [("description", "<kept>"), ("expires", expires), ("expiry_date", value)];
        let page = admin.post("/users/admin/keys/new", &form).await.expect(400).says("value=\"&lt;kept&gt;\"");
        assert!(page.between(&format!("id=\"field-{field}-remarks\""), "</div>").contains(message), "{}", page.main());
        assert_eq!(page.body.matches(message).count(), 1);
    }
}

#[tokio::test]
async fn of_a_repeated_field_the_first_value_counts() {
    let server = Server::start().await;
    let admin = server.admin().await;
    let created = admin.post("/new/user", &[("name", "ann"), ("name", "bob")]).await.expect(303);
    assert_eq!(created.header("location"), "/users/ann");
    let found = admin.get("/users?q=ann&q=admin").await.expect(200).says("/users/ann");
    assert!(!found.main().contains("/users/admin"));
}

#[tokio::test]
async fn a_method_that_a_page_does_not_have_gets_a_page_that_says_so() {
    let server = Server::start().await;
    let admin = server.admin().await;
    admin.post("/users", &[]).await.expect(405).says("cannot be used in that way");
    let put = admin.request(reqwest::Method::PUT, "/new/user").header("origin", &server.url);
    admin.send(put).await.expect(405).says("cannot be used in that way");
    admin.post("/nowhere", &[]).await.expect(404).says("There is no page at this address.");
}
