//! Which module of a crate imports from which, with re-exports followed to where a name is defined.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use syn::{Item, UseTree, visit::Visit};

/// A path's segments. A module's path starts at its crate's root, which is the empty one.
pub type Segments = Vec<String>;

#[derive(Default)]
struct Module {
    defined: BTreeSet<String>,
    /// By the name that each `use` brings in.
    uses: BTreeMap<String, Segments>,
    globs: Vec<Segments>,
    /// Every path that it writes, in a `use` or elsewhere.
    mentions: Vec<Segments>,
}

#[derive(Default)]
pub struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// `root` is its `lib.rs` or `main.rs`.
    pub fn read(root: &Path) -> Self {
        let mut all = Self::default();
        all.add_file(Vec::new(), root, root.parent().unwrap());
        all
    }

    /// Each module, with each other module from which it takes something.
    pub fn imports(&self) -> BTreeSet<(Segments, Segments)> {
        let mut imports = BTreeSet::new();
        for (from, module) in &self.0 {
            imports.extend(module.mentions.iter().filter_map(|path| Some((from.clone(), self.home_of(from, path)?))));
        }
        imports
    }

    fn add_file(&mut self, path: Segments, file: &Path, children_in: &Path) {
        let mut module = Module::default();
        for item in syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap().items {
            match &item {
                Item::Mod(child) if child.content.is_none() => {
                    let name = child.ident.to_string();
                    let (single, folder) = (children_in.join(format!("{name}.rs")), children_in.join(&name));
                    let file = if single.exists() { single } else { folder.join("mod.rs") };
                    self.add_file([path.clone(), vec![name]].concat(), &file, &folder);
                }
                // Unit tests may reach anywhere.
                Item::Mod(child) if child.ident == "tests" => {}
                _ => {
                    module.defined.extend(name_of(&item));
                    module.visit_item(&item);
                }
            }
        }
        self.0.insert(path, module);
    }

    /// The module that defines what `path` names in the module `at`. `None` for what comes from another crate.
    fn home_of(&self, at: &[String], path: &[String]) -> Option<Segments> {
        self.follow(at, path, &mut BTreeSet::new())
    }

    fn follow(&self, at: &[String], path: &[String], tried: &mut BTreeSet<(Segments, Segments)>) -> Option<Segments> {
        let Some((first, rest)) = path.split_first() else { return Some(at.to_vec()) };
        // Globs can lead in a circle.
        if path.len() > 12 || !tried.insert((at.to_vec(), path.to_vec())) {
            return None;
        }
        let (module, child) = (&self.0[at], [at, std::slice::from_ref(first)].concat());
        match first.as_str() {
            "crate" => self.follow(&[], rest, tried),
            "self" => self.follow(at, rest, tried),
            "super" => self.follow(at.split_last()?.1, rest, tried),
            _ if self.0.contains_key(&child) => self.follow(&child, rest, tried),
            _ if module.defined.contains(first) => Some(at.to_vec()),
            _ if module.uses.contains_key(first) => self.follow(at, &[&module.uses[first], rest].concat(), tried),
            _ => module.globs.iter().find_map(|glob| {
                let source = self.follow(at, glob, &mut tried.clone())?;
                self.follow(&source, path, tried)
            }),
        }
    }
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Mod(item) => &item.ident,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree) {
        let (last, name) = match tree {
            UseTree::Path(step) => return self.add_use([path, vec![step.ident.to_string()]].concat(), &step.tree),
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree)),
            UseTree::Glob(_) => {
                self.mentions.push(path.clone());
                return self.globs.push(path);
            }
            UseTree::Name(name) => (&name.ident, &name.ident),
            UseTree::Rename(renamed) => (&renamed.ident, &renamed.rename),
        };
        if last != "self" {
            path.push(last.to_string());
        }
        let name = if name == "self" { path.last().unwrap().clone() } else { name.to_string() };
        self.mentions.push(path.clone());
        self.uses.insert(name, path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Vec::new(), &item.tree);
    }

    /// One word alone is a variable, or has come in by a `use`.
    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.mentions.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }

    /// What a macro such as `view!` holds is not parsed, so its paths are picked from its text.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string().replace(" :: ", "::");
        let words = text.split(|letter: char| !letter.is_alphanumeric() && !matches!(letter, '_' | ':'));
        let paths = words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
        self.mentions.extend(paths.map(|path| path.split("::").map(str::to_owned).collect()));
    }
}
