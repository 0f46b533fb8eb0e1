//! Explanations, through the library.

mod justifications;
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

#[test]
fn a_long_chain_overflows_no_stack() {
    let program = "next(X,X+1) :- X = 0..3999. reach(0). reach(Y) :- reach(X), next(X,Y).";
    let model = load(program);
    let explain = move || {
        assert!(model.explain("reach(4000)", 3).unwrap().is_truncated());
        let whole = model.explain("reach(4000)", usize::MAX).unwrap();
        [whole.to_string(), whole.to_json(), whole.to_dot()]
            .iter()
            .for_each(|text| assert!(text.contains("reach(0).")));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(explain).unwrap().join().unwrap();
}
