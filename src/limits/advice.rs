//! What a user can do about a message. The library says what, and a front end says how.

use std::fmt;

use super::Limit;

/// A remedy whose words depend on the front end: a flag, a keyword or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Raise this limit.
    Raise(Limit),
    /// Let a check enumerate more.
    Enumerate,
    /// Let a check spend more on a large problem.
    SampleMore,
    /// Look at the JSON, which lists what the text leaves out.
    SeeJson,
    /// Let the learner consider more features.
    WidenSearch,
    /// Give the learner a time limit, which it then uses up.
    SearchLonger,
    /// Say where a planner is.
    NamePlannerFolder,
}

/// A front end's words for each piece of advice, as a phrase in lower case.
pub type Wording = fn(Advice) -> String;

impl From<Limit> for Advice {
    fn from(limit: Limit) -> Advice {
        Advice::Raise(limit)
    }
}

impl Advice {
    /// The words for callers of the library.
    pub(crate) const PLAIN: Wording = |advice| advice.to_string();
}

impl fmt::Display for Advice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Advice::Raise(_) => "the options can raise that limit",
            Advice::Enumerate => "raise the effort and the limit on states, or check exhaustively",
            Advice::SampleMore => "raise the effort",
            Advice::SeeJson => "the JSON lists",
            Advice::WidenSearch => "raise the bounds on features, their complexity or the pool",
            Advice::NamePlannerFolder => "name its folder in the options",
            Advice::SearchLonger => "give a time limit to search until it is reached",
        })
    }
}

/// A message that may hold one piece of advice, which is not yet in words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Text {
    before: String,
    advice: Option<Advice>,
    after: String,
}

impl Text {
    pub fn around(before: impl ToString, advice: impl Into<Advice>, after: impl ToString) -> Text {
        Text { before: before.to_string(), advice: Some(advice.into()), after: after.to_string() }
    }

    /// The message, and then the advice in parentheses.
    pub fn aside(message: impl fmt::Display, advice: impl Into<Advice>) -> Text {
        Text::around(format!("{message} ("), advice, ")")
    }

    pub fn in_words(&self, wording: Wording) -> String {
        format!("{}{}{}", self.before, self.advice.map(wording).unwrap_or_default(), self.after)
    }
}

impl From<String> for Text {
    fn from(before: String) -> Text {
        Text { before, ..Text::default() }
    }
}

impl From<&str> for Text {
    fn from(message: &str) -> Text {
        message.to_owned().into()
    }
}

impl From<&String> for Text {
    fn from(message: &String) -> Text {
        message.clone().into()
    }
}

impl From<Advice> for Text {
    fn from(advice: Advice) -> Text {
        Text::around("", advice, "")
    }
}

impl From<Limit> for Text {
    fn from(limit: Limit) -> Text {
        Advice::Raise(limit).into()
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.in_words(Advice::PLAIN))
    }
}
