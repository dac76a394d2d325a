//! Statements that can never decide anything.

use serde_json::json;
use weir_model::analysis::{Budget, dead_statements};

use crate::build::*;

#[test]
fn only_statements_that_do_nothing_at_all_are_reported() {
    let contradiction = json!({"IpAddress": {"SourceIp": "10.1.0.0/16"}, "NotIpAddress": {"SourceIp": "10.0.0.0/8"}});
    let policy = [
        allow("fs:ListObjects fs:Teleport", "sales/object/*"),
        statement("deny", "fs:*", "*", json!({"IpAddress": {"SourceIP": "10.0.0.0/8"}})),
        statement("deny", "fs:*", "*", contradiction),
        allow("fs:ReadObject", "secret/object/*"),
        deny("fs:*", "secret/*"),
        allow("fs:ReadObject fs:Teleport", "${user}/*"),
        statement("allow", "fs:*", "sales", address("IpAddress", "10.0.0.0/8")),
    ];
    assert_eq!(
        Vec::from_iter(dead_statements(&policy, &mut Budget::default()).into_iter().map(|dead| dead.sentence)),
        [
            "Statement 1 has no effect: no known action that it names is checked on its resources.",
            "Statement 2 has no effect: lakeFS never supplies the condition key “SourceIP”.",
            "Statement 3 has no effect: its conditions can never hold.",
            "Statement 4 has no effect: this policy denies all that it allows.",
        ]
    );
}
