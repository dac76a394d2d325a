//! Who can reach a repository or a resource.

use weir_model::{
    Directory, Level, RepositoryName,
    analysis::{Audience, Reacher, Target, matrix_row},
    arn,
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

fn repository(text: &str) -> Target {
    Target::repository(&RepositoryName::new(text).unwrap())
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
