//! The routes by which a caller might hand out more than they hold.

use weir_model::{
    Directory, Level, Statement,
    analysis::{Budget, Refusal, check_change, check_takeover},
    directory::Change,
};

use crate::build::*;

/// Ann is the caller. Bob holds nothing, and nobody is in Admins.
fn with_caller(holds: &[Statement], more: &[Change]) -> Directory {
    let admins =
        vec![group("Admins", None), policy("All", &[allow("fs:* auth:*", "*")]), on_group("Admins", "All", true)];
    directory(&[holder("ann", holds), vec![user("bob", false)], admins, more.to_vec()])
}

fn guard(before: &Directory, changes: &[Change]) -> Result<(), Refusal> {
    check_change(&name("ann"), before, &changed(before, changes), changes, &mut Budget::default())
}

fn is_escalation(before: &Directory, change: Change) -> bool {
    guard(before, &[change]).inspect_err(|refusal| assert!(matches!(refusal, Refusal::Lacks(_)))).is_err()
}

fn may_give(holds: &[Statement], gift: &[Statement]) -> bool {
    !is_escalation(&with_caller(holds, &[policy("gift", gift)]), on_user("bob", "gift", true))
}

#[test]
fn joining_a_stronger_group_or_attaching_a_stronger_policy_is_refused() {
    let before = with_caller(&[allow("auth:AddGroupMember auth:AttachPolicy", "*")], &[]);
    assert!(is_escalation(&before, member("Admins", "ann", true)));
    assert!(is_escalation(&before, on_user("ann", "All", true)));
    assert!(is_escalation(&before, policy("ann", &[allow("auth:*", "*")])));
}

#[test]
fn the_refusal_names_an_access_that_the_caller_lacks() {
    let before =
        with_caller(&[allow("fs:Read*", "*")], &[policy("gift", &[allow("fs:ReadObject fs:DeleteObject", "sales/*")])]);
    assert_eq!(
        guard(&before, &[on_user("bob", "gift", true)]).unwrap_err().to_string(),
        "this would give access that you lack: the right to delete objects in sales \
         (for example fs:DeleteObject on arn:lakefs:fs:::repository/sales/object/example)"
    );
}

#[test]
fn a_policy_that_reaches_nobody_is_checked_when_it_first_reaches_someone() {
    let before = with_caller(&[allow("fs:Read*", "*")], &[group("empty", None)]);
    let preparation = [policy("gift", &[allow("fs:*", "*")]), on_group("empty", "gift", true)];
    assert_eq!(guard(&before, &preparation), Ok(()));
    assert!(is_escalation(&changed(&before, &preparation), member("empty", "bob", true)));
}

#[test]
fn every_way_to_lift_a_deny_is_a_gift() {
    let fenced = [
        member("Admins", "bob", true),
        group("fenced", None),
        policy("fence", &[deny("fs:*", "secret/*")]),
        on_group("fenced", "fence", true),
        member("fenced", "bob", true),
    ];
    for lift in [
        member("fenced", "bob", false),
        on_group("fenced", "fence", false),
        policy("fence", &[deny("fs:*", "secret/object/a/*")]),
        Change::RemovePolicy(name("fence")),
        Change::RemoveGroup(name("fenced")),
    ] {
        assert!(is_escalation(&with_caller(&[allow("auth:*", "*")], &fenced), lift.clone()), "{lift:?}");
        assert!(!is_escalation(&with_caller(&[allow("fs:*", "secret/*")], &fenced), lift));
    }
}

#[test]
fn a_disabled_user_can_be_neither_prepared_nor_enabled() {
    let before = with_caller(&[allow("fs:Read*", "*")], &[user("bob", true)]);
    assert!(is_escalation(&before, member("Admins", "bob", true)));
    let dormant = changed(&before, &[member("Admins", "bob", true)]);
    assert!(is_escalation(&dormant, user("bob", false)));
    assert!(check_takeover(&name("ann"), &name("bob"), &dormant, &mut Budget::default()).is_err());
    assert!(!is_escalation(&changed(&dormant, &[user("bob", false)]), user("bob", true)));
}

#[test]
fn conditional_access_can_be_given_only_under_conditions_as_strict() {
    let from = |range| [statement("allow", "fs:Read*", "*", address("IpAddress", range))];
    assert!(may_give(&from("10.0.0.0/8"), &from("10.1.0.0/16")));
    assert!(!may_give(&from("10.0.0.0/8"), &from("10.0.0.0/7")));
    assert!(!may_give(&from("10.0.0.0/8"), &[allow("fs:Read*", "*")]));
}

#[test]
fn a_wildcard_is_more_than_the_actions_known_today() {
    assert!(!may_give(&[allow("ci:ReadAction", "*")], &[allow("ci:*", "*")]));
    assert!(!may_give(&[allow("fs:*", "*"), deny("fs:*", "secret")], &[allow("fs:*", "s*")]));
}

#[test]
fn ones_own_folder_is_not_another_users_folder() {
    let home = [allow("fs:ReadObject", "home/object/${user}/*")];
    assert!(!may_give(&home, &home));
    assert!(may_give(&[allow("fs:ReadObject", "home/object/bob/*")], &home));
}

#[test]
fn own_keys_can_be_passed_on_and_nothing_else_about_an_account() {
    assert!(may_give(acl(Level::Write, &["sales"]).statements(), acl(Level::Read, &["sales"]).statements()));
    let own_keys = allow("auth:CreateCredentials", OWN_ACCOUNT);
    let gift = [own_keys.clone()];
    assert!(!may_give(&[allow("auth:ListCredentials", OWN_ACCOUNT)], &gift));
    assert!(!may_give(&gift, &[allow("auth:CreateCredentials", "arn:lakefs:auth:::user/b*")]));
    for denied in ["ann", "bob"] {
        assert!(!may_give(&[own_keys.clone(), deny("auth:*", &weir_model::arn::user(denied))], &gift));
    }
    assert!(!may_give(&[allow("auth:*", OWN_ACCOUNT)], &[allow("auth:AttachPolicy", OWN_ACCOUNT)]));
}
