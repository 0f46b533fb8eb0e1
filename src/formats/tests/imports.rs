//! Where an import is found.

use super::*;

fn ontology(name: &str, imports: &str) -> String {
    let imports = if imports.is_empty() { String::new() } else { format!("; owl:imports {imports}") };
    format!(
        "<http://t/{name}> a owl:Ontology ; owl:versionIRI <http://t/{name}/1> {imports} .\n<x:#i> a <x:#{name}> ."
    )
}

#[test]
fn imports_resolve_to_loaded_files_then_the_catalog_then_neighbours() {
    let desk = Desk::new();
    let main = desk.write(
        "main.ttl",
        ontology("main", "<http://t/loaded/1>, <http://t/listed>, <http://t/near#>, owl:"),
    );
    let loaded = desk.write("far/one.ttl", ontology("loaded", "<http://t/main>"));
    desk.write(
        "catalog-v001.xml",
        r#"<catalog><group><uri name="http://t/listed" uri="my%20lib/two.ttl"/></group></catalog>"#,
    );
    desk.write("my lib/two.ttl", ontology("listed", "<http://t/main>, <http://site/published.owl>"));
    desk.write("my lib/published.owl.gz", gzip(ontology("renamed", "").as_bytes()));
    desk.write("listed.ttl", ontology("decoy", ""));
    desk.write("broken.ttl", "not Turtle");
    desk.write("three.ttl", ontology("near", ""));
    let read = desk.load(&[&main, &loaded, &main]).unwrap();
    assert_eq!(
        desk.show(&read),
        ["listed", "loaded", "main", "near", "renamed"].map(|name| format!("Class({name}, i)"))
    );
    assert_eq!(read.assertions.len(), 5);
    assert_eq!(read.base.as_deref(), Some("http://t/main#"));
}

#[test]
fn a_catalog_is_read_as_the_standard_says() {
    let cases = [
        r#"<group xml:base="lib/"><group xml:base="v1/x.xml"><uri name="http://t/a/b" uri="it.ttl"/></group></group>"#,
        r#"<group xml:base="no/"/><group xml:base=""><system systemId="http://t/a/b" uri="lib/v1/it.ttl"/></group>"#,
        r#"<uri xml:base="lib/v2/" name="http://t/a/b" uri="../v1/it.ttl"/>"#,
        r#"<group xml:base="FOLDER/lib/"><uri name="http://t/a/b" uri="v1/it.ttl"/></group>"#,
        r#"<rewriteURI uriStartString="http://t/a/" rewritePrefix="decoy/"/><uri name="http://t/a/b" uri="file:lib/v1/it.ttl"/>"#,
        r#"<rewriteURI uriStartString="http://t/a/" rewritePrefix="decoy/"/>
           <rewriteSystem systemIdStartString="http://t/a/b" rewritePrefix="lib/v1/it.ttl"/>"#,
        r#"<uri name="http://t/a/b" uri="moved.ttl"/><uriSuffix uriSuffix="/b" uri="lib/v1/it.ttl"/>"#,
        r#"<nextCatalog catalog="catalog-v001.xml"/><nextCatalog catalog="none.xml"/><nextCatalog catalog="lib/more.xml"/>"#,
        r#"<delegateURI uriStartString="http://t/" catalog="lib/more.xml"/>"#,
    ];
    for entries in cases {
        let desk = Desk::new();
        let entries = entries.replace("FOLDER", &crate::formats::document::file_iri(desk.folder.path()));
        let inner = r#"<uri name="http://t/inner" uri="far/inner.ttl"/>"#;
        desk.write("catalog-v001.xml", format!("<catalog>{entries}{inner}</catalog>"));
        desk.write("lib/more.xml", r#"<catalog><uri name="http://t/a/b" uri="v1/it.ttl"/></catalog>"#);
        desk.write("lib/v1/it.ttl", ontology("it", "<http://t/inner>"));
        desk.write("far/inner.ttl", ontology("inner", ""));
        desk.write("decoy/b", ontology("decoy", ""));
        let read = desk.load(&[&desk.write("main.ttl", ontology("main", "<http://t/a/b>"))]).expect(&entries);
        assert_eq!(desk.show(&read), ["Class(inner, i)", "Class(it, i)", "Class(main, i)"], "{entries}");
    }
}

#[test]
fn progress_ends_at_the_size_of_all_files() {
    let (mut desk, last) = (Desk::new(), std::sync::Arc::new(parking_lot::Mutex::new((0, 0))));
    let seen = last.clone();
    desk.options.progress = Some(std::sync::Arc::new(move |read, known| *seen.lock() = (read, known)));
    let (main, other) = (ontology("main", "<http://t/other>"), gzip(ontology("other", "").as_bytes()));
    desk.write("other.ttl.gz", &other);
    desk.load(&[&desk.write("main.ttl", &main)]).unwrap();
    let size = (main.len() + other.len()) as u64;
    assert_eq!(*last.lock(), (size, size));
}
