//! Tables as people and spreadsheets write them.

use super::limits::assert_limit;
use super::*;
use crate::diagnostic::Diagnostic;
use crate::formats::limits::{COLUMNS, TOKEN_BYTES};
use crate::formats::{TableRequest, read_table};
use crate::program::rule::Predicate;

struct Read {
    /// The cells in brief, with `|` between rows.
    rows: String,
    lines: Vec<u32>,
    warnings: Vec<Diagnostic>,
}

/// `request` is an arity or columns such as `who,day:date`, then any options such as ` dates=dmy`.
fn read(request: &str, content: impl AsRef<[u8]>) -> Result<Read> {
    let (desk, mut warnings, mut words) = (Desk::new(), Vec::new(), request.split(' '));
    let shape = words.next().unwrap();
    let column = |text: &str| {
        text.split_once(':').map_or((text.into(), None), |(name, kind)| (name.into(), Some(kind.into())))
    };
    let columns: Option<Vec<_>> =
        shape.parse::<usize>().is_err().then(|| shape.split(',').map(column).collect());
    let arity = columns.as_ref().map_or_else(|| shape.parse().unwrap(), Vec::len);
    let request = TableRequest {
        path: desk.write("table.csv", content),
        predicate: Predicate { name: desk.name("p"), arity, negated: false },
        columns,
        options: words
            .map(|option| option.split_once('=').unwrap())
            .map(|(key, value)| (key.into(), value.into()))
            .collect(),
        base: "http://t/#".into(),
        place: None,
    };
    let block = read_table(&request, &desk.terms, &desk.options, &Interrupt::default(), &mut warnings)?;
    let row = |row: &[Term]| row.iter().map(|&term| desk.brief(term)).collect::<Vec<_>>().join(" ");
    Ok(Read {
        rows: block.terms.chunks(arity).map(row).collect::<Vec<_>>().join("|"),
        lines: block.lines,
        warnings,
    })
}

#[track_caller]
fn assert_rows(request: &str, content: impl AsRef<[u8]>, expected: &str) {
    assert_eq!(read(request, content).unwrap().rows, expected);
}

#[track_caller]
fn assert_refused(request: &str, content: impl AsRef<[u8]>, words: &str) {
    let error = read(request, content).err().expect("a refusal").to_string();
    assert!(error.contains(words), "{error}");
}

const PAY: &str = "who,pay,day:date";
const PAID: &str = "josé #1.5d 2026-01-31^date|bo #20 2026-02-01^date";

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let clean = "who,pay,day\njosé,1.5,2026-01-31\nbo,20,2026-02-01\n";
    saved_forms(clean).into_iter().for_each(|(_, bytes)| assert_rows(PAY, bytes, PAID));
    let forms = [
        "who;pay;day\njosé;1,5;31.01.2026\nbo;20;01.02.2026",
        "who\tpay\tday\njosé\t1,50\t1/31/2026\nbo\t20\t2/1/2026",
        "sep=|\nwho|pay|day\njosé|1.5|20260131\nbo|20|2026/2/1\n\x1A",
        "\"who\", \"pay\" , day\n \"josé\" ,\"1,5\", \"Jan 31, 2026\"\nbo\u{A0}, 20 ,1st February 2026",
        "Pay, by day; 2026\n\nDAY ,Note,W_ho,Pay,\n,,,\n31-Jan-2026,\"a\n\"\"b\"\"\",josé,1.5,\n\n2026-02-01 00:00:00,,bo,20\n,,\n",
        "who,pay,day\njosé,1.5,2026-01-31\nwho,pay,day\nbo,20,2026-02-01",
    ];
    forms.iter().for_each(|form| assert_rows(PAY, form, PAID));
    assert_eq!(read(PAY, forms[4]).unwrap().lines, [5, 8]);
}

#[test]
fn a_table_without_a_header_is_read_by_position() {
    for form in ["a,1.5\nb,2", "a;1,5\n\nb;2;\n", ",a,1.5\n,b,2", "a\t1.5\nb\t2"] {
        assert_rows("2", form, "a #1.5d|b #2");
    }
    assert_rows("2 delimiter=space skip=1", "title\na 1", "a #1");
    assert_rows("1", "Smith; J\nb\nc", "Smith; J|b|c");
    assert_rows("2", "", "");
    assert_refused("1", "a,b\nc,d", "2 cells");
    assert_refused("2", "Title\na,b", "skip = 1");
}

