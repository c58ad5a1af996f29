//! What a user can do about a message. The library says what, and a front end says how.

use std::fmt;

use super::Limit;

/// A remedy whose words depend on the front end: a flag, a keyword or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Raise this limit.
    Raise(Limit),
    /// Raise this limit, which ended a planner, or take the bundled solver.
    RaiseForPlanner(Limit),
    /// Take the bundled solver, or keep the files of the planner that failed.
    InspectPlanner,
    /// Change this setting. The words are just its name.
    Mend(Setting),
    /// Skip the check.
    SkipCheck,
    /// Let an unsound abstraction through the check.
    AllowUnsound,
    /// Bind the parameters, or allow a run to retarget.
    Retarget,
    /// Give a policy in its own place, and not among the inputs.
    PolicyApart,
    /// Let the bundled solver look longer for the verdicts of a suite.
    WaitForVerdicts,
    /// Let a check enumerate more.
    Enumerate,
    /// Let a check spend more on a large problem.
    SampleMore,
    /// Have a check list what it covered of each problem.
    ListProblems,
    /// Look at the JSON, which lists what the text leaves out.
    SeeJson,
    /// Let the learner consider more features.
    WidenSearch,
    /// Give the learner a time limit, which it then uses up.
    SearchLonger,
    /// Let the learner leave out the problems that have no plan.
    SkipUnsolvable,
    /// Say where a planner is.
    NamePlannerFolder,
    /// Plan, and not only run the policy.
    Plan,
}

/// A setting that a message speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The bindings of a run.
    Bindings,
    /// The folder of a planner.
    PlannerPath,
    /// The format of a picture.
    Format,
    /// The class of a generated problem.
    Class,
    /// Its towers.
    Towers,
    /// Its hands.
    Hands,
    /// Its items.
    Items,
    /// Its walls.
    Walls,
    /// Whether its goal is the farthest.
    Farthest,
    /// Whether its goal places all tiles.
    AllTiles,
}

impl Setting {
    /// The name of its option.
    pub fn option(self) -> &'static str {
        match self {
            Setting::Bindings => "bind",
            Setting::PlannerPath => "planner_path",
            Setting::Format => "format",
            Setting::Class => "for",
            Setting::Towers => "towers",
            Setting::Hands => "hands",
            Setting::Items => "items",
            Setting::Walls => "walls",
            Setting::Farthest => "farthest",
            Setting::AllTiles => "all_tiles",
        }
    }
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
            Advice::RaiseForPlanner(_) => "raise that limit, or try the bundled solver",
            Advice::InspectPlanner => {
                "the bundled solver, or keep the planner's files and read them"
            }
            Advice::Mend(Setting::Bindings) => "`bindings`",
            Advice::Mend(Setting::Class) => "`class`",
            Advice::Mend(setting) => return write!(formatter, "`{}`", setting.option()),
            Advice::SkipCheck => "skip the check",
            Advice::AllowUnsound => "the gate can be told to allow that",
            Advice::Retarget => "bind a parameter or allow retargeting",
            Advice::PolicyApart => "a policy is given apart from the inputs",
            Advice::WaitForVerdicts => "raise `verdict_time`",
            Advice::Enumerate => "raise the effort and the limit on states, or check exhaustively",
            Advice::SampleMore => "raise the effort",
            Advice::ListProblems => "the details list them",
            Advice::SeeJson => "the JSON lists",
            Advice::WidenSearch => "raise the bounds on features, their complexity or the pool",
            Advice::NamePlannerFolder => "name its folder in the options",
            Advice::Plan => "`plan` searches where a policy has no step",
            Advice::SkipUnsolvable => "`skip_unsolvable` leaves such problems out",
            Advice::SearchLonger => "give a time limit to search until it is reached",
        })
    }
}

/// A message that may hold one piece of advice, which is not yet in words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Text {
    before: String,
    /// With the words after it. It is boxed, since errors that are small are passed on faster.
    advice: Option<Box<(Advice, String)>>,
}

impl Text {
    pub fn around(before: impl ToString, advice: impl Into<Advice>, after: impl ToString) -> Text {
        Text {
            before: before.to_string(),
            advice: Some(Box::new((advice.into(), after.to_string()))),
        }
    }

    /// The message, and then the advice in parentheses.
    pub fn aside(message: impl fmt::Display, advice: impl Into<Advice>) -> Text {
        Text::around(format!("{message} ("), advice, ")")
    }

    pub fn prepend(&mut self, words: &str) {
        self.before.insert_str(0, words);
    }

    pub fn in_words(&self, wording: Wording) -> String {
        match self.advice.as_deref() {
            Some((advice, after)) => format!("{}{}{after}", self.before, wording(*advice)),
            None => self.before.clone(),
        }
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
