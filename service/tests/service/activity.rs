//! What the gateway notes: how it adds up, how long it stays, and who sees it.

use weir_model::{
    Context, Level, Request, arn,
    catalog::Access::{self, Read, Write},
};
use weir_service::{Activity, Actor, CreatedKey, DAY, KeyPair, Run, Service, Usage, Via};

use crate::support::*;

fn caller(service: &Service, CreatedKey { key, secret }: &CreatedKey) -> Actor {
    service.authenticate_key(&key.id, secret, client().address, Via::LakeFsApi).unwrap()
}

fn object(repository: &str, path: &str) -> String {
    format!("{}/object/{path}", arn::repository(repository))
}

fn refuse(actor: &Actor, resource: &str) {
    actor.note_gateway_refusal(
        "getObject",
        &Request { action: "fs:ReadObject", resource, context: &Context::default() },
    );
}

async fn saved(world: &World, user: &str) -> Activity {
    world.service.save_gateway_activity().await.unwrap();
    world.local.user_activity(user).await.unwrap()
}

fn totals(activity: &Activity) -> Vec<(Access, i64)> {
    activity.totals.iter().map(|usage| (usage.access, usage.requests)).collect()
}

fn names(activity: &Activity) -> Vec<&str> {
    activity.breakdown.iter().map(|named| named.name.as_deref().unwrap_or("none")).collect()
}

async fn rows(world: &World) -> (usize, usize) {
    let tables = world.database.dump().await;
    (tables["gateway_uses"].len(), tables["gateway_refusals"].len())
}

#[tokio::test]
async fn uses_are_counted_by_key_repository_and_kind_and_saved_without_a_revision() {
    let world = World::new().await;
    world.local.add_repositories(&texts(&["sales"])).await.unwrap();
    let in_browser = world.resume(&world.add_user_with_password("ann").await).await.unwrap();
    let key = world.add_key("ann").await;
    let (ann, revision) = (caller(&world.service, &key), world.service.revision());
    ann.note_gateway_use(Some("sales"), Write);
    ann.note_gateway_use(Some("sales"), Read);
    world.advance(10);
    ann.note_gateway_use(Some("sales"), Read);
    world.advance(10);
    in_browser.note_gateway_use(Some("logs"), Read);
    world.advance(10);
    for not_a_repository in [None, Some("No\0"), Some("x")] {
        ann.note_gateway_use(not_a_repository, Access::Inspect);
    }
    assert_eq!(rows(&world).await, (0, 0));

    let activity = saved(&world, "ann").await;
    assert_eq!(totals(&activity), [(Read, 3), (Write, 1), (Access::Inspect, 3)]);
    assert_eq!(activity.totals[0], Usage { access: Read, requests: 3, first_at: START, last_at: START + 20 });
    assert_eq!((names(&activity), activity.partial), (vec!["none", "logs", "sales"], false));
    assert_eq!(names(&world.local.key_activity("ann", &key.key.id).await.unwrap()), ["none", "sales"]);
    let in_sales = world.local.repository_activity("sales").await.unwrap();
    assert_eq!((totals(&in_sales), names(&in_sales)), (vec![(Read, 2), (Write, 1)], vec!["ann"]));
    assert_eq!((saved(&world, "ann").await, world.service.revision()), (activity, revision));
    assert_fails!(world.local.key_activity("admin", &key.key.id).await, NotFound { .. });
}

