//! From lakeFS's requests to what they need.

use std::collections::BTreeSet;

use weir_model::{
    acl::POLICY_PREFIX,
    catalog,
    operation::{self, Api, OperationError, Parameters, Resolved, resolve_named, resolve_rest},
};

/// `line` is `METHOD PATH`, `OPERATION` or `OPERATION PATH`, then any `name=value` from the body.
fn resolve(line: &str) -> Result<Resolved, OperationError> {
    let mut words = line.split(' ').peekable();
    let (first, target) = (words.next().unwrap(), words.next_if(|word| word.starts_with('/')));
    let mut parameters = Parameters::new();
    for (name, value) in words.map(|word| word.split_once('=').unwrap()) {
        parameters.entry(name.into()).or_default().push(value.into());
    }
    match target {
        Some(target) if first == first.to_uppercase() => resolve_rest(first, target, parameters),
        _ => resolve_named(first, target, parameters),
    }
}

#[test]
fn requests_need_what_lakefs_documents() {
    for row in include_str!("lakefs-requests.txt").lines().filter(|row| !row.starts_with('#') && !row.is_empty()) {
        let (request, expected) = row.split_once(" => ").unwrap();
        let needs = resolve(request).unwrap_or_else(|error| panic!("{request}: {error}")).needs;
        let short =
            |(action, resource): &(&str, String)| format!("{action} {}", resource.rsplit(":::").next().unwrap());
        assert_eq!(needs.iter().map(short).collect::<Vec<_>>().join(", "), expected, "{request}");
    }
}

#[test]
fn every_operation_is_found_by_its_path_and_needs_known_actions_on_their_own_kinds() {
    let (catalog, operations) = (catalog::lakefs(), operation::all());
    assert_eq!(operations.iter().map(|one| &one.name).collect::<BTreeSet<_>>().len(), 143);
    for operation in operations.iter().filter(|one| !one.name.contains(':')) {
        let parameters: Parameters = operation.parameters().map(|name| (name.into(), vec!["abc".into()])).collect();
        let fill = |segment| if str::starts_with(segment, '{') { "abc" } else { segment };
        let path = operation.path.split('/').map(fill).collect::<Vec<_>>().join("/");
        let resolved = match operation.api {
            Api::Rest => resolve_rest(&operation.method, &path, parameters),
            Api::S3 => resolve_named(&operation.name, Some(&path), parameters),
        };
        let Resolved { operation: name, needs } = resolved.unwrap();
        assert!(name == operation.name && !needs.is_empty(), "{path} is {name}");
        for (action, resource) in needs {
            let resource = resource.replace(POLICY_PREFIX, "");
            let known = catalog.actions.iter().find(|known| known.name == action).unwrap();
            assert!(
                catalog.kinds_of(known).any(|kind| kind.fill(|_| "abc") == resource),
                "{name}: {action} {resource}"
            );
        }
    }
}

#[test]
fn no_request_can_pass_for_another() {
    for (request, words) in [
        ("GET /nowhere", "not a lakeFS operation"),
        ("PATCH /repositories/sales", "not a lakeFS operation"),
        ("GET /repositories/sales/../other", "not a lakeFS operation"),
        ("GET /repositories/sales/", "not a lakeFS operation"),
        ("ListObjects:branches /sales", "not a lakeFS operation"),
        ("GET /repositories/sales%2Fobject%2Fpublic", "not a repository name"),
        ("GET /repositories/Sales", "not a repository name"),
        ("GET /repositories/sales/branches/dev%252Fx", "one path segment"),
        ("GET /repositories/sales/branches/..", "one path segment"),
        ("GET /repositories/sales/refs/main/objects", "needs the parameter “path”"),
        ("GET /repositories/sales/refs/main/objects?path=public&path=secret", "given twice"),
        ("GET /repositories/sales/refs/main/objects?path=secret path=public", "given twice"),
        ("GET /repositories/sales/refs/main/objects?path=%FF", "not UTF-8"),
        ("GET /repositories/sales repository=other", "given twice"),
        // lakeFS reads these from the body, whatever the query says.
        ("POST /repositories/sales/branches?branch=mine", "needs the parameter “branch”"),
        ("POST /repositories/sales/branches/main/objects/delete?path=mine", "needs the parameter “path”"),
        ("POST /repositories/sales/branches/main/objects/copy?path=mine sourcePath=a", "needs the parameter “path”"),
        ("POST /repositories/sales/branches branch=a branch=b", "a single value"),
        ("ListObjects /sales delimeter=/", "no parameter “delimeter”"),
        ("GetObject /sales/key", "has the form"),
    ] {
        let error = resolve(request).unwrap_err().to_string();
        assert!(error.contains(words), "{request}: {error}");
    }
    let no_keys = Parameters::from([("path".into(), Vec::new())]);
    assert!(resolve_named("DeleteObjects", Some("/sales"), no_keys).is_err());
}
