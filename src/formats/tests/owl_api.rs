//! OWL's own syntaxes, as the OWL API writes and reads them.

use super::*;

#[test]
fn manchester_is_read_in_its_looser_spellings() {
    let desk = Desk::new();
    let cases = [
        ("Class: A SubClassOf: r some Thing, Nothing", "Class: A SubClassOf: r some owl:Thing, owl:Nothing"),
        ("Individual: a Types: not Thing", "Individual: a Types: not owl:Thing"),
        ("Class: A SubClassOf: Thing Class: Thing", "Class: A SubClassOf: :Thing"),
        (
            "Individual: Thing SameAs: a SameIndividual: b, Nothing",
            "SameIndividual: :Thing, a SameIndividual: b, :Nothing",
        ),
        (
            "Individual: a Facts: d \"1\"^^integer, d \"b\"^^string, d \"1\"^^boolean",
            "Individual: a Facts: d 1, d \"b\", d true",
        ),
        (
            "Individual: a Facts: d \"b\"^^rdf:PlainLiteral, d -INFf",
            "Individual: a Facts: d \"b\", d \"-INF\"^^xsd:float",
        ),
        ("DataProperty: d Range: dateTime, Literal", "DataProperty: d Range: xsd:dateTime, rdfs:Literal"),
        ("Class: A SubClassOf: d some int", "Class: A SubClassOf: d some xsd:int"),
        (
            "ObjectProperty: r Class: A SubClassOf: r some token, s some Name, string",
            "Class: A SubClassOf: r some :token, s some :Name, :string",
        ),
        (
            "Class: A SubClassOf: float some (string value 1)",
            "Class: A SubClassOf: :float some (:string value 1)",
        ),
        (
            "Datatype: date EquivalentTo: string DataProperty: d Range: date",
            "Datatype: :date EquivalentTo: xsd:string DataProperty: d Range: :date",
        ),
        ("DataProperty: d Range: xsd:double[> 0, < .5]", "DataProperty: d Range: xsd:double[> 0e0, < 5e-1]"),
        (
            "Class: A SubClassOf: d some xsd:int or xsd:string",
            "Class: A SubClassOf: d some (xsd:int or xsd:string)",
        ),
        (
            "class: A subclassof: r SOME B AND NOT (INVERSE r Min 2 OR C)",
            "Class: A SubClassOf: r some B and not (inverse r min 2 or C)",
        ),
        ("Class: Not SubClassOf: Inverse, r min 1 Value", "Class: :Not SubClassOf: :Inverse, r min 1 :Value"),
        (
            "Class: A SubClassOf: r onlysome [B, C]",
            "Class: A SubClassOf: r some B and r some C and r only (B or C)",
        ),
        ("Class: A Individuals: a, b", "Individual: a Types: A Individual: b Types: A"),
        (
            "Class: A Annotations: dc:source owl: Prefix: u: <u:> Class: u:B SubClassOf: A",
            "Class: <u:B> SubClassOf: A",
        ),
        ("Class: A HasKey: r s, inverse t", "Class: A HasKey: r, s, inverse t"),
    ];
    for (loose, plain) in cases {
        let [loose_read, plain_read] = [loose, plain]
            .map(|frames| statements(&desk.read(format!("Prefix: : <http://t/#> {frames}")).expect(frames)));
        assert!(
            !plain_read.is_empty() && !plain_read.iter().any(|axiom| matches!(axiom, Axiom::Unsupported(_))),
            "{plain}"
        );
        assert_eq!(loose_read, plain_read, "{loose}");
    }
}

#[test]
fn nested_onlysome_grows_only_so_far() {
    let error = Desk::new().read(format!("Class: A SubClassOf: {}B", "r onlysome ".repeat(60))).unwrap_err();
    assert!(error.message().contains("onlysome"), "{error}");
}
