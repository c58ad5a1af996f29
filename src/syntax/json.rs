//! Faults in JSON, with their place and a plain cause.

use serde_json::error::Category;

use super::Span;

/// Where in the text the JSON library found its fault, and what that is.
pub(crate) fn json_fault(text: &str, error: &serde_json::Error) -> (Span, String) {
    let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let message = error.to_string();
    let said = message.rsplit_once(" at line ").map_or(message.as_str(), |parts| parts.0);
    let cause = match error.classify() {
        Category::Eof if text.trim().is_empty() => "it is empty".to_owned(),
        Category::Eof => {
            let inside = said.strip_prefix("EOF while parsing ").unwrap_or("a value");
            format!("it ends in the middle of {inside}, as if it had been cut off")
        }
        _ => in_plain_words(said),
    };
    (Span::new(at, at + 1), cause)
}

/// The library speaks of Rust's types.
fn in_plain_words(said: &str) -> String {
    if let Some(key) = said.strip_prefix("missing field ") {
        return format!("the object that ends here lacks the key {key}");
    }
    let mismatch =
        said.strip_prefix("invalid type: ").or_else(|| said.strip_prefix("invalid value: "));
    if let Some((found, wanted)) = mismatch.and_then(|rest| rest.rsplit_once(", expected ")) {
        return format!("expected {}, found {}", name_of_type(wanted), name_of_type(found));
    }
    match said {
        "trailing characters" => "there is more text after its end".to_owned(),
        "trailing comma" => "a comma has nothing after it".to_owned(),
        "expected ident" | "expected value" => "expected a value".to_owned(),
        _ if said.starts_with("control character") => "a string lacks its closing quote".to_owned(),
        _ => said.replacen("unknown variant", "unknown value", 1).replacen(" field ", " key ", 1),
    }
}

fn name_of_type(name: &str) -> &str {
    match name {
        "usize" | "u64" | "u32" => "a whole number that is not negative",
        "f64" => "a number",
        "sequence" | "a sequence" => "a list",
        "map" | "a map" => "an object",
        _ if name.starts_with("struct ") => "an object",
        _ => name,
    }
}
