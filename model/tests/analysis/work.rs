//! Work follows the size of the answer, and not that of the store. It is counted in steps, never timed.

use weir_model::{
    Directory, Level, Statement,
    analysis::{self, Audience, Budget, Impact, Refusal},
    directory::Change,
    paging::ListQuery,
};

use crate::build::*;

fn numbered(start: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{start}{number:05}")).collect()
}

fn level_on(level: Level, group_name: &str, repositories: &[String]) -> Change {
    group(group_name, Some(acl(level, &Vec::from_iter(repositories.iter().map(String::as_str)))))
}

/// Everyone is in `all` and holds three of the `folders` policies on sales. Each tenth is in a team until some time.
fn company(users: usize, folders: usize) -> Directory {
    let mut changes = vec![group("all", None), level_on(Level::Write, "team", &numbered("team", 1))];
    for folder in numbered("folder", folders) {
        let (path, private) = (format!("sales/object/{folder}/*"), format!("sales/object/{folder}/private/*"));
        changes.push(policy(&folder, &[allow("fs:ReadObject fs:WriteObject", &path), deny("fs:*", &private)]));
    }
    for (number, text) in numbered("user", users).iter().enumerate() {
        changes.extend([user(text, false), member("all", text, true)]);
        let own = [number, number / 7, number / 53].map(|folder| format!("folder{:05}", folder % folders));
        changes.extend(own.iter().map(|folder| on_user(text, folder, true)));
        if number % 10 == 0 {
            changes.extend([member("team", text, true), until("team", text, 1000 + number as i64)]);
        }
    }
    directory(&[changes])
}

fn counted<T>(work: impl FnOnce(&mut Budget) -> T) -> (T, usize) {
    let mut budget = Budget::default();
    (work(&mut budget), budget.steps_spent())
}

fn attach_to_all(statements: &[Statement]) -> Vec<Change> {
    vec![policy("new", statements), on_group("all", "new", true)]
}

fn preview(before: &Directory, changes: &[Change]) -> (Vec<String>, usize) {
    let (impact, steps) =
        counted(|budget| analysis::impact(before, &changed(before, changes), changes, |_| true, budget));
    let Impact { gains, losses, undecided, .. } = impact;
    assert_eq!(undecided.len(), 0);
    (gains.into_iter().chain(losses).map(|shift| shift.sentence).collect(), steps)
}

fn guard(before: &Directory, held: &[Statement], changes: &[Change]) -> (Result<(), Refusal>, usize) {
    let (before, caller) = (changed(before, &holder("caller", held)), name("caller"));
    let after = changed(&before, changes);
    counted(|budget| {
        analysis::check_change(&caller, &before, &after, changes, budget)?;
        analysis::check_holders(&caller, &before, &after, changes, budget)
    })
}

#[test]
fn a_repository_costs_the_same_however_long_the_scope_is() {
    let steps_per_row = |scope| {
        let changes = vec![
            level_on(Level::Read, "wide", &numbered("repo", scope)),
            user("ann", false),
            member("wide", "ann", true),
        ];
        let (directory, targets) =
            (directory(&[changes]), Vec::from_iter(numbered("repo", 100).iter().map(|one| repository(one))));
        let steps = |rows: usize| {
            let (found, own) =
                counted(|budget| analysis::abilities_on_each(&directory, &name("ann"), &targets[..rows], budget));
            let (row, in_matrix) =
                counted(|budget| analysis::matrix_row_within(&directory, &name("wide"), &targets[..rows], budget));
            assert!(found == row && found.iter().all(|abilities| abilities[0].full));
            own + in_matrix
        };
        assert!(steps(1) < 20 * scope + 1000, "{}", steps(1));
        (steps(100) - steps(50)) / 50
    };
    assert_eq!(steps_per_row(100), steps_per_row(1000));
}

#[test]
fn a_change_to_a_long_scope_is_analysed_once_and_not_for_each_repository() {
    let repositories = numbered("repo", 1000);
    let before = changed(&company(1, 1), &[level_on(Level::Write, "all", &repositories)]);
    let (sentences, steps) = preview(&before, &[level_on(Level::Read, "all", &repositories)]);
    let places = "repo00000, repo00001, repo00002, repo00003 and 996 more";
    assert_eq!(sentences, [format!("user00000 loses the right to write data and read settings in {places}.")]);
    assert!(steps < 300 * repositories.len(), "{steps}");
}

#[test]
fn the_guard_looks_at_no_member_and_no_expiry_when_the_caller_holds_all_that_is_added() {
    let (small, large) = (company(300, 30), company(3000, 300));
    let own_keys = allow("auth:*Credentials", OWN_ACCOUNT);
    let fenced = [allow("fs:*", "*"), deny("fs:*", "secret/*")];
    for (held, changes) in [
        (vec![allow("fs:*", "*")], attach_to_all(&[allow("fs:ReadObject", "sales/*")])),
        (vec![allow("fs:* pr:*", "*"), own_keys], vec![level_on(Level::Read, "all", &numbered("repo", 5))]),
        (fenced.to_vec(), attach_to_all(&fenced)),
    ] {
        let (answer, steps) = guard(&small, &held, &changes);
        assert_eq!((answer, steps), (Ok(()), guard(&large, &held, &changes).1));
        assert!(steps < 100_000, "{steps}");
    }
}

