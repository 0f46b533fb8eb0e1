//! What the readers take from the program, and what the store keeps of it.

use crate::desk::Desk;

#[test]
fn iri_cells_use_the_programs_prefixes_and_outlast_a_restart() {
    let program = "#prefix geo: <http://example.org/geo#>.
        #input site(place: iri) \"sites.csv\".
        known(X) :- site(X), X = <http://example.org/geo#oslo>.";
    let desk =
        Desk::with("a.dlp", program).and("sites.csv", "place\ngeo:oslo\n<geo:59,10>\n<geo:oslo>\nurn:x\n");
    let first = desk.run("stream a.dlp --data store --format json").json();
    let mut atoms: Vec<_> =
        first["true"].as_array().unwrap().iter().map(|atom| atom.as_str().unwrap()).collect();
    atoms.sort();
    assert_eq!(
        atoms,
        ["known(geo:oslo)", "site(<geo:59,10>)", "site(<geo:oslo>)", "site(<urn:x>)", "site(geo:oslo)"]
    );
    assert_eq!(desk.run("stream --data ./store --format json").json(), first);
}

#[test]
fn quotes_around_lines_of_a_single_column_draw_a_lint() {
    let desk = Desk::with("a.dlp", "").and("t.tsv", "who\n\"open\nx\n5\"\ny\n");
    assert!(desk.run("run a.dlp --facts p(who)=t.tsv").err.contains("takes in lines that look like rows"));
}
