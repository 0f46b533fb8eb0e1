//! Tables as people and spreadsheets write them.

use super::limits::assert_limit;
use super::*;
use crate::formats::limits::{COLUMNS, TOKEN_BYTES};
use crate::formats::{TableRequest, read_table};
use crate::program::rule::Predicate;

pub struct Read {
    /// The cells in brief, with `|` between rows.
    pub rows: String,
    pub lines: Vec<u32>,
}

/// `request` is an arity or columns such as `who,day:date`, then any options such as ` dates=dmy`.
pub fn read(request: &str, content: impl AsRef<[u8]>) -> Result<Read> {
    let (desk, mut words) = (Desk::new(), request.split(' '));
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
        prefixes: Default::default(),
        place: None,
    };
    let block = read_table(&request, &desk.terms, &desk.options, &Interrupt::default(), &mut Vec::new())?;
    let row = |row: &[Term]| row.iter().map(|&term| desk.brief(term)).collect::<Vec<_>>().join(" ");
    Ok(Read { rows: block.terms.chunks(arity).map(row).collect::<Vec<_>>().join("|"), lines: block.lines })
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
fn a_row_and_a_cell_are_only_so_long() {
    assert_limit(read("1 delimiter=comma", ",".repeat(COLUMNS)), "cells");
    assert_limit(read("1 delimiter=comma", "x".repeat(TOKEN_BYTES + 1)), "MiB");
}
