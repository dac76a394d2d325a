//! How differences are counted and worded.

use weir_model::{
    Acl, Level, Scope, Statement,
    analysis::{self, Budget, CannotTell, Comparison},
};

use crate::build::*;

fn documents(old: &[Statement], new: &[Statement]) -> Comparison {
    analysis::compare_documents(old, new, &mut Budget::default()).unwrap()
}

#[test]
fn a_new_action_is_one_phrase_with_a_realistic_example() {
    let comparison =
        compare(&[allow("fs:Read*", "sales sales/*")], &[allow("fs:Read* fs:DeleteObject", "sales sales/*")]);
    assert_eq!(
        comparison.sentences(),
        ["Gives the right to delete objects in sales. \
          Example: fs:DeleteObject on arn:lakefs:fs:::repository/sales/object/example"]
    );
}

#[test]
fn the_same_access_written_differently_is_no_difference() {
    let before = [allow("fs:Read*", "sales*"), allow("fs:ReadObject", "sales/object/*")];
    assert_eq!(compare(&before, &[allow("fs:Read fs:Read?*", "sales sales?*")]).sentences(), [""; 0]);
}

#[test]
fn levels_are_said_by_class_and_places_are_gathered() {
    let places = ["aaa", "bbb", "ccc", "ddd", "eee", "fff"];
    let comparison = compare(acl(Level::Read, &["old"]).statements(), acl(Level::Read, &places).statements());
    assert_eq!(words(&comparison.gained), ["read data in aaa, bbb, ccc, ddd and 2 more"]);
    assert_eq!(comparison.gained[0].places, places);
    assert_eq!(words(&comparison.lost), ["read data in old"]);
    let admin = Acl::new(Level::Admin, Scope::All).unwrap();
    assert_eq!(words(&compare(&[], admin.statements()).gained), ["do everything everywhere"]);
}

#[test]
fn a_pattern_is_called_repositories_only_if_it_stays_inside_them() {
    assert_eq!(
        words(&compare(&[], &[allow("fs:ReadObject", "team-*/* *-eu/*")]).gained),
        ["read objects in repositories matching team-*", "read objects on arn:lakefs:fs:::repository/*-eu/*"]
    );
}

#[test]
fn a_deny_makes_a_gain_partial_and_its_removal_is_a_gain() {
    let guarded = [allow("fs:ReadObject", "sales/*"), deny("fs:*", "sales/object/secret/*")];
    assert_eq!(words(&compare(&[], &guarded).gained), ["read objects in sales (in part)"]);
    assert_eq!(words(&compare(&guarded, &guarded[..1]).gained), ["read objects on object secret/* in sales"]);
}

#[test]
fn requests_that_no_catalog_describes_count_but_are_said_only_when_alone() {
    let listed = [allow("fs:ReadObject", "sales/object/*")];
    let gained = compare(&listed, &[allow("fs:ReadObject*", "sales/object/*")]).gained;
    assert_eq!(
        words(&gained),
        ["make requests that no catalog describes, such as fs:ReadObjectOther on any object in sales"]
    );
    assert!(gained[0].beyond_catalog);
    assert_eq!(words(&compare(&[], &[allow("fs:ReadObject*", "sales/*")]).gained), ["read objects in sales"]);
}

#[test]
fn an_unknown_action_that_a_statement_names_is_always_said() {
    let gained = compare(&[], &[allow("fs:ReadObject fs:Teleport", "*")]).gained;
    assert_eq!(words(&gained), ["read objects everywhere", "use fs:Teleport everywhere"]);
}

#[test]
fn address_ranges_are_compared_exactly() {
    let from = |range| statement("allow", "fs:ReadObject", "*", address("IpAddress", range));
    assert_eq!(compare(&[from("10.0.0.0/8")], &[from("10.0.0.0/9"), from("10.128.0.0/9")]).sentences(), [""; 0]);
    let wider = compare(&[from("10.0.0.0/9")], &[from("10.0.0.0/8")]);
    assert_eq!(
        wider.sentences(),
        ["Gives the right to read objects everywhere, when the caller's address is in 10.0.0.0/8, \
          unless the caller's address is in 10.0.0.0/9. \
          Example: fs:ReadObject on arn:lakefs:fs:::repository/example/object/example with SourceIp “10.128.0.0”"]
    );
}

#[test]
fn a_request_without_an_address_escapes_a_conditional_deny() {
    let before = [statement("allow", "fs:ReadObject", "*", address("IpAddress", "10.0.0.0/8"))];
    let after = [allow("fs:ReadObject", "*"), statement("deny", "fs:*", "*", address("NotIpAddress", "10.0.0.0/8"))];
    let gained = compare(&before, &after).gained;
    assert_eq!(gained.len(), 1);
    assert!(gained[0].example.context.is_empty() && !gained[0].conditions.is_empty());
}

#[test]
fn an_address_tested_as_text_too_is_never_called_the_same() {
    let when = |operator, value| [statement("allow", "fs:ReadObject", "*", address(operator, value))];
    let (text, range) = (when("StringLike", "10.*"), when("IpAddress", "10.0.0.0/8"));
    let answer = analysis::compare(&name("ann"), &text, &range, &mut Budget::default());
    assert_eq!(answer, Err(CannotTell::MixedConditions));
    let both = [text, range].concat();
    assert_eq!(compare(&both, &both.clone()).sentences(), [""; 0]);
}

#[test]
fn the_user_variable_is_the_name_of_the_user() {
    let (literal, variable) = ([allow("fs:*", "home/object/ann/*")], [allow("fs:*", "home/object/${user}/*")]);
    assert_eq!(compare(&literal, &variable).sentences(), [""; 0]);
    let for_anyone = documents(&literal, &variable);
    assert_eq!(words(&for_anyone.gained), ["read, write and delete objects on object ${user}/* in home"]);
}

#[test]
fn documents_allow_for_names_of_any_length_and_spelling() {
    let new = [allow("fs:ReadRepository", "${user}")];
    for old in ["someone", "? ?? ????*", "??*"] {
        assert_eq!(documents(&[allow("fs:ReadRepository", old)], &new).gained.len(), 1, "{old}");
    }
    assert_eq!(documents(&[allow("fs:ReadRepository", "? ??*")], &new).gained, []);
}

#[test]
fn removing_a_deny_from_a_document_is_new_access() {
    let old = [allow("fs:ReadConfig", "*"), deny("fs:DeleteObject", "sales/*")];
    let comparison = documents(&old, &old[..1]);
    assert_eq!(words(&comparison.gained), ["delete objects in sales, if another policy allows it"]);
    assert_eq!(comparison.lost, []);
}
