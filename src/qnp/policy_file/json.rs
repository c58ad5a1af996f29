//! The JSON that `solve` prints.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

use super::names::{Name, Resolver, Test};
use super::{VERSION, starts_comment, unknown_version};
use crate::qnp::{Entry, Kind, Literal, Policy, Qnp, Verdict};
use crate::syntax::{Diagnostic, Source, Span, json_fault};

pub(crate) fn to_json(qnp: &Qnp, verdict: &Verdict) -> Value {
    let rule = |Entry { condition, decision }: &Entry| json!({"if": condition_json(qnp, condition), "then": decision.name(qnp)});
    let mut json = match verdict {
        Verdict::Solvable(Policy { entries }) => {
            let rules: Value = entries.iter().map(rule).collect();
            json!({"version": VERSION, "solvable": true, "policy": rules})
        }
        Verdict::Unsolvable(obstacle) => {
            json!({"version": VERSION, "solvable": false, "policy": null, "obstacle": obstacle.to_json(qnp)})
        }
    };
    if qnp.is_rule_set() {
        json["terminates"] = json["solvable"].clone();
    }
    json
}

pub(in crate::qnp) fn condition_json(qnp: &Qnp, condition: &[Literal]) -> Value {
    let entry = |&Literal { feature, value }: &Literal| {
        let value = match qnp.feature(feature).kind {
            Kind::Boolean => Value::from(value),
            Kind::Numeric => Value::from(if value { ">0" } else { "=0" }),
        };
        (qnp.feature(feature).name.clone(), value)
    };
    condition.iter().map(entry).collect()
}

/// A string that is a slice of the text unless it has escapes, so that its place is known.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's entries, with those that repeat a key.
struct Entries<'a>(Vec<(Text<'a>, Value)>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a rule with \"if\" and \"then\"")]
struct WrittenRule<'a> {
    #[serde(borrow, rename = "if")]
    condition: Entries<'a>,
    #[serde(borrow)]
    then: Text<'a>,
}

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    policy: Vec<WrittenRule<'a>>,
}

#[derive(Deserialize)]
struct Head {
    version: Option<Value>,
    solvable: Option<bool>,
}

impl<'de: 'a, 'a> Deserialize<'de> for Entries<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Collect;
        impl<'de> Visitor<'de> for Collect {
            type Value = Entries<'de>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object from features to their values")
            }

            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Entries<'de>, M::Error> {
                let entries = std::iter::from_fn(|| map.next_entry().transpose());
                entries.collect::<Result<_, _>>().map(Entries)
            }
        }
        deserializer.deserialize_map(Collect)
    }
}

pub(super) fn read(resolver: &mut Resolver) -> Result<(), Diagnostic> {
    let source = resolver.log.source;
    let text = without_comments(source.text());
    // A name with escapes is shown at the last place that is known.
    let mut place = Span::default();
    let mut name = |Text(name): Text| {
        if let Cow::Borrowed(slice) = name {
            let start = slice.as_ptr() as usize - text.as_ptr() as usize;
            place = Span::new(start, start + slice.len());
        }
        Name { text: name.into_owned(), place }
    };
    for rule in rules(source, &text)? {
        let mut tests = Vec::new();
        for (feature, value) in rule.condition.0 {
            match test(source, name(feature), &value) {
                Ok(test) => tests.push(test),
                Err(error) => resolver.log.errors.push(error),
            }
        }
        resolver.rule(&tests, &name(rule.then), forms)?;
    }
    Ok(())
}

fn rules<'a>(source: &Source, text: &'a str) -> Result<Vec<WrittenRule<'a>>, Diagnostic> {
    let malformed = |error: serde_json::Error| {
        let (place, cause) = json_fault(text, &error);
        source.error(place, format!("the policy's JSON is wrong: {cause}"))
    };
    if text.trim_start().starts_with('[') {
        return serde_json::from_str(text).map_err(malformed);
    }
    let key =
        |key: &str| text.find(key).map_or(Span::default(), |at| Span::new(at, at + key.len()));
    let head: Head = serde_json::from_str(text).map_err(malformed)?;
    if let Some(version) = head.version.filter(|version| *version != VERSION) {
        return Err(unknown_version(source, key("\"version\""), &version.to_string()));
    }
    if head.solvable == Some(false) {
        let message = "this file holds no policy: it says that its QNP is unsolvable";
        return Err(source.error(key("\"solvable\""), message));
    }
    Ok(serde_json::from_str::<File>(text).map_err(malformed)?.policy)
}

fn test(source: &Source, feature: Name, value: &Value) -> Result<Test, Diagnostic> {
    let comparison = value.as_str().map(|text| text.replace(' ', ""));
    let (kind, value) = match (value.as_bool(), comparison.as_deref()) {
        (Some(value), _) => (Kind::Boolean, value),
        (_, Some(">0")) => (Kind::Numeric, true),
        (_, Some("=0")) => (Kind::Numeric, false),
        _ => {
            let error =
                source.error(feature.place, format!("`{}` cannot be {value}", feature.text));
            return Err(error.help(r#"a boolean is true or false, and a number is ">0" or "=0""#));
        }
    };
    Ok(Test { feature, kind, value })
}

fn forms(_: &str, kind: Kind) -> String {
    match kind {
        Kind::Boolean => "true or false".to_owned(),
        Kind::Numeric => r#"">0" or "=0""#.to_owned(),
    }
}

/// The text with blanks for its comments, byte for byte, so that places stay the same.
fn without_comments(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let (mut in_string, mut escaped, mut in_comment) = (false, false, false);
    for (at, character) in text.char_indices() {
        in_comment = character != '\n' && (in_comment || !in_string && starts_comment(&text[at..]));
        if in_comment {
            result.extend(std::iter::repeat_n(' ', character.len_utf8()));
        } else {
            in_string ^= character == '"' && !escaped;
            escaped = in_string && character == '\\' && !escaped;
            result.push(character);
        }
    }
    result
}
