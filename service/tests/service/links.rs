use weir_service::{DAY, LinkPurpose};

use crate::support::*;

#[tokio::test]
async fn a_link_works_once_even_when_used_twice_at_the_same_moment() {
    let world = World::new().await;
    world.add_user("ann").await;
    let token = world.local.create_link("ann").await.unwrap().token;
    let (service, client, passwords) = (&world.service, client(), [secret(PASSWORD), secret("another password")]);
    assert_fails!(service.redeem_link(&token, &secret("short"), &client).await, Invalid { field: "password", .. });
    let (first, second) = tokio::join!(
        service.redeem_link(&token, &passwords[0], &client),
        service.redeem_link(&token, &passwords[1], &client)
    );
    assert_ne!(first.is_ok(), second.is_ok());
    assert_eq!(world.use_password("ann", PASSWORD).await.is_ok(), first.is_ok());
    assert_fails!(first.and(second), DeadLink);
    assert_fails!(service.inspect_link(&token).await, DeadLink);
}

#[tokio::test]
async fn an_invitation_lasts_a_week_and_a_reset_a_day() {
    let world = World::new().await;
    world.add_user("new").await;
    world.add_user_with_password("known").await;
    for (name, purpose, lifetime) in [("new", LinkPurpose::Invite, 7 * DAY), ("known", LinkPurpose::Reset, DAY)] {
        let token = world.local.create_link(name).await.unwrap().token;
        world.advance(lifetime - 1);
        assert_eq!(world.service.inspect_link(&token).await.unwrap().1, purpose);
        world.advance(1);
        assert_fails!(world.service.redeem_link(&token, &secret(PASSWORD), &client()).await, DeadLink);
    }
}

#[tokio::test]
async fn a_reset_replaces_earlier_links_and_when_used_the_password_and_sessions() {
    let world = World::new().await;
    let session = world.add_user_with_password("ann").await;
    let (earlier, later) =
        (world.local.create_link("ann").await.unwrap(), world.local.create_link("ann").await.unwrap());
    assert_fails!(world.service.inspect_link(&earlier.token).await, DeadLink);
    world.use_password("ann", PASSWORD).await.unwrap();

    let fresh = world.service.redeem_link(&later.token, &secret("another password"), &client()).await.unwrap();
    assert_fails!(world.use_password("ann", PASSWORD).await, WrongCredentials);
    assert_fails!(world.resume(&session).await, Unauthenticated);
    assert!(world.resume(&fresh).await.unwrap().is("ann"));
}

#[tokio::test]
async fn nobody_makes_a_link_for_their_own_account() {
    assert_fails!(World::new().await.admin().await.create_link("admin").await, Conflict(_));
}
