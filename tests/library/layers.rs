//! No module of the library imports one that imports it.

use std::fs;
use std::path::{Path, PathBuf};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// All of a module's code, without the comments.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return entries(path).map(|entry| code(&entry)).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect()
}

#[test]
fn the_modules_form_no_cycle() {
    let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let paths = Vec::from_iter(entries(&source).filter(|path| !["bin", "lib"].contains(&&*name(path))));
    let mut imports = DiGraph::<String, ()>::new();
    let nodes = Vec::from_iter(paths.iter().map(|path| imports.add_node(name(path))));
    for (path, &importer) in paths.iter().zip(&nodes) {
        for rest in code(path).split("crate::").skip(1) {
            let word = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            let imported = nodes.iter().find(|&&node| imports[node] == word);
            let imported = imported
                .unwrap_or_else(|| panic!("{} hides a module in `crate::{rest:.30}`", path.display()));
            imports.update_edge(importer, *imported, ());
        }
    }
    for component in kosaraju_scc(&imports) {
        let names = Vec::from_iter(component.iter().map(|&node| &imports[node]));
        assert_eq!(names.len(), 1, "these import each other: {names:?}");
    }
}
