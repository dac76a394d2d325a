//! Opening a store, and keeping memory in step with it.

use std::{future::poll_fn, task::Poll};

use secrecy::ExposeSecret;
use weir_model::Level;
use weir_service::{Actor, Database, Error, KeyDetails, Profile, Result, SecretKey, Service, Settings};

use crate::{database::TestDatabase, support::*};

#[tokio::test]
async fn a_store_made_with_another_key_or_by_a_newer_version_is_refused_untouched() {
    let world = World::new().await;
    world.service.close().await.unwrap();
    let before = world.database.dump().await;
    assert_fails!(Service::open(settings(&world.database, &"another key ".repeat(3))).await, WrongKey);
    assert_eq!(world.database.dump().await, before);

    world.database.execute("INSERT INTO seaql_migrations (version, applied_at) VALUES ('m9999_future', 0)").await;
    let before = world.database.dump().await;
    assert_fails!(Service::open(settings(&world.database, SECRET_KEY)).await, NewerStore(_));
    assert_eq!(world.database.dump().await, before);
}

#[tokio::test]
async fn a_damaged_policy_stops_the_load_instead_of_being_skipped() {
    let world = World::new().await;
    world.database.execute("UPDATE policies SET statements = '[{}]' WHERE name = 'FSReadAll'").await;
    assert_fails!(Service::open(settings(&world.database, SECRET_KEY)).await, Load(_));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn processes_that_start_together_create_the_store_once() {
    for _ in 0..10 {
        let (database, mut starts) = (TestDatabase::new().await, tokio::task::JoinSet::new());
        for _ in 0..4 {
            starts.spawn(Service::open(settings(&database, SECRET_KEY)));
        }
        for service in starts.join_all().await {
            assert_eq!(service.unwrap().local().list_groups(&all()).unwrap().items.len(), 8);
        }
    }
}

#[tokio::test]
async fn a_file_s_path_is_taken_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("50% of #1?.db");
    Service::open(Settings::new(Database::File(path.clone()), SecretKey::generate().unwrap())).await.unwrap();
    assert!(path.is_file());
}

