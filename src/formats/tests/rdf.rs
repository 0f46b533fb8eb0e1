//! The corners of the RDF syntaxes.

use super::*;

#[test]
fn no_iri_makes_turtle_look_like_xml() {
    let desk = Desk::new();
    for iri in
        ["http://xmlns.com/a", "x:?xmlns='a'", "?xml", "!DOCTYPE", "!--", "html", "Ontology", "x:a xmlns"]
    {
        let read = desk.read(format!("<{iri}> a <x:#A> .\n<x:b> rdfs:label '<b c=\"d\">' .")).expect(iri);
        assert_eq!(statements(&read).len(), 1, "{iri}");
    }
    for prolog in ["<!---->", "<!--a>b-->\n", "<?x?>", "<!DOCTYPE r>"] {
        let read = desk.read(format!("{prolog}{RDF_ROOT}<A rdf:ID='a'/></rdf:RDF>")).expect(prolog);
        assert_eq!(desk.show(&read), ["Class(A, a)"]);
    }
}

#[test]
fn a_long_string_keeps_a_return_that_is_no_line_end() {
    let desk = Desk::new();
    for (end, inner, kept) in
        [("\n", "\r", "\r"), ("\r\n", "\r", "\r"), ("\r\n", "\r\n", "\n"), ("\r", "\r", "\n")]
    {
        let read = desk.read(format!("#{end}<x:#a> <x:#p>\r'''1{inner}2''' .{end}")).unwrap();
        assert_eq!(desk.show(&read), [format!("Role(p, a, \"1{kept}2\")")]);
    }
}

#[test]
fn an_id_on_a_property_reifies_its_triple() {
    let desk = Desk::new();
    let cases = [
        ("rdf:resource='#b'>", "b"),
        ("xml:lang='en'>b", "\"b\"@en"),
        (">", "\"\""),
        ("><rdf:Description rdf:ID='b'/>", "b"),
        ("rdf:parseType='Literal'>b", "b^XMLLiteral"),
        ("rdf:parseType='Resource'>", "_"),
        ("rdf:parseType='Collection'>", "nil"),
    ];
    for (rest, object) in cases {
        let read =
            desk.xml(&format!("<rdf:Description rdf:ID='a'><p rdf:ID='s' {rest}</p></rdf:Description>"));
        let (value, link) = (format!("Role(object, s, {object})"), format!("Role(p, a, {object})"));
        let expected = ["Class(Statement, s)", &value, &link, "Role(predicate, s, p)", "Role(subject, s, a)"];
        assert_eq!(desk.show(&read.unwrap()), expected);
    }
    let list = desk.xml("<A><p rdf:ID='s' rdf:parseType='Collection'><A/><A/></p></A>").unwrap();
    assert_eq!(desk.show(&list).iter().filter(|shown| shown.starts_with("Role(object")).count(), 1);
}

#[test]
fn attributes_are_read_as_xml_defines_them() {
    let desk = Desk::new();
    let read =
        desk.xml("<rdf:Description rdf:ID='a' xmlFuture='x' xmlns:t='http://t/#' t:p='1\n2\t3&#10;4 < 5'/>");
    assert_eq!(desk.show(&read.unwrap()), ["Role(p, a, \"1 2 3\n4 < 5\")"]);
}

#[test]
fn the_words_of_the_syntax_name_no_node_or_property() {
    for body in ["<rdf:RDF/>", "<rdf:li/>", "<A><rdf:Description/></A>", "<A><rdf:about>a</rdf:about></A>"] {
        assert!(Desk::new().xml(body).unwrap_err().message().contains("stands where"), "{body}");
    }
}

#[test]
fn a_key_that_maps_to_nothing_is_left_out_with_all_it_holds() {
    let desk = Desk::new();
    let read = |id: &str, context: &str, value: &str| {
        let text = format!(
            "{{\"@context\": {{{context}}}, \"@id\": \"x:#{id}\", \"@type\": \"x:#A\",\n \"old\": {value}}}"
        );
        let read = desk.read(text).unwrap();
        let places: Vec<_> =
            read.warnings.iter().filter_map(|warning| warning.location()).map(|at| at.line).collect();
        (desk.show(&read).join(" "), places)
    };
    let node = r#"{"@id": "x:#b", "@type": "x:#B", "x:#p": {"@id": "x:#c", "@type": "x:#C"}}"#;
    let (list, graph) = (format!("{{\"@list\": [{node}]}}"), format!("{{\"@graph\": [{node}]}}"));
    for value in ["1", "[\"b\"]", node, &list, &graph] {
        assert_eq!(read("a", "", value), ("Class(A, a)".into(), vec![2]), "{value}");
        assert_eq!(read("a", "\"old\": null", value), ("Class(A, a)".into(), vec![]), "{value}");
    }
    assert_eq!(read("a b", "", "1"), ("Class(A, a b)".into(), vec![2]));
    assert_eq!(read("a b", "", node), ("Class(A, a b)".into(), vec![2]));

    // The same key may mean something in one place and nothing in another.
    let mapped = format!(r#"{{"@id": "x:#d", "old": {node}, "@context": {{"old": "x:#q"}}}}"#);
    let unmapped =
        r#"{"@id": "x:#e", "\u006Fld": {"@type": "x:#E"}, "@reverse": {"new": {"@type": "x:#F"}}}"#;
    let read = desk.read(format!("[{mapped}, {unmapped}]")).unwrap();
    assert_eq!(desk.show(&read), ["Class(B, b)", "Class(C, c)", "Role(p, b, c)", "Role(q, d, b)"]);
}

#[test]
fn a_malformed_language_in_json_ld_gets_a_warning() {
    let desk = Desk::new();
    let read = |tag| {
        desk.read(format!(r#"{{"@id": "x:#a", "x:#p": {{"@value": "b", "@language": "{tag}"}}}}"#)).unwrap()
    };
    assert_eq!(
        (desk.show(&read(" en ")), read(" en ").warnings),
        (vec!["Role(p, a, \"b\"@en)".into()], vec![])
    );
    assert!(read("en.").warnings[0].message().contains("not a language tag"));
}
