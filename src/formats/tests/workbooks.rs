//! Workbooks as spreadsheets and libraries write them.

use super::limits::assert_limit;
use super::tables::{PAID, PAY, assert_refused, assert_rows, read};
use super::*;

/// The formats of styles 2 and up. Style 1 is a date.
const FORMATS: [&str; 8] =
    ["h:mm", "00000", "000\\-00\\-0000", "&quot;ID-&quot;000", "0.00", "0%", ";;;", "@"];

/// A workbook whose sheets have these names and rows, with one shared string.
fn workbook(sheets: &[(&str, &str)], shared: &str) -> Vec<u8> {
    workbook_with("", sheets, shared)
}

fn workbook_with(settings: &str, sheets: &[(&str, &str)], shared: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{KINDS}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (name, rows) in sheets {
        list += &format!(r#"<sheet name="{name}" r:id="{name}"/>"#);
        links += &link(name, "worksheet", &format!("worksheets/{name}.xml"));
        add(
            &format!("xl/worksheets/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    add(
        "_rels/.rels",
        format!("<Relationships>{}</Relationships>", link("main", "officeDocument", "xl/workbook.xml")),
    );
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{KINDS}">{settings}<sheets>{list}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    let (mut formats, mut styles) = (String::new(), String::from(r#"<xf numFmtId="0"/><xf numFmtId="14"/>"#));
    for (id, code) in (164..).zip(FORMATS) {
        formats += &format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#);
        styles += &format!(r#"<xf numFmtId="{id}"/>"#);
    }
    add(
        "xl/styles.xml",
        format!("<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"),
    );
    add("xl/sharedStrings.xml", format!("<sst><si><t>{shared}</t></si></sst>"));
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_sheet_is_read_like_a_table() {
    let text = |at, text| format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#);
    let title = format!(r#"<row r="1">{}</row>"#, text("A1", "Pay"));
    let header =
        format!(r#"<row r="3">{}{}{}</row>"#, text("B3", "Who "), text("C3", "Pay"), text("D3", "Day"));
    let first = r#"<row r="4"><c r="B4" t="s"><v>0</v></c><c r="C4"><v>1.5000000000000002</v></c><c r="D4" s="1"><v>46053</v></c></row>"#;
    let second = format!(
        r#"<row r="6">{}<c r="C6"><v>20</v></c>{}</row>"#,
        text("B6", "bo"),
        text("D6", "1 Feb 2026")
    );
    let rows = format!("{title}{header}{first}{second}");

    let one = read(PAY, workbook(&[("Notes", &title), ("Q1", &rows)], "josé")).unwrap();
    assert_eq!((&*one.rows, one.lines), (PAID, vec![4, 6]));
    let two = workbook(&[("Q1", &header), ("Q2", &rows)], "josé");
    assert_refused(PAY, &two, "`sheet = \"Q1\"` or `sheet = \"Q2\"`");
    assert_rows(&format!("{PAY} sheet=q2"), &two, PAID);
    assert_refused(&format!("{PAY} sheet=Q3"), &two, "its sheets are");
    assert_refused(
        "1",
        workbook(&[("S", r#"<row r="1"><c r="A1" t="e"><v>#N/A</v></c></row>"#)], ""),
        "#N/A",
    );
    assert_refused("1", &two[..two.len() / 2], "as a workbook");
}

#[test]
fn a_shared_string_unpacks_only_so_far() {
    let rows = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(2000);
    assert_limit(read("1", workbook(&[("S", &rows)], &"x".repeat(1 << 16))), "unpacks");
}

/// A workbook with one column, headed `a`, and these cells below.
fn column(settings: &str, cells: &[&str]) -> Vec<u8> {
    let rows: String = cells.iter().map(|cell| format!("<row>{cell}</row>")).collect();
    workbook_with(settings, &[("S", &format!(r#"<row><c t="s"><v>0</v></c></row>{rows}"#))], "a")
}

fn styled(settings: &str, cells: &[(u32, &str)]) -> Vec<u8> {
    let cells: Vec<_> =
        cells.iter().map(|(style, value)| format!(r#"<c s="{style}"><v>{value}</v></c>"#)).collect();
    column(settings, &cells.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn a_formula_needs_its_value() {
    let zero = "<c><f>1-1</f><v>0</v></c>";
    for cell in ["<c><f>1+1</f><v/></c>", "<c><f>1+1</f></c>", r#"<c t="str"><f t="shared" si="0"/></c>"#] {
        assert_refused("a empty=skip", column("", &[zero, cell]), "[S]:3:1: this cell holds a formula");
    }
    assert_refused("a", column(r#"<calcPr fullCalcOnLoad="1"/>"#, &[zero]), "formula");
    let (blank, unwanted) = (r#"<c t="str"><f>""</f><v></v></c>"#, "<c><v>1</v></c>");
    assert_rows("a", column("", &[zero, blank, unwanted]), "#0|#1");
    let header = r#"<row><c t="s"><v>0</v></c><c t="str"><v>b</v></c></row>"#;
    let rows = format!("{header}<row>{unwanted}<c><f>A2</f></c></row>");
    assert_rows("a", workbook(&[("S", &rows)], "a"), "#1");
    assert_refused("a:string", column("", &[r#"<c t="e"><f>A1:A9</f><v>#SPILL!</v></c>"#]), "#SPILL!");
}

#[test]
fn days_are_counted_from_the_workbooks_epoch() {
    let mac = r#"<workbookPr date1904="1"/>"#;
    let cases = [
        ("", "-1", "1899-12-29T00:00:00"),
        ("", "-36522.25", "1799-12-31T18:00:00"),
        ("", "1", "1900-01-01T00:00:00"),
        ("", "61", "1900-03-01T00:00:00"),
        ("", "2958465", "9999-12-31T00:00:00"),
        (mac, "0", "1904-01-01T00:00:00"),
        (mac, "0.5", "1904-01-01T12:00:00"),
        (mac, "-1", "1903-12-31T00:00:00"),
        (mac, "366", "1905-01-01T00:00:00"),
    ];
    for (settings, day, moment) in cases {
        assert_rows("a:dateTime", styled(settings, &[(1, day)]), &format!("{moment}^dateTime"));
    }
    for day in ["0", "60", "2958466", "20260131.5", "-1e300"] {
        assert_refused("a:date", styled("", &[(1, day)]), "is not a date");
    }
    assert_rows("a:string", styled(mac, &[(2, "0.5"), (2, "-0.25")]), r#""12:00:00"|"-06:00:00""#);
}

#[test]
fn a_number_in_a_column_of_text_is_as_the_sheet_shows_it() {
    let cells =
        [(3, "501"), (4, "12345678"), (5, "7"), (6, "1.5"), (7, "0.25"), (8, "3"), (9, "4"), (0, "5.5")];
    assert_rows("a:name", styled("", &cells), "00501|012-34-5678|ID-007|1.50|25%|3|4|5.5");
    assert_rows("a:string", styled("", &cells[..1]), "\"00501\"");
    assert_rows("a", styled("", &cells[..5]), "#501|#12345678|#7|#1.5d|#0.25d");
}