#[test]
fn the_guard_can_tell_when_it_has_to_look_at_every_member() {
    let (held, gift) = ([allow("fs:*", "*"), deny("fs:*", "*/object/secret/*")], [allow("fs:ReadObject", "*")]);
    let open = company(3000, 300);
    let (answer, steps) = guard(&open, &held, &attach_to_all(&gift));
    assert!(matches!(answer, Err(Refusal::Lacks(_))) && steps < 1_000_000, "{answer:?} {steps}");

    let fenced = changed(&open, &[policy("fence", &held[1..]), on_group("all", "fence", true)]);
    let (answer, steps) = guard(&fenced, &held, &attach_to_all(&gift));
    assert!(answer.is_ok() && steps < 1_000_000, "{answer:?} {steps}");
}

#[test]
fn a_preview_for_people_who_all_hold_other_folders_takes_a_few_steps_for_each() {
    let (small, large) = (company(1000, 300), company(10_000, 300));
    let expect = |statement: Statement, sentence: &str| {
        let changes = attach_to_all(&[statement]);
        let ((_, few), (sentences, many)) = (preview(&small, &changes), preview(&large, &changes));
        assert_eq!(sentences, [sentence]);
        assert!(many < few + 9000 * 100, "{few} steps for 1,000 people, and {many} for 10,000");
    };
    expect(allow("fs:ReadObject", "sales/*"), "10000 people gain the right to read objects in sales (in part).");
    expect(
        allow("fs:WriteObject", "sales/object/home/${user}/*"),
        "10000 people gain the right to write objects on object home/${user}/* in sales.",
    );
    expect(
        deny("fs:ReadObject", "sales/*"),
        "10000 people lose the right to read objects in sales, where another policy, level or role allows it.",
    );
}

#[test]
fn homes_in_every_repository_need_no_analysis_for_each_name() {
    let changes = attach_to_all(&[allow("fs:DeleteObject", "*/object/home/${user}/*")]);
    let ((_, few), (sentences, many)) = (preview(&company(300, 30), &changes), preview(&company(3000, 30), &changes));
    assert!(sentences[0].starts_with("3000 people gain the right to delete objects on "), "{sentences:?}");
    assert!(many < few + 2700 * 100, "{few} steps for 300 people, and {many} for 3,000");
}

#[test]
fn a_page_of_who_can_costs_the_same_however_many_people_and_other_policies_there_are() {
    let steps = |users, others| {
        let others = numbered("other", others).into_iter().flat_map(|text| {
            let policy = holder(&text, &[allow("fs:*", &format!("{text}/*")), allow("fs:ReadConfig", "*")]);
            policy.into_iter().chain([level_on(Level::Read, &text, std::slice::from_ref(&text))])
        });
        let (directory, target) = (changed(&company(users, 30), &Vec::from_iter(others)), repository("sales"));
        let (names, steps) = counted(|budget| {
            let audience = Audience::within(&directory, &target, budget);
            let query = ListQuery { amount: 5, ..ListQuery::default() };
            audience.possible_users().page(&query, |user, _| audience.user(user, budget).is_some()).items.len()
        });
        assert_eq!(names, 5);
        steps
    };
    assert_eq!(steps(200, 20), steps(2000, 200));
}

#[test]
fn a_list_of_new_people_takes_one_analysis_for_each_policy_that_they_get() {
    let steps = |count| {
        let before = company(0, 30);
        let newcomer = |(number, text): (usize, &String)| {
            let own = [number, number / 7, number / 53]
                .map(|folder| on_user(text, &format!("folder{:05}", folder % 30), true));
            [user(text, false)].into_iter().chain(own)
        };
        let (sentences, steps) =
            preview(&before, &Vec::from_iter(numbered("new", count).iter().enumerate().flat_map(newcomer)));
        assert_eq!(sentences.len(), 30);
        steps
    };
    let (few, many) = (steps(300), steps(3000));
    assert!(many < few + 2700 * 300, "{few} steps for 300 people, and {many} for 3,000");
}

#[test]
fn many_folders_at_once_and_a_deny_that_many_have_already_can_be_told() {
    let before = company(3000, 300);
    let attach = |folder: &String| on_group("all", folder, true);
    let (sentences, steps) = preview(&before, &Vec::from_iter(numbered("folder", 100).iter().map(attach)));
    assert!(sentences.len() < 10 && steps < 10_000_000, "{steps} {sentences:?}");

    let (sentences, steps) = preview(&before, &attach_to_all(&[deny("fs:*", "sales/object/*/private/*")]));
    assert!(sentences[0].starts_with("3000 people lose") && steps < 10_000_000, "{steps} {sentences:?}");
}

#[test]
fn a_key_for_someone_with_hundreds_of_expiries_takes_one_look_at_each_thing_that_they_hold() {
    let mut changes = [holder("caller", &[allow("fs:*", "*")]), vec![user("ann", false)]].concat();
    for (end, text) in (1..).zip(numbered("team", 500)) {
        changes.extend([group(&text, None), policy(&text, &[allow("fs:Read*", &text)]), on_group(&text, &text, true)]);
        changes.extend([member(&text, "ann", true), until(&text, "ann", end)]);
    }
    let directory = directory(&[changes]);
    let (answer, steps) = counted(|budget| analysis::check_takeover(&name("caller"), &name("ann"), &directory, budget));
    assert!(answer.is_ok() && steps < 500 * 20, "{answer:?} {steps}");
}
