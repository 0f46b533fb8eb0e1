//! The console: a page that shows the service's model live, embedded in the binary.
//!
//! The files beside this one are served as they are written. They hold no inline script or style and load
//! nothing from elsewhere, so the strictest content security policy suits them. They hold no data either,
//! and must be served without a token: it is the page that asks for one.

const HTML: &str = "text/html; charset=utf-8";
const CSS: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const SVG: &str = "image/svg+xml";

/// A file's path on the server, its content type and its content.
type Asset = (&'static str, &'static str, &'static [u8]);

macro_rules! file_asset {
    ($name:literal, $content_type:expr) => {
        (concat!("/console/", $name), $content_type, include_bytes!($name))
    };
}

const ASSETS: &[Asset] = &[
    ("/", HTML, include_bytes!("index.html")),
    file_asset!("icon.svg", SVG),
    file_asset!("page.css", CSS),
    file_asset!("views.css", CSS),
    file_asset!("answer-sets.js", SCRIPT),
    file_asset!("api.js", SCRIPT),
    file_asset!("atom.js", SCRIPT),
    file_asset!("changes.js", SCRIPT),
    file_asset!("dom.js", SCRIPT),
    file_asset!("editor.js", SCRIPT),
    file_asset!("events.js", SCRIPT),
    file_asset!("graph.js", SCRIPT),
    file_asset!("layout.js", SCRIPT),
    file_asset!("main.js", SCRIPT),
    file_asset!("pace.js", SCRIPT),
    file_asset!("pager.js", SCRIPT),
    file_asset!("predicates.js", SCRIPT),
    file_asset!("proof.js", SCRIPT),
    file_asset!("query.js", SCRIPT),
    file_asset!("status.js", SCRIPT),
    file_asset!("table.js", SCRIPT),
    file_asset!("tabs.js", SCRIPT),
    file_asset!("token.js", SCRIPT),
];

/// The content type and the content of the console's file at this path. `/` is the page.
pub fn asset(path: &str) -> Option<(&'static str, &'static [u8])> {
    ASSETS.iter().find(|asset| asset.0 == path).map(|&(_, content_type, content)| (content_type, content))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_that_the_console_names_is_served() {
        let mut named = 0;
        for (path, _, content) in ASSETS {
            for quoted in str::from_utf8(content).unwrap().split('"') {
                if let Some(name) = quoted.strip_prefix("./").or_else(|| quoted.strip_prefix("console/")) {
                    assert!(asset(&format!("/console/{name}")).is_some(), "{path} names {name}");
                    named += 1;
                }
            }
        }
        assert!(named >= ASSETS.len());
    }

    #[test]
    fn only_the_listed_files_are_served() {
        assert_eq!(asset("/").unwrap().0, HTML);
        assert!(asset("/console/mod.rs").is_none());
    }
}
