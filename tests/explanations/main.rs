//! Explanations, through the library and the command.

mod replay;

use serde_json::Value;
use wellspring::{Engine, Model};

fn load(program: &str) -> Model {
    Engine::builder().text("test.dlp", program).workers(1).load().unwrap().model()
}

fn text<'a>(node: &'a Value, key: &str) -> &'a str {
    node[key].as_str().unwrap()
}

fn children(node: &Value) -> impl Iterator<Item = &Value> {
    node["children"].as_array().unwrap().iter()
}