#[tokio::test]
async fn a_refusal_keeps_its_whole_question() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    let facts = [("SourceIp", "192.0.2.7"), ("weir:Branch", "main"), ("weir:Operation", "uploadObject")];
    let facts = facts.map(|(key, value)| (key.to_owned(), value.to_owned()));
    let (resource, context) = (object("sales", &format!("a\0“{}", "é".repeat(2000))), facts.iter().cloned().collect());
    let request = Request { action: "fs:WriteObject", resource: &resource, context: &context };
    for _ in 0..3 {
        ann.note_gateway_refusal("uploadObject", &request);
        ann.note_gateway_refusal("uploadObject", &request);
        saved(&world, "ann").await;
    }
    world.advance(1);
    refuse(&ann, &object("sales", &"€".repeat(100_000)));

    let [too_long, refusal] = &saved(&world, "ann").await.refusals[..] else { panic!() };
    assert_eq!((refusal.requests, refusal.last_at, refusal.access_key_id.as_deref()), (6, START, ann.key_id()));
    let asked = &refusal.request;
    assert_eq!((&*asked.operation, &*asked.action, &asked.resource), ("uploadObject", "fs:WriteObject", &resource));
    assert_eq!(asked.context, facts.into());
    assert!(too_long.request.resource.len() <= 4096);
    assert_eq!(world.database.texts("SELECT repository FROM gateway_refusals").await, ["sales", "sales"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn replicas_add_up_while_they_count_and_save_at_once() {
    let world = World::new().await;
    world.add_user("ann").await;
    let (key, mut tasks) = (world.add_key("ann").await, tokio::task::JoinSet::new());
    let replicas = [world.open_again().await, world.open_again().await];
    for service in replicas.iter().chain(&replicas) {
        let (ann, service) = (caller(service, &key), service.clone());
        tasks.spawn(async move {
            for _ in 0..10 {
                (0..100).for_each(|index| ann.note_gateway_use(Some(&format!("repo-{}", index % 7)), Read));
                refuse(&ann, "*");
                // One that has to give way keeps its counts.
                _ = service.save_gateway_activity().await;
            }
        });
    }
    tasks.join_all().await;
    for replica in replicas {
        replica.close().await.unwrap();
    }
    let activity = saved(&world, "ann").await;
    assert_eq!((totals(&activity), activity.refusals[0].requests), (vec![(Read, 4000)], 40));
}

#[tokio::test]
async fn a_replica_that_saves_late_does_not_put_the_time_back() {
    let world = World::new().await;
    world.add_user("ann").await;
    let key = world.add_key("ann").await;
    let late = world.open_again().await;
    caller(&late, &key).note_gateway_use(None, Read);
    world.advance(60);
    caller(&world.service, &key).note_gateway_use(None, Read);
    saved(&world, "ann").await;
    late.save_gateway_activity().await.unwrap();
    let both = Usage { access: Read, requests: 2, first_at: START, last_at: START + 60 };
    assert_eq!(saved(&world, "ann").await.totals, [both]);
}

#[tokio::test]
async fn what_cannot_be_saved_is_saved_later_and_once() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    world.database.execute("ALTER TABLE gateway_refusals RENAME TO away").await;
    for _ in 0..2 {
        ann.note_gateway_use(None, Read);
        refuse(&ann, "*");
        assert_fails!(world.service.save_gateway_activity().await, Storage(_));
    }
    world.database.execute("ALTER TABLE away RENAME TO gateway_refusals").await;
    let activity = saved(&world, "ann").await;
    assert_eq!((totals(&activity), activity.refusals[0].requests), (vec![(Read, 2)], 2));
}

#[tokio::test]
async fn a_noisy_caller_pushes_out_only_their_own() {
    let world = World::new().await;
    world.local.add_repositories(&texts(&["sales"])).await.unwrap();
    let (ann, noisy) = (world.add_actor("ann", &[]).await, world.add_actor("noisy", &[]).await);
    for round in 0..6 {
        for index in 0..1000 {
            refuse(&noisy, &object("sales", &format!("{round}/{index}")));
            noisy.note_gateway_use(Some(&format!("repo-{round}-{index}")), Read);
        }
        if round == 0 {
            refuse(&ann, &object("sales", "quiet"));
            let activity = saved(&world, "noisy").await;
            assert_eq!((totals(&activity), activity.breakdown.len()), (vec![(Read, 1000)], 501));
        }
        saved(&world, "noisy").await;
        world.advance(1);
    }
    assert_eq!(rows(&world).await, (2000, 101));
    let kept = saved(&world, "noisy").await.refusals;
    assert!(kept.iter().any(|refusal| refusal.request.resource.ends_with("/5/999")));
    let shown = world.local.repository_activity("sales").await.unwrap().refusals;
    assert_eq!((shown.len(), shown[10].user.as_str()), (11, "ann"));
}

#[tokio::test]
async fn old_rows_are_swept() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    ann.note_gateway_use(None, Read);
    refuse(&ann, "*");
    saved(&world, "ann").await;
    for (days, left) in [(29, (1, 1)), (1, (1, 0)), (59, (1, 0)), (1, (0, 0))] {
        world.advance(days * DAY);
        world.service.sweep().await.unwrap();
        assert_eq!(rows(&world).await, left);
    }
}

