//! Users, groups, levels and repositories.

use weir_model::{Level, paging::ListQuery};
use weir_service::{AclEdit, Actor, Profile, Service, needs};

use crate::support::*;

#[tokio::test]
async fn a_new_user_inherits_nothing_from_a_deleted_namesake() {
    let world = World::new().await;
    let session = world.add_user_with_password("ann").await;
    let (key, link) = (world.add_key("ann").await, world.local.create_link("ann").await.unwrap());
    world.local.add_members("Admins", &texts(&["ann"])).await.unwrap();
    world.give(&user("ann"), "Own", &[allow("fs:*", "*")]).await;
    let earlier_ann = world.resume(&session).await.unwrap();
    world.local.delete_user("ann").await.unwrap();
    world.add_user("ann").await;

    assert_fails!(earlier_ann.account(), Unauthenticated);
    let check = async |service: &Service| {
        assert_fails!(service.sign_in_with_key(&key.key.id, &key.secret, &client()).await, WrongCredentials);
        assert_fails!(service.sign_in_with_password("ann", &secret(PASSWORD), &client()).await, WrongCredentials);
        assert_fails!(service.resume(&session.session_id, &client()).await, Unauthenticated);
        assert_fails!(service.inspect_link(&link.token).await, DeadLink);
        let access = service.local().access_of("ann").unwrap();
        assert!(access.held.is_empty() && access.groups.is_empty(), "{access:?}");
        assert!(service.local().list_keys("ann", &all()).await.unwrap().items.is_empty());
    };
    check(&world.service).await;
    check(&world.open_again().await).await;
}

#[tokio::test]
async fn a_new_group_or_policy_inherits_nothing_from_a_deleted_namesake() {
    let world = World::new().await;
    let local = &world.local;
    local.create_group("team", "").await.unwrap();
    local.set_acl("team", &scoped(Level::Write, &["sales"])).await.unwrap();
    world.add_actor("ann", &["team"]).await;
    world.give(&group("team"), "Team", &[allow("fs:*", "*")]).await;
    world.give(&user("ann"), "Own", &[allow("fs:*", "*")]).await;
    local.delete_group("team").await.unwrap();
    local.delete_policy("Own").await.unwrap();
    local.create_group("team", "").await.unwrap();
    local.create_policy("Own", &any_policy()).await.unwrap();
    for local in [local, &world.open_again().await.local()] {
        let team = local.group("team").unwrap();
        assert_eq!((team.acl, team.members, team.policies), (Some(None), Some(0), Some(0)));
        assert!(local.access_of("ann").unwrap().held.is_empty());
        assert_eq!(repositories_of(local), [""; 0]);
    }
}