#[test]
fn an_untyped_cell_is_a_number_only_if_it_reads_as_one() {
    assert_rows(
        "1",
        "0\n-7\n007\n+41\n1E5\n2.50\n1.5E+3\n4000000000",
        "#0|#-7|007|+41|1E5|#2.5d|#1500|#4000000000",
    );
    assert_rows(
        "a,b",
        "a;b\n10.0.0.1;1,5\n192.168.100.200;1.234.567",
        "10.0.0.1 #1.5d|192.168.100.200 #1234567",
    );
    assert!(read("n", "n\n1\nn/a\n2").unwrap().warnings[0].message().contains("`n/a`"));
    let price = read("price", "price\n$5").unwrap();
    assert_eq!((&*price.rows, price.warnings.len()), ("$5", 1));
}

#[test]
fn each_type_reads_its_spellings() {
    let request = "a:name,b:string,c:integer,d:decimal,e:number,f:boolean,g:iri,h:dateTime";
    let table = "a,b,c,d,e,f,g,h\n1,2,007,3,\u{2212}1 234.5,Yes,<x:#y>,31/1/2026 2:05 PM +0100";
    assert_rows(request, table, "1 \"2\" #7 #3d #-1234.5d true^boolean y 2026-01-31T14:05:00+01:00^dateTime");
    for (kind, cell) in
        [("integer", "1.5"), ("number", "5 kg"), ("date", "2026-02-30"), ("boolean", "2"), ("iri", "y")]
    {
        assert_refused(
            &format!("a:{kind}"),
            format!("a\n{cell}"),
            &format!("table.csv:2:1: `{cell}` is not"),
        );
    }
    assert_refused("a:date", "a\n2026-01-31 14:00", "dateTime");
    assert_refused("a:text", "a", "string");
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    let cases = [
        ("d:date", "d\n01/02/2026", "dates = dmy", "dates=mdy", "2026-01-02^date"),
        ("a,n", "a;n\nx;1.234", "decimal = comma", "decimal=comma", "x #1234"),
        ("a,n", "a,n\nx,\"1,234\"", "decimal = point", "decimal=comma", "x #1.234d"),
        ("a,b", "a,b\nx,\ny,z", "empty = skip", "empty=skip", "y z"),
        ("a,b", "a,b\nx", "empty = keep", "empty=keep", "x \"\""),
        ("2", "who,age\nx,1\ny,2", "header = yes", "header=yes", "x #1|y #2"),
        ("2", "from,to\nx,y", "header = no", "header=no", "from to|x y"),
    ];
    for (request, table, hint, option, expected) in cases {
        assert_refused(request, table, hint);
        assert_rows(&format!("{request} {option}"), table, expected);
    }
}

#[test]
fn other_cells_settle_what_they_can() {
    assert_rows("d:date", "d\n01/02/2026\n13/02/2026", "2026-02-01^date|2026-02-13^date");
    assert_rows("a,b", "a;b\n1.234;0,5", "#1234 #0.5d");
    assert_rows("a,b", "a,b\n1.234,x", "#1.234d x");
    assert_refused("d:date", "d\n01/02/2026\n13/02/2026\n02/13/2026", "dates = dmy");
    let short = read("d:date", "d\n31/01/99").unwrap();
    assert_eq!((&*short.rows, short.warnings.len()), ("1999-01-31^date", 1));
}

#[test]
fn malformed_tables_are_refused() {
    assert_refused("a,b", "a,b\nx,\"y\nz,w", "2:3: this quote is never closed");
    assert_refused("a,b", "a,b\nx,1,5", "3 cells");
    assert_refused("a,c", "a,b\nx,y", "no column is headed `c`");
    assert_refused("ab", "A B,a-b\nx,y", "more than one column");
    assert_refused("2 date=dmy", "", "no option `date`");
    assert_limit(read("1 delimiter=comma", ",".repeat(COLUMNS)), "cells");
    assert_limit(read("1 delimiter=comma", "x".repeat(TOKEN_BYTES + 1)), "MiB");
}

/// A workbook whose sheets have these names and rows, with one shared string, and a date format as style 1.
fn workbook(sheets: &[(&str, &str)], shared: &str) -> Vec<u8> {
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
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{KINDS}"><sheets>{list}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.into(),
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
