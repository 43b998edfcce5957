//! The rules of the source's layout, as docs/architecture.md gives them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// A folder or top-level file may import only from those before it.
const ORDER: [&str; 35] = [
    "error",
    "warning",
    "parse",
    "sync",
    "in_order",
    "recycler",
    "random",
    "monitor",
    "formula",
    "variations",
    "model",
    "legacy",
    "geometry",
    "analysis",
    "info",
    "edit",
    "animate",
    "formats",
    "files",
    "device",
    "prefix",
    "walker",
    "guide",
    "film",
    "methods",
    "output",
    "render",
    "dataset",
    "check",
    "bench",
    "fit",
    "breed",
    "export",
    "editor",
    "cli",
];

/// A module's path from the crate's root, such as `["film", "filter"]`.
type ModulePath = Vec<String>;

fn is_front_end(module: &ModulePath) -> bool {
    ["editor", "cli"].contains(&module[0].as_str())
}

/// Each module's text without its tests and comments.
fn modules() -> BTreeMap<ModulePath, String> {
    fn visit(path: PathBuf, module: ModulePath, found: &mut BTreeMap<ModulePath, String>) {
        for entry in fs::read_dir(path).unwrap() {
            let path = entry.unwrap().path();
            let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let own =
                if stem == "mod" { module.clone() } else { [module.clone(), vec![stem.clone()]].concat() };
            if path.is_dir() {
                visit(path, own, found);
            } else if !["lib", "main", "round_trips", "samples"].contains(&&*stem) && !stem.ends_with("tests")
            {
                let text = fs::read_to_string(path).unwrap();
                let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
                let code = product.lines().filter(|line| !line.trim_start().starts_with("//"));
                found.insert(own, code.collect::<Vec<_>>().join("\n"));
            }
        }
    }
    let mut found = BTreeMap::new();
    visit(Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut found);
    assert!(found.len() > 150);
    found
}

/// The paths that `text`, in `module`, names through `crate`, `super`, `self` or a `pub use`.
fn imports(module: &[String], text: &str) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    let is_path = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | ':');
    let starts = ["crate::", "super::", "self::"]
        .iter()
        .flat_map(|root| text.match_indices(root))
        .map(|found| found.0);
    let exports = text.match_indices(" use ").map(|found| found.0 + " use ".len());
    for start in starts.filter(|&start| !text[..start].ends_with(is_path)).chain(exports) {
        let (head, rest) = text[start..].split_at(text[start..].find(|letter| !is_path(letter)).unwrap());
        let names = rest.strip_prefix('{').map_or("", |group| group.split('}').next().unwrap());
        for name in names.split(',').map(str::trim) {
            let mut path = module.to_vec();
            for part in format!("{head}{name}").split("::") {
                match part {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    "self" | "" => {}
                    part => path.push(part.into()),
                }
            }
            paths.push(path);
        }
    }
    paths
}

/// For each module, the others that it imports from.
fn import_graph(modules: &BTreeMap<ModulePath, String>) -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let home = |path: ModulePath| {
        (1..=path.len()).rev().map(|length| path[..length].to_vec()).find(|home| modules.contains_key(home))
    };
    let targets = |(module, text): (&ModulePath, &String)| {
        (
            module.clone(),
            imports(module, text).into_iter().filter_map(home).filter(|target| target != module).collect(),
        )
    };
    modules.iter().map(targets).collect()
}

/// The modules that are left once all that lead to no circle are taken away.
fn in_circles(mut graph: BTreeMap<ModulePath, BTreeSet<ModulePath>>) -> Vec<String> {
    loop {
        let before = graph.clone();
        graph.retain(|module, targets| {
            targets.iter().any(|target| before.contains_key(target))
                && before.values().any(|other| other.contains(module))
        });
        if graph.len() == before.len() {
            return graph.keys().map(|module| module.join("::")).collect();
        }
    }
}

#[test]
fn imports_run_one_way_through_the_folders() {
    let rank = |module: &ModulePath| {
        ORDER.iter().position(|folder| *folder == module[0]).expect("a folder in ORDER")
    };
    for (module, targets) in import_graph(&modules()) {
        for target in targets {
            assert!(rank(&target) <= rank(&module), "{module:?} imports from {target:?}");
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut modules = modules();
    assert_eq!(in_circles(import_graph(&modules)), Vec::<String>::new());
    *modules.get_mut(&vec!["film".into(), "filter".into()]).unwrap() += "\nuse super::{estimator, tone};";
    assert_eq!(in_circles(import_graph(&modules)), ["film::estimator", "film::filter"]);
}

#[test]
fn the_library_names_no_flag_and_formats_open_no_file() {
    for (module, text) in modules().iter().filter(|(module, _)| !is_front_end(module)) {
        let names_flag = |(start, _): (usize, &str)| {
            text[start + 3..].starts_with(|letter: char| letter.is_ascii_lowercase())
        };
        assert!(
            !text.match_indices(" --").chain(text.match_indices("\"--")).any(names_flag),
            "{module:?} names a flag"
        );
        assert!(!text.contains("clap::") && !text.contains("println!"), "{module:?} acts as the command");
        assert!(module[0] == "monitor" || !text.contains(".warn("), "{module:?} gives a warning as text");
        assert!(module[0] != "formats" || !text.contains("std::fs"), "{module:?} opens files");
    }
}

#[test]
fn a_type_name_has_one_meaning() {
    let mut homes: BTreeMap<String, ModulePath> = BTreeMap::new();
    for (module, text) in modules().into_iter().filter(|(module, _)| !is_front_end(module)) {
        let declarations =
            text.lines().map(|line| line.trim_start_matches("pub(crate) ").trim_start_matches("pub "));
        for rest in declarations.filter_map(|line| {
            ["struct ", "enum ", "trait ", "type "].iter().find_map(|word| line.strip_prefix(word))
        }) {
            let name: String = rest.chars().take_while(|letter| letter.is_alphanumeric()).collect();
            if let Some(other) = homes.insert(name.clone(), module.clone()) {
                panic!("{name} is a type in both {other:?} and {module:?}");
            }
        }
    }
}

/// `FERNERY_AS_HARDWARE` can force only what asks `adapters::is_hardware`.
#[test]
fn only_one_file_tells_a_card_from_a_software_adapter() {
    for (module, text) in modules() {
        let may_look = module == ["device", "adapters"];
        assert!(may_look || !text.contains("DeviceType") && !text.contains(".device_type"), "{module:?}");
        let handles_loss = module == ["device", "queue"];
        assert!(may_look || handles_loss || !text.contains("runs_in_process"), "{module:?}");
    }
}
