//! The library's advice in the words of Python's keywords.

use qplus::{Advice, Limit, Style};

pub fn style() -> Style {
    let mut style = Style::default();
    style.wording = in_keywords;
    style
}

fn in_keywords(advice: Advice) -> String {
    let words = match advice {
        Advice::Raise(limit) => return raise(limit),
        Advice::RaiseForPlanner(limit) => {
            return format!("{}, or try `planner=\"builtin\"`", raise(limit));
        }
        Advice::InspectPlanner => {
            "`planner=\"builtin\"`, or look at the planner's output with `keep_files=True`"
        }
        Advice::Mend(setting) => return format!("`{}`", keyword(setting.option())),
        Advice::SkipCheck => "skip the check with `no_check=True`",
        Advice::AllowUnsound => "`allow_unsound=True` goes on regardless",
        Advice::Retarget => "use `bind={PARAMETER: OBJECT}` or `retarget=True`",
        Advice::PolicyApart => "a policy is given as `policy`",
        Advice::Enumerate => "raise `effort` and `max_states`, or use `exhaustive=True`",
        Advice::SampleMore => "raise `effort`",
        Advice::ListProblems => "`details=True` lists them",
        Advice::SeeJson => "the result's attributes list",
        Advice::WidenSearch => "raise `max_selected`, `max_complexity` or `max_pool`",
        Advice::NamePlannerFolder => "name its folder with `planner_path`",
        Advice::Plan => {
            "`qplus.plan` searches where a policy has no step, and `width` runs a sketch"
        }
        Advice::SearchLonger => "give a `time_limit` to search until it is reached",
        // The library's own words name fields, which the other keywords are named after.
        other => return other.to_string(),
    };
    words.to_owned()
}

fn raise(limit: Limit) -> String {
    format!("raise `{}`", keyword(limit.option()))
}

/// An option's name in Python, which reserves the word `for`.
pub fn keyword(option: &'static str) -> &'static str {
    if option == "for" { "for_" } else { option }
}
