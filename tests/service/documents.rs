//! The API's description and the page on operating it say what the service does.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Command;

use serde_json::Value;

use crate::harness::{Folder, GAME, Server, strings};

/// The list that a refusal's hint gives after some words.
fn listed(refusal: &Value, words: &str) -> BTreeSet<String> {
    let list = refusal["hint"].as_str().unwrap().strip_prefix(words).unwrap();
    list.split(", ").filter(|item| *item != "none").map(str::to_owned).collect()
}

fn resolved<'a>(description: &'a Value, part: &'a Value) -> &'a Value {
    part["$ref"].as_str().map_or(part, |pointer| description.pointer(&pointer[1..]).expect(pointer))
}

/// Checks a value against a schema, and that the schema leaves none of its members out.
fn assert_fits(description: &Value, schema: &Value, value: &Value) {
    let schema = resolved(description, schema);
    assert!(schema["enum"].as_array().is_none_or(|all| all.contains(value)), "{value} in {schema}");
    match (schema["type"].as_str(), value) {
        (Some("object"), Value::Object(members)) => {
            let required = schema.get("required").into_iter().flat_map(strings);
            required.for_each(|name| assert!(members.contains_key(name), "{name} in {value}"));
            for (name, member) in members {
                let described = schema["properties"].get(name).or(schema.get("additionalProperties"));
                assert_fits(description, described.expect(name), member);
            }
        }
        (Some("array"), Value::Array(items)) => {
            items.iter().for_each(|item| assert_fits(description, &schema["items"], item))
        }
        (Some("string"), Value::String(_))
        | (Some("integer"), Value::Number(_))
        | (Some("boolean"), Value::Bool(_)) => {}
        _ => panic!("{value} does not fit {schema}"),
    }
}

#[test]
fn the_description_has_exactly_the_routes_methods_and_parameters() {
    let server = Server::of(GAME, "");
    let description = server.read("/openapi.json");
    assert_eq!(description["info"]["version"], env!("CARGO_PKG_VERSION"));
    let mut paths = description["paths"].as_object().unwrap().clone();
    assert!(paths.remove("/").is_some());
    assert_eq!(listed(&server.get("/nowhere").json(404), "the routes are "), paths.keys().cloned().collect());
    for (path, methods) in &paths {
        let [(method, operation)] = Vec::from_iter(methods.as_object().unwrap())[..] else {
            panic!("{path}")
        };
        let (method, wrong) = (method.to_uppercase(), server.ask(&format!("DELETE {path}"), &[], ""));
        assert_eq!((wrong.status, wrong.header("allow").unwrap().trim_end_matches(",HEAD")), (405, &*method));
        let parameters =
            operation["parameters"].as_array().into_iter().flatten().filter(|own| own["in"] == "query");
        let described = parameters.map(|own| own["name"].as_str().unwrap().to_owned()).collect();
        let refusal = server.ask(&format!("{method} {path}?unknown=1"), &[], "").json(400);
        assert_eq!(listed(&refusal, "this route takes "), described, "{path}");
    }
}

#[test]
fn answers_fit_their_description() {
    for flags in ["", "--answer-sets --count"] {
        let server = Server::of(GAME, flags);
        let description = server.read("/openapi.json");
        let check = |method: &str, target: &str, body: &str| {
            let response = server.ask(&format!("{} {target}", method.to_uppercase()), &[], body);
            let responses = &description["paths"][target.split('?').next().unwrap()][method]["responses"];
            let described = resolved(&description, &responses[response.status.to_string()]);
            let media_type = response.header("content-type").unwrap().split(';').next().unwrap();
            let schema = described["content"][media_type].get("schema").expect(target);
            assert_fits(
                &description,
                schema,
                &serde_json::from_str(&response.text).unwrap_or(response.text.into()),
            );
        };
        let targets = [
            "/model",
            "/model?limit=x",
            "/model?commit=99",
            "/predicates",
            "/query?q=win(X)",
            "/query?q=(",
            "/explain?atom=win(a)",
            "/explain?atom=win(b)&depth=1",
            "/explain?atom=win(a)&format=dot",
            "/explain?atom=win(a)&format=text",
            "/answer-sets",
            "/answer-sets?ask=brave",
            "/answer-sets?ask=count",
            "/changes",
            "/export",
            "/health",
            "/metrics",
            "/",
        ];
        for transaction in
            ["+ move(", "+ move(b,a). + p(X) :- DL[Unknown](X).", "+ :- move(a,b).", "+ DL[Nothing](a)."]
        {
            check("post", "/commit", transaction);
            targets.iter().for_each(|target| check("get", target, ""));
        }
    }
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn the_curl_examples_print_what_the_page_says() {
    if Command::new("curl").arg("--version").output().is_err() {
        return eprintln!("skipped the_curl_examples_print_what_the_page_says: curl is not installed");
    }
    // The second page goes on with the service of the first.
    let page = concat!(include_str!("../../docs/service.md"), include_str!("../../docs/store.md"));
    let folder = Folder::with("");
    folder.write("game.dlp", blocks(page, "prolog").next().unwrap());
    let start = blocks(page, "sh").next().unwrap().trim().strip_prefix("wellspring serve").unwrap();
    let server = folder.serve(start);
    let instance = server.read("/health")["instance"].as_str().unwrap().to_owned();
    let examples = Vec::from_iter(blocks(page, "console").flat_map(|block| block.split("$ curl ").skip(1)));
    assert_eq!(examples.len(), page.matches("$ curl").count());
    for example in examples {
        let example =
            example.replace("localhost:7878", &server.address).replace("5f0c1e9a7b3d2486", &instance);
        let (arguments, expected) = example.split_once('\n').unwrap();
        let expected = Vec::from_iter(expected.trim_end().lines());
        let script = format!("exec curl --disable --noproxy '*' {arguments}");
        let mut curl = folder.command("sh").args(["-c", &script]).spawn().unwrap();
        // A feed never ends.
        let most = if arguments.contains("/changes") { expected.len() } else { usize::MAX };
        let lines = Vec::from_iter(
            BufReader::new(curl.stdout.take().unwrap()).lines().take(most).map(Result::unwrap),
        );
        _ = curl.kill();
        curl.wait().unwrap();
        assert_eq!(lines, expected, "curl {arguments}");
    }
}