#[tokio::test]
async fn an_unusable_url_is_not_quoted_with_its_password() {
    for url in ["nothing://ann:hunter2@127.0.0.1/weir", "postgres://ann:hunter2@127.0.0.1:port/weir", "hunter2"] {
        let settings = Settings::new(Database::Url(secret(url)), SecretKey::generate().unwrap());
        let error = Service::open(settings).await.err().unwrap();
        assert!(!format!("{error} {error:?}").contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn the_database_holds_no_secret_in_the_clear() {
    let world = World::without_users().await;
    let unused = world.service.create_set_up_link().await.unwrap().unwrap().token;
    let before_set_up = world.database.dump().await;
    let sign_in = world.service.set_up(&unused, "ann", &secret(PASSWORD), &client()).await.unwrap();
    let key = world.add_key("ann").await;
    let successor = world.local.rotate_key("ann", &key.key.id, &KeyDetails::default(), 60, None).await.unwrap();
    let link = world.local.create_link("ann").await.unwrap();
    world.use_key(&key).await.unwrap();
    world.use_password("typed as a name", "a wrong password").await.unwrap_err();
    world.service.create_cookie("the cookie", String::new(), START + 60).await.unwrap();

    let stored = format!("{before_set_up:?} {:?} {key:?} {link:?}", world.database.dump().await);
    assert!(stored.contains(&key.key.id) && stored.contains("$argon2id$"));
    let made = [&unused, &key.secret, &successor.secret, &link.token].map(|secret| secret.expose_secret());
    let given = [SECRET_KEY, PASSWORD, "typed as a name", "a wrong password", "the cookie", &sign_in.device.unwrap()];
    for secret in made.into_iter().chain(given) {
        assert!(!stored.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn a_write_that_cannot_be_recorded_does_not_happen() {
    let world = World::new().await;
    world.database.execute("DROP TABLE audit_log").await;
    assert_fails!(world.local.create_group("team", "").await, Storage(_));
    assert_fails!(world.local.group("team"), NotFound { .. });
    assert_fails!(world.open_again().await.local().group("team"), NotFound { .. });
}

#[tokio::test]
async fn two_services_on_one_store_follow_each_other() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &["Admins"]).await;
    let other = world.open_again().await;
    other.local().create_group("team", "").await.unwrap();
    world.service.catch_up().await.unwrap();
    assert!(world.local.group("team").is_ok());

    // A write does not wait to be told: it checks its caller and its rules against the latest revision.
    other.local().remove_member("Admins", "ann").await.unwrap();
    assert_fails!(ann.create_group("mine", "").await, Refused(_));
    world.local.create_group("late", "").await.unwrap();
    assert_fails!(other.local().create_group("LATE", "").await, Taken { .. });
    assert_eq!(memory_of(&other).await, memory_of(&world.service).await);
}

#[tokio::test]
async fn a_process_that_is_behind_does_not_take_a_user_for_her_deleted_namesake() {
    let world = World::new().await;
    world.add_actor("ann", &["Admins"]).await;
    let behind = world.open_again().await;
    world.local.delete_user("ann").await.unwrap();
    let session = world.add_user_with_password("ann").await;
    assert_fails!(behind.resume(&session.session_id, &client()).await.unwrap().list_users(&all()), Refused(_));
}

#[tokio::test]
async fn credentials_made_by_another_process_work_at_once() {
    let world = World::new().await;
    let other = world.open_again().await;
    world.add_user_with_password("ann").await;
    assert!(other.sign_in_with_password("ann", &secret(PASSWORD), &client()).await.is_ok());
    let key = world.add_key("ann").await;
    assert!(other.sign_in_with_key(&key.key.id, &key.secret, &client()).await.is_ok());
}

#[tokio::test]
async fn a_write_abandoned_at_any_point_is_whole_or_absent_and_blocks_nothing() {
    let world = World::new().await;
    let (admin, other) = (world.admin().await, world.open_again().await);
    for patience in 0..40 {
        let name = format!("abandoned-{patience}");
        let (mut write, mut polls) = (Box::pin(admin.create_group(&name, "")), 0);
        poll_fn(|context| {
            polls += 1;
            if polls > patience { Poll::Ready(()) } else { write.as_mut().poll(context).map(drop) }
        })
        .await;
        drop(write);
        other.local().create_group(&format!("there-{patience}"), "").await.unwrap();
        admin.create_group(&format!("here-{patience}"), "").await.unwrap();
        let is_recorded = world.database.audit_log().await.contains(&format!("admin: create group {name}"));
        assert_eq!(admin.group(&name).is_ok(), is_recorded);
    }
    assert_eq!(memory_of(&world.open_again().await).await, memory_of(&world.service).await);
}

async fn random_write(local: &Actor, dice: &mut Dice) -> Result<()> {
    let (name, team) = (dice.pick(&["admin", "ann", "Ann", "bob"]), dice.pick(&["Admins", "red", "blue"]));
    let (rules, repository) = (dice.pick(&["One", "Two"]), dice.pick(&["sales", "logs"]));
    let (holder, flag) = (dice.pick(&[user(name), group(team)]), dice.pick(&[true, false]));
    let input = policy(&[dice.pick(&[allow("auth:*", "*"), deny("auth:*", "*"), allow("fs:*", "*")])]);
    let details = KeyDetails { description: dice.below(9).to_string(), expires_at: flag.then_some(local.now() + 50) };
    let keys = local.list_keys(name, &all()).await.map(|page| page.items).unwrap_or_default();
    let key = if keys.is_empty() { String::new() } else { dice.pick(&keys).key.id.clone() };
    match dice.below(25) {
        0..=1 => local.create_user(name, &Profile::default()).await.map(drop),
        2 => local.edit_user(name, &Profile { display_name: details.description, email: String::new() }).await,
        3 => local.set_user_disabled(name, flag).await,
        4 => local.delete_user(name).await,
        5..=6 => local.create_group(team, "").await.map(drop),
        7 => local.edit_group(team, &details.description).await,
        8 => local.delete_group(team).await,
        9..=10 => local.add_members(team, &texts(&[name])).await.map(drop),
        11 => local.remove_member(team, name).await,
        12 => local.set_acl(team, &level(dice.pick(&Level::ALL))).await,
        13 => local.set_acl(team, &scoped(Level::Write, &[repository])).await,
        14 => local.create_policy(rules, &input).await.map(drop),
        15 if flag => local.update_policy(rules, &input, None).await.map(drop),
        15 => local.delete_policy(rules).await,
        16..=17 => local.attach_policies(&holder, &texts(&[rules])).await.map(drop),
        18 => local.detach_policy(&holder, rules).await,
        19 => local.create_key(name, &details, None).await.map(drop),
        20 => local.rotate_key(name, &key, &details, 20, None).await.map(drop),
        21 => local.set_key_active(name, &key, flag).await,
        22 => local.revoke_key(name, &key).await,
        23 => local.edit_key(name, &key, &details).await,
        _ if flag => local.add_repositories(&texts(&[repository])).await.map(drop),
        _ => local.forget_repository(repository).await,
    }
}

#[tokio::test]
async fn after_random_writes_memory_equals_a_fresh_load() {
    for seed in [0x9E37_79B9_7F4A_7C15, 0x2545_F491_4F6C_DD1D] {
        let (world, mut dice) = (World::new().await, Dice(seed));
        // The writer never reloads, so a fault in its own bookkeeping stays to be seen.
        let follower = world.open_again().await;
        for step in 1..=400 {
            let result = random_write(&world.local, &mut dice).await;
            assert!(!matches!(result, Err(Error::Storage(_) | Error::Internal(_))), "step {step}: {result:?}");
            world.advance(1);
            if step % 10 == 0 {
                follower.catch_up().await.unwrap();
                assert_eq!(memory_of(&world.service).await, memory_of(&follower).await, "step {step}");
            }
        }
        assert_eq!(memory_of(&world.service).await, memory_of(&world.open_again().await).await);
        assert!(world.database.audit_log().await.len() > 100);
    }
}
