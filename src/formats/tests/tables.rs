//! Tables as people and spreadsheets write them.

use super::limits::assert_limit;
use super::*;
use crate::diagnostic::Diagnostic;
use crate::formats::limits::{COLUMNS, TOKEN_BYTES};
use crate::formats::{TableRequest, read_table};
use crate::program::rule::Predicate;

pub struct Read {
    /// The cells in brief, with `|` between rows.
    pub rows: String,
    pub lines: Vec<u32>,
    warnings: Vec<Diagnostic>,
}

/// `request` is an arity or columns such as `who,day:date`, then any options such as ` dates=dmy`.
pub fn read(request: &str, content: impl AsRef<[u8]>) -> Result<Read> {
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
        prefixes: [("geo".into(), "http://geo/#g".into())].into(),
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
pub fn assert_rows(request: &str, content: impl AsRef<[u8]>, expected: &str) {
    assert_eq!(read(request, content).unwrap().rows, expected);
}

#[track_caller]
pub fn assert_refused(request: &str, content: impl AsRef<[u8]>, words: &str) {
    let error = read(request, content).err().expect("a refusal").to_string();
    assert!(error.contains(words), "{error}");
}

pub const PAY: &str = "who,pay,day:date";
pub const PAID: &str = "josé #1.5d 2026-01-31^date|bo #20 2026-02-01^date";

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
        "```csv\nwho,pay,day\njosé,1.5,2026-01-31\nbo,20,2026-02-01\n```\n",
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
    assert_refused("a:number", "a\n(12)", "minus sign in front");
    assert_refused("a:number", "a\nn/a", "empty = skip");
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

#[test]
fn a_stray_quote_among_tabs_is_text() {
    let cases = [
        ("a\t\"Big\" Jim\nb\t5\" nail", "a \"Big\" Jim|b 5\" nail", 0),
        ("a\t\"open\nb\tplain", "a \"open|b plain", 0),
        ("a\t\"open\nb\t\"quoted\"", "a \"open|b quoted", 0),
        ("a\t\"\nb\tx\nc\t\"\n", "a \"|b x|c \"", 1),
        ("a\t\"open\nb\tx\nc\t5\"\nd\ty", "a \"open|b x|c 5\"|d y", 1),
        ("a\tx\nb\t\"open\n5\"\ty", "a x|b \"open|5\" y", 1),
        ("a\tx\n\"b\t5\"", "a x|\"b 5\"", 1),
    ];
    for (table, rows, warnings) in cases {
        let read = read("2", table).unwrap();
        assert_eq!((&*read.rows, read.warnings.len()), (rows, warnings), "{table}");
    }
    assert_refused("a", "a\n\"open\nb", "never closed");
}

#[test]
fn quoted_cells_among_tabs_lose_their_quotes() {
    let cases = [
        ("2", "a\t\"5\"\" nail\"\n\"b\"\t\"x\ny\"\nc\t\"x\ty\"", "a 5\" nail|b x\ny|c x\ty"),
        ("3", "a\t\"x\ny\"\tz\nb\t\"x\ny\"\tz", "a x\ny z|b x\ny z"),
        ("k,v", "k\tv\n\"a\nb\"\t\"c\nd\"", "a\nb c\nd"),
    ];
    for (request, table, rows) in cases {
        let read = read(request, table).unwrap();
        assert_eq!((&*read.rows, read.warnings), (rows, vec![]), "{table}");
    }
    let ragged = read("k,v", "k\tv\tnote\na\t\"x\nb\ty\tz\"").unwrap();
    assert_eq!((&*ragged.rows, ragged.warnings.len()), ("a x\nb\ty\tz", 1));
}

#[test]
fn an_iri_cell_may_use_a_prefix() {
    let table = "a\ngeo:IR\n:x\nowl:Thing\n<geo:IR>\ngeo://host\nurn:x\nmailto:a@b";
    assert_rows("a:iri", table, "gIR|x|Thing|geo:IR|geo://host|urn:x|mailto:a@b");
    assert_refused("a:iri", "a\nmy_geo:IR", "#prefix");
}

#[test]
fn a_row_of_totals_gets_a_warning() {
    let warnings = |last: &str| read("k,v", format!("k,v\na,1.5\nb,2\n{last}")).unwrap().warnings.len();
    assert_eq!(["Total:,3.5", "Total,4", "c,3.5"].map(warnings), [1, 0, 0]);
}

#[test]
fn what_is_no_table_is_named() {
    assert_refused("1", "version https://git-lfs.github.com/spec/v1\noid sha256:0a\nsize 9\n", "Git LFS");
    assert_refused("1", "<!DOCTYPE html>\n<title>Sign in</title>", "HTML");
    assert_refused("2", r#"{"error":"gone","code":410}"#, "JSON");
    assert_refused("1", "<?xml version=\"1.0\"?>\n<Error/>", "XML");
    assert_rows("1", "{a}\n<b>", "{a}|<b>");
    assert!(read("2", " \n,\n").unwrap().warnings[0].message().ends_with("is empty"));
    assert_eq!(read("a,b", "a,b\n").unwrap().warnings, []);
    assert!(read("a", "a\nx\n#N/A").unwrap().warnings[0].message().contains("#N/A"));
}