#[tokio::test]
async fn a_disabled_user_is_out_at_once_and_enabling_brings_back_only_her_credentials() {
    let world = World::new().await;
    let by_password = world.add_user_with_password("ann").await;
    let (key, link) = (world.add_key("ann").await, world.local.create_link("ann").await.unwrap());
    let by_key = world.use_key(&key).await.unwrap();
    let ann = world.resume(&by_key).await.unwrap();

    world.local.set_user_disabled("ann", true).await.unwrap();
    assert_fails!(ann.own_access(), Unauthenticated);
    assert_fails!(world.use_key(&key).await, WrongCredentials);
    assert_fails!(world.use_password("ann", PASSWORD).await, WrongCredentials);
    assert_fails!(world.local.create_link("ann").await, Conflict(_));
    for disabled in [true, false] {
        world.local.set_user_disabled("ann", disabled).await.unwrap();
        assert_fails!(world.resume(&by_password).await, Unauthenticated);
        assert_fails!(world.resume(&by_key).await, Unauthenticated);
        assert_fails!(world.service.inspect_link(&link.token).await, DeadLink);
    }
    world.use_key(&key).await.unwrap();
    world.use_password("ann", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn paging_through_300_groups_shows_each_once_and_in_order() {
    let world = World::new().await;
    let mut names: Vec<_> = world.local.list_groups(&all()).unwrap().map(|group| group.name.to_string()).items;
    for number in 0..300 {
        names.push(format!("{}-{number}", ["team", "Team", "équipe"][number % 3]));
        world.local.create_group(names.last().unwrap(), "").await.unwrap();
    }
    names.sort();
    for (prefix, search) in [("", ""), ("team-", ""), ("", "TEAM-1"), ("é", "7")] {
        let mut query = ListQuery { prefix: prefix.into(), search: search.into(), amount: 7, ..all() };
        let mut seen = Vec::new();
        loop {
            let page = world.local.list_groups(&query).unwrap();
            seen.extend(page.items.iter().map(|group| group.name.to_string()));
            let Some(next) = page.next else { break };
            query.after = next;
        }
        let is_wanted =
            |name: &&String| name.starts_with(prefix) && name.to_lowercase().contains(&search.to_lowercase());
        assert_eq!(seen, names.iter().filter(is_wanted).cloned().collect::<Vec<_>>());
    }
}

#[tokio::test]
async fn a_prefix_and_a_cursor_work_together() {
    let world = World::without_users().await;
    for name in ["a1", "a2", "a3", "b1"] {
        world.add_user(name).await;
    }
    let query = ListQuery { prefix: "a".into(), after: "a1".into(), amount: 2, ..all() };
    let page = world.local.list_users(&query).unwrap().map(|user| user.name.to_string());
    assert_eq!((page.items, page.next), (texts(&["a2", "a3"]), None));
}

#[tokio::test]
async fn users_are_found_by_name_display_name_and_address() {
    let world = World::new().await;
    world.add_user("zng").await;
    let profile = Profile { display_name: " Zoë Ng ".into(), email: "zoe@example.com".into() };
    world.local.edit_user("zng", &profile).await.unwrap();
    for search in ["ZNG", "ZOË", "zoe\u{308}", "@example"] {
        let found = world.local.list_users(&ListQuery { search: search.into(), ..all() }).unwrap();
        assert_eq!(found.map(|user| user.display_name.clone()).items, ["Zoë Ng"], "{search}");
    }
    let profile = Profile { email: "zoe".into(), ..profile };
    assert_fails!(world.local.edit_user("zng", &profile).await, Invalid { field: "email", .. });
}

#[tokio::test]
async fn a_batch_with_one_bad_name_changes_nothing() {
    let world = World::new().await;
    let (local, before) = (&world.local, world.database.dump().await);
    let error = local.add_members("Read", &texts(&["admin", "ghost", "a/b"])).await.unwrap_err();
    assert_eq!(error.to_string(), "there is no user named “ghost” or “a/b”");
    assert_fails!(local.join_groups("admin", &texts(&["Read", "ghost"])).await, NotFound { kind: "group", .. });
    assert_fails!(local.attach_policies(&user("admin"), &texts(&["FSReadAll", "ghost"])).await, NotFound { .. });
    assert_fails!(local.add_repositories(&texts(&["sales", "Not One"])).await, Invalid { .. });
    assert_eq!(world.database.dump().await, before);
    assert_eq!(repositories_of(local), [""; 0]);
}

#[tokio::test]
async fn repeating_a_change_writes_nothing() {
    let world = World::new().await;
    let (local, before) = (&world.local, world.database.dump().await);
    assert!(local.add_members("Admins", &texts(&["admin", "admin"])).await.unwrap().is_empty());
    assert!(local.attach_policies(&group("Viewers"), &texts(&["FSReadAll"])).await.unwrap().is_empty());
    local.remove_member("Read", "admin").await.unwrap();
    local.detach_policy(&user("admin"), "FSReadAll").await.unwrap();
    local.set_user_disabled("admin", false).await.unwrap();
    local.set_acl("Read", &level(Level::Read)).await.unwrap();
    assert_eq!(world.database.dump().await, before);
}

fn repositories_of(actor: &Actor) -> Vec<String> {
    actor.list_repositories(&all()).unwrap().map(|repository| repository.name.to_string()).items
}

fn acl_of(actor: &Actor) -> String {
    AclEdit::describe(actor.group("team").unwrap().acl.unwrap().as_ref())
}

async fn world_with_reader_of_sales() -> (World, Actor) {
    let world = World::new().await;
    world.local.add_repositories(&texts(&["sales", "sales-eu"])).await.unwrap();
    world.local.create_group("team", "").await.unwrap();
    world.local.set_acl("team", &scoped(Level::Read, &["sales"])).await.unwrap();
    let reader = world.add_actor("ann", &["team"]).await;
    (world, reader)
}

#[tokio::test]
async fn a_scoped_reader_learns_nothing_of_another_repository() {
    let (world, reader) = world_with_reader_of_sales().await;
    assert_eq!(repositories_of(&world.local), ["sales", "sales-eu"]);
    assert_eq!(repositories_of(&reader), ["sales"]);
    assert_eq!(reader.list_repositories(&ListQuery { amount: 1, ..all() }).unwrap().next, None);
    assert!(reader.repository("sales").unwrap().groups.is_empty());
    assert_eq!(world.local.repository("sales").unwrap().groups.len(), 1);
    assert_fails!(reader.repository("sales-eu"), NotFound { .. });
    assert!(reader.may(&needs::read_repository("sales")) && !reader.may(&needs::read_repository("sales-eu")));
}

#[tokio::test]
async fn removing_the_last_repository_of_a_scope_leaves_none() {
    let (world, reader) = world_with_reader_of_sales().await;
    world.local.forget_repository("sales").await.unwrap();
    assert_eq!(acl_of(&world.local), "Read on sales");
    assert!(!world.local.repository("sales").unwrap().known);

    world.local.set_acl("team", &scoped(Level::Read, &[])).await.unwrap();
    assert_eq!(repositories_of(&reader), [""; 0]);
    assert!(!reader.may_ever("fs:ReadObject"));
    assert_eq!(acl_of(&world.open_again().await.local()), "Read on no repositories");
}

#[tokio::test]
async fn a_level_without_a_scope_keeps_the_scope_unless_it_is_admin() {
    let (world, _) = world_with_reader_of_sales().await;
    let local = &world.local;
    local.set_acl("team", &level(Level::Write)).await.unwrap();
    assert_eq!(acl_of(local), "Write on sales");
    assert_fails!(local.set_acl("team", &scoped(Level::Admin, &["sales"])).await, Invalid { field: "scope", .. });
    let stale = AclEdit { seen: Some("Read on sales".into()), ..level(Level::Super) };
    assert_fails!(local.set_acl("team", &stale).await, Conflict(_));
    local.set_acl("team", &AclEdit { seen: Some(acl_of(local)), ..level(Level::Admin) }).await.unwrap();
    assert_eq!(acl_of(local), "Admin on all repositories");
    assert_fails!(local.set_acl("Read", &level(Level::Write)).await, Conflict(_));
}