#[tokio::test]
async fn rows_go_with_their_user_or_key_and_a_namesake_inherits_nothing() {
    let world = World::new().await;
    let in_browser = world.resume(&world.add_user_with_password("ann").await).await.unwrap();
    let (bob, key) = (world.add_actor("bob", &[]).await, world.add_key("ann").await);
    let behind = world.open_again().await;
    let note = |actor: &Actor| {
        actor.note_gateway_use(None, Read);
        refuse(actor, "*");
    };
    for actor in [&in_browser, &bob, &caller(&world.service, &key), &caller(&behind, &key)] {
        note(actor);
    }
    saved(&world, "ann").await;
    assert_eq!(rows(&world).await, (3, 3));

    world.local.revoke_key("ann", &key.key.id).await.unwrap();
    world.service.configure_provider_token(&secret("token")).unwrap();
    let provider = world.service.authenticate_provider(&secret("token"), client().address).unwrap();
    provider.import_key("ann", KeyPair { id: key.key.id.clone(), secret: key.secret.clone() }).await.unwrap();
    behind.save_gateway_activity().await.unwrap();
    assert_eq!(rows(&world).await, (2, 2));

    note(&in_browser);
    note(&bob);
    world.local.delete_user("ann").await.unwrap();
    world.add_user("ann").await;
    assert_eq!(saved(&world, "ann").await, Activity::default());
    assert_eq!((rows(&world).await, totals(&saved(&world, "bob").await)), ((1, 1), vec![(Read, 2)]));
}

#[tokio::test]
async fn a_backup_holds_no_activity_and_a_restore_clears_it() {
    let world = World::new().await;
    let ann = world.add_actor("ann", &[]).await;
    world.service.learn_repository(&"sales".to_owned().try_into().unwrap()).await.unwrap();
    refuse(&ann, &object("sales", "private-name"));
    saved(&world, "ann").await;
    let file = world.folder.path().join("weir.backup");
    world.service.back_up(&file, &Run::quiet(true).progress).await.unwrap();
    assert!(!std::fs::read_to_string(&file).unwrap().contains("private-name"));

    world.service.restore(&file, Run::quiet(true)).await.unwrap();
    assert_eq!(world.local.repository_activity("sales").await.unwrap(), Activity::default());
}

#[tokio::test]
async fn activity_reveals_no_hidden_name() {
    let world = World::new().await;
    world.local.add_repositories(&texts(&["sales", "secret-plans"])).await.unwrap();
    world.local.create_group("readers", "").await.unwrap();
    world.local.set_acl("readers", &scoped(Level::Read, &["sales"])).await.unwrap();
    let (ann, viewer) = (world.add_actor("ann", &[]).await, world.add_actor("viewer", &["readers"]).await);
    let secret_user = world.add_actor("secret-user", &[]).await;
    for actor in [&ann, &secret_user, &viewer] {
        for repository in ["sales", "secret-plans"] {
            actor.note_gateway_use(Some(repository), Read);
            refuse(actor, &object(repository, "q1.csv"));
        }
    }
    for resource in [&arn::user("secret-user"), &arn::group("secret"), "arn:lakefs:fs:::namespace/s3://secret", "*"] {
        refuse(&ann, resource);
    }
    assert_eq!(saved(&world, "ann").await.refusals.len(), 6);

    assert_eq!(viewer.user_activity("viewer").await.unwrap().refusals.len(), 2);
    let own_part = viewer.repository_activity("sales").await.unwrap();
    assert_eq!((names(&own_part), own_part.refusals.len(), own_part.partial), (vec!["viewer"], 1, true));
    assert_fails!(viewer.repository_activity("secret-plans").await, NotFound { .. });

    world.give(&user("viewer"), "ReadAnn", &[allow("auth:ReadUser", &arn::user("ann"))]).await;
    let (of_ann, of_sales) =
        (viewer.user_activity("ann").await.unwrap(), viewer.repository_activity("sales").await.unwrap());
    assert_eq!((names(&of_ann), totals(&of_ann), of_ann.refusals.len()), (vec!["sales"], vec![(Read, 1)], 2));
    assert_eq!((names(&of_sales), of_sales.refusals.len()), (vec!["ann", "viewer"], 2));
    let shown = format!("{of_ann:?} {of_sales:?}");
    assert!(of_ann.partial && of_sales.partial && !shown.contains("secret") && !shown.contains(ann.key_id().unwrap()));

    world.give(&user("viewer"), "NoNames", &[deny("fs:ListObjects", "*")]).await;
    assert!(!format!("{:?}", viewer.user_activity("ann").await.unwrap()).contains("q1.csv"));
}

#[tokio::test]
async fn one_save_takes_all_that_has_been_noted() {
    let world = World::new().await;
    for number in 0..10 {
        let user = world.add_actor(&format!("user \"{number}\""), &[]).await;
        for repository in 0..450 {
            user.note_gateway_use(Some(&format!("repository-{repository}")), Read);
        }
    }
    world.service.save_gateway_activity().await.unwrap();
    assert_eq!(rows(&world).await, (4500, 0));
}
