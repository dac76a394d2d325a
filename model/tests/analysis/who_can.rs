//! Who can reach a repository or a resource.

use weir_model::{
    Directory, Level,
    analysis::{Ability, Audience, Reacher, Target, matrix_row},
    arn,
    directory::Change,
    reach::{self, Reach},
};

use crate::build::*;

fn company() -> Directory {
    directory(&[
        vec![
            group("readers", Some(acl(Level::Read, &["sales"]))),
            group("others", Some(acl(Level::Super, &["sales2"]))),
        ],
        holder("ann", &[allow("fs:WriteObject", "sales/object/${user}/*")]),
        holder("bob", &[deny("fs:*", "sales/object/secret/*")]),
        holder("cy", &[deny("fs:* pr:*", "sales sales/*")]),
        vec![user("dee", true), user("eve", false), member("others", "eve", true), on_user("eve", "ann", true)],
        ["ann", "bob", "cy", "dee"].map(|user| member("readers", user, true)).into(),
    ])
}

fn summary(reachers: impl Iterator<Item = Reacher>) -> Vec<String> {
    reachers.map(|reacher| format!("{}: {}", reacher.name, reacher.words)).collect()
}

#[test]
fn a_repository_lists_groups_and_what_each_user_ends_up_with() {
    let (directory, target) = (company(), repository("sales"));
    let audience = Audience::new(&directory, &target);
    assert_eq!(summary(audience.groups()), ["readers: Read data"]);
    assert_eq!(
        summary(audience.users()),
        ["ann: Read data and write data (in part)", "bob: Read data (in part)", "eve: Write data (in part)"]
    );
    let bob = audience.users().nth(1).unwrap();
    assert_eq!(bob.through[0].to_string(), "the ACL “Read on sales” through group “readers”");
    assert_eq!(bob.limited_by[0].to_string(), "policy “bob” attached directly");
}

#[test]
fn one_resource_is_judged_by_the_actions_checked_on_it() {
    let directory = company();
    let users = |resource: &str| summary(Audience::new(&directory, &Target::resource(resource).unwrap()).users());
    assert_eq!(users(&arn::repository("sales/object/secret/x")), ["ann: Read data"]);
    assert_eq!(
        users("arn:lakefs:fs:eu::repository/sales/object/eve/x"),
        ["ann: Read data", "bob: Read data", "eve: Write data (in part)"]
    );
    assert_eq!(users(&arn::user("bob")), ["bob: Administer access (in part)"]);
    assert_eq!(users("*").len(), 4);
    assert!(Target::resource("arn:lakefs:fs:::nothing/known").is_none());
}

#[test]
fn a_matrix_row_has_a_cell_for_each_repository() {
    let row = matrix_row(&company(), &name("readers"), &[repository("sales"), repository("sales2")]);
    let classes = Vec::from_iter(row.iter().map(|cell| Vec::from_iter(cell.iter().map(|one| (one.class, one.full)))));
    assert_eq!(classes, [vec![("Read data", true)], vec![]]);
}

#[test]
fn an_allow_that_lies_wholly_inside_a_deny_gives_nothing() {
    let statements = [allow("fs:ReadObject", "sales/object/secret/q1/*"), deny("fs:*", "sales/object/secret/*")];
    let (directory, target) = (directory(&[holder("ann", &statements)]), repository("sales"));
    assert_eq!(summary(Audience::new(&directory, &target).users()), [""; 0]);
    assert_eq!(target.abilities_of(&directory, &name("ann")), []);
    assert!(Reach::of(&name("ann"), &statements).places.is_empty());
    assert!(!reach::allows_anywhere(&name("ann"), &statements, "fs:ReadObject"));
}

#[test]
fn a_group_gives_what_one_of_its_members_gets_by_name() {
    let own_repository = policy("own", &[allow("fs:Read* fs:List* pr:Read* pr:List*", "${user} ${user}/*")]);
    let homes = vec![group("homes", None), own_repository, on_group("homes", "own", true)];
    let directory = directory(&[homes, vec![user("ann", false), user("bob", false), member("homes", "ann", true)]]);
    let row = matrix_row(&directory, &name("homes"), &["ann", "anna", "bob"].map(repository));
    assert_eq!(Vec::from_iter(row.iter().map(|cell| Ability::in_words(cell))), ["Read data (in part)", "", ""]);
    let target = repository("ann");
    let audience = Audience::new(&directory, &target);
    assert_eq!(summary(audience.groups().chain(audience.users())), ["homes: Read data (in part)", "ann: Read data"]);
}

#[test]
fn grants_are_found_above_and_below_a_resource() {
    const CLUSTER: &str = "arn:weir:pachyderm:::cluster";
    let reader = |user: &str, path: &str| grant(user, "pachyderm:repoReader", &format!("{CLUSTER}{path}"), None);
    let directory = directory(&[
        ["pachyderm", "weaviate"].map(|name| Change::SetSystem { name, enabled: true }).into(),
        ["ann", "bob", "cy", "dee"].map(|name| user(name, false)).into(),
        vec![reader("user:ann", ""), reader("user:bob", "/project/p/repo/r"), reader("user:cy", "/project/p2")],
        vec![grant("user:dee", "weaviate:viewer", "arn:weir:weaviate:::collection/Docs", None)],
    ]);
    let users = |resource: &str| {
        let target = Target::resource(resource).unwrap();
        Vec::from_iter(Audience::new(&directory, &target).users().map(|one| one.name.to_string())).join(" ")
    };
    assert_eq!(users(&format!("{CLUSTER}/project/p")), "ann bob");
    assert_eq!(users(CLUSTER), "ann bob cy");
    assert_eq!(users("arn:weir:weaviate:::*"), "dee");
}
