//! Pages and exports do work in step with their answers, and not with the store. It is counted in steps, never timed.

use futures_util::{StreamExt, TryStreamExt};
use serde_json::{Value, json};
use weir_model::{Level, paging::ListQuery};
use weir_service::{Actor, Concern, Heavy, ImportOptions, Result, Subject};

use crate::{import::import_with, support::*};

const CLUSTER: &str = "arn:weir:pachyderm:::cluster";

fn numbered(start: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{start}{number:04}")).collect()
}

async fn add(world: &World, mut parts: Value) {
    parts["weir_export"] = json!(1);
    import_with(&world.local, &parts.to_string(), Default::default(), ImportOptions::default(), true).await.unwrap();
}

async fn counted<T: Send + 'static>(actor: &Actor, job: fn(&Heavy) -> Result<T>) -> (T, usize) {
    actor.heavy(move |heavy| Ok((job(heavy)?, heavy.steps_spent()))).await.unwrap()
}

/// Ann is in the group `wide`, which writes to a thousand repositories.
async fn with_a_wide_scope() -> (World, Actor) {
    let (world, scope) = (World::new().await, numbered("repo", 1000));
    world.local.create_group("wide", "").await.unwrap();
    let scope = Vec::from_iter(scope.iter().map(String::as_str));
    world.local.set_acl("wide", &scoped(Level::Write, &scope)).await.unwrap();
    let ann = world.add_actor("ann", &["wide"]).await;
    (world, ann)
}

#[tokio::test]
async fn a_page_of_repositories_costs_the_same_however_many_others_there_are() {
    let (world, ann) = with_a_wide_scope().await;
    let list = |heavy: &Heavy| heavy.list_repositories(&ListQuery::default());
    let (page, steps) = counted(&ann, list).await;
    assert!(page.items.len() == 50 && page.items.iter().all(|one| one.own_access[1].full));
    assert!(steps < 50_000, "{steps}");

    add(&world, json!({"repositories": numbered("other", 2000)})).await;
    assert_eq!(counted(&ann, list).await.1, steps);
}

#[tokio::test]
async fn a_users_export_has_every_repository() {
    let (world, _) = with_a_wide_scope().await;
    let file: String = world.local.export_reach("ann").await.unwrap().try_collect().await.unwrap();
    assert_eq!(csv_rows(&file).iter().filter(|row| row[1].starts_with("repo")).count(), 1000);
}

#[tokio::test]
async fn the_matrix_is_worked_out_only_as_far_as_it_is_read() {
    let (world, _) = with_a_wide_scope().await;
    let groups = numbered("team", 50);
    let level = |name: &String| json!({"name": name, "acl": {"permission": "Read", "repositories": ["repo0001"]}});
    add(
        &world,
        json!({"groups": Vec::from_iter(groups.iter().map(level)), "users": [{"name": "bob", "groups": groups}]}),
    )
    .await;
    let reader = world.add_actor("reader", &["Admins"]).await;

    let pieces: Vec<String> = reader.export_matrix().await.unwrap().try_collect().await.unwrap();
    let (header, rows) = (csv_rows(&pieces[0]), csv_rows(&pieces.concat()));
    assert_eq!((header.len(), header[0].len(), rows.len()), (1, 1002, 53));
    assert!(pieces.iter().all(|piece| piece.lines().count() <= 20));
    assert_eq!(rows[2][..5], ["team0000", "1", "", "Read data", ""]);
    assert!(rows[52][2..].iter().all(|cell| cell == "Read data, write data and read settings"));

    // Had the rest been made beforehand, it would still come.
    let mut file = Box::pin(reader.export_matrix().await.unwrap());
    file.next().await.unwrap().unwrap();
    world.local.remove_member("Admins", "reader").await.unwrap();
    assert_fails!(file.next().await.unwrap(), Refused(_));
}

#[tokio::test]
async fn who_can_goes_through_everyone_once_in_pages_and_in_pieces() {
    let (world, names) = (World::new().await, numbered("user", 600));
    let member = |name: &String| json!({"name": name, "groups": ["Viewers", "Read"]});
    add(&world, json!({"users": Vec::from_iter(names.iter().map(member))})).await;
    let rows = csv_rows(&world.local.who_can_csv(Subject::Users, "sales").await.unwrap());
    assert_eq!(Vec::from_iter(rows[2..].iter().map(|row| row[0].clone())), names);

    let query = ListQuery { after: "user0100".into(), amount: 2, ..ListQuery::default() };
    let page = world.local.who_can(Subject::Users, "sales", &query).await.unwrap();
    assert_eq!(Vec::from_iter(page.items.iter().map(|one| one.reacher.name.as_str())), ["user0101", "user0102"]);
    assert_eq!((page.previous.unwrap(), page.next.unwrap()), ("user0098".into(), "user0102".into()));
}

#[tokio::test]
async fn a_plain_users_resources_cost_the_same_however_many_grants_others_have() {
    let world = World::new().await;
    world.local.set_system("pachyderm", true).await.unwrap();
    for default in world.local.list_grants(&Default::default(), &all()).unwrap().items {
        world.local.revoke_grant(&default.id).await.unwrap();
    }
    let ann = world.add_actor("ann", &[]).await;
    let grant = |holder: &str, path: &str| json!({"holder": holder, "role": "pachyderm:repoReader", "scope": format!("{CLUSTER}/project/{path}")});
    let others = |count| {
        let paths =
            numbered("other", count).into_iter().flat_map(|name| [format!("p/repo/{name}"), format!("{name}/repo/r")]);
        Vec::from_iter(paths.map(|path| grant("user:admin", &path)))
    };
    let list = |heavy: &Heavy| heavy.list_resources("pachyderm", &ListQuery::default());

    add(&world, json!({"grants": ([others(20), vec![grant("user:ann", "p/repo/tides")]].concat())})).await;
    let (page, steps) = counted(&ann, list).await;
    assert_eq!(Vec::from_iter(page.items.iter().map(|one| one.resource.name())), ["cluster", "p", "tides"]);
    add(&world, json!({"grants": others(200)})).await;
    assert_eq!(counted(&ann, list).await.1, steps);
}

#[tokio::test]
async fn findings_follow_an_edit_of_a_policy_that_was_judged_before() {
    let world = World::new().await;
    let dead = async || {
        let findings = world.local.findings().await.unwrap();
        findings.iter().find(|found| found.concern == Concern::DeadStatements).unwrap().total
    };
    world.local.create_policy("P", &any_policy()).await.unwrap();
    assert_eq!(dead().await, 0);
    let overridden = policy(&[allow("fs:ReadObject", "*"), deny("fs:*", "*")]);
    world.local.update_policy("P", &overridden, None).await.unwrap();
    assert_eq!(dead().await, 1);
    world.local.delete_policy("P").await.unwrap();
    assert_eq!(dead().await, 0);
}
