//! Imports go one way, so that each part can be read knowing only those below it.
#![cfg(test)]

mod imports;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use imports::Crate;

/// From one part to another, with a pair of modules that shows it.
type Arrows = BTreeMap<(String, String), String>;

/// The imports between the modules that lie directly in `folder`, such as `app/src/pages`.
fn arrows_in(folder: &str) -> Arrows {
    let (package, inner) = folder.split_once("/src").unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src");
    let root = source.join(if package == "server" { "main.rs" } else { "lib.rs" });
    let parent: Vec<_> = inner.split('/').skip(1).map(str::to_owned).collect();
    let part = |module: &[String]| module.strip_prefix(parent.as_slice())?.first().cloned();
    let mut arrows = Arrows::new();
    for (from, to) in Crate::read(&root).imports() {
        if let Some(parts) = part(&from).zip(part(&to)).filter(|(from, to)| from != to) {
            arrows.insert(parts, format!("{} uses {}", from.join("::"), to.join("::")));
        }
    }
    arrows
}

/// The imports that are part of a circle.
fn circles(arrows: &Arrows) -> Vec<&String> {
    let leads_back = |start: &String, goal: &String| {
        let (mut reached, mut next) = (BTreeSet::new(), vec![start]);
        while let Some(part) = next.pop() {
            if reached.insert(part) {
                next.extend(arrows.keys().filter(|(from, _)| from == part).map(|(_, to)| to));
            }
        }
        reached.contains(goal)
    };
    arrows.iter().filter(|((from, to), _)| leads_back(to, from)).map(|(_, example)| example).collect()
}

#[test]
fn no_parts_import_one_another_in_a_circle() {
    let mut found = BTreeMap::new();
    for folder in ["model/src", "service/src", "gateway/src", "app/src", "server/src", "server/src/api"] {
        let arrows = arrows_in(folder);
        assert!(arrows.len() > 5, "{folder} was not read");
        found.insert(folder, circles(&arrows).into_iter().cloned().collect::<Vec<_>>());
    }
    found.retain(|_, circles| !circles.is_empty());
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn no_section_of_the_console_imports_another() {
    assert!(arrows_in("app/src").keys().any(|(from, to)| from == "pages" && to == "views"));
    let arrows = arrows_in("app/src/pages");
    assert!(arrows.is_empty(), "{:#?}", arrows.values());
}

#[test]
fn the_store_knows_nothing_above_it() {
    let arrows = arrows_in("service/src");
    let is_used_by_the_store = |part: &str| arrows.contains_key(&("store".to_owned(), part.to_owned()));
    assert!(is_used_by_the_store("error"));
    for part in ["operations", "sign_in", "authorization", "audit", "gateway", "transfer"] {
        assert!(arrows.keys().any(|(from, _)| from == part), "there is no {part}");
        assert!(!is_used_by_the_store(part), "the store uses {part}");
    }
}

#[test]
fn a_circle_is_found_through_re_exports_globs_and_macros() {
    let folder = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("lib.rs", "mod a; mod b; mod c; mod d; pub use b::B as Bee; pub use c::*;"),
        ("a.rs", "use crate::{Bee, d}; use std::fmt::*; pub fn a() {}"),
        ("b.rs", "pub struct B(super::C);"),
        ("c.rs", "pub struct C; fn show() { view! { {crate::a::a()} } }"),
        ("d.rs", "#[cfg(test)] mod tests { use crate::a::a; }"),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    let imports = Crate::read(&folder.path().join("lib.rs")).imports();
    let between_parts = imports.iter().filter(|(from, _)| !from.is_empty());
    let arrows = between_parts.map(|(from, to)| ((from.concat(), to.concat()), from.concat() + &to.concat())).collect();
    assert_eq!(circles(&arrows), ["ab", "bc", "ca"]);
}
