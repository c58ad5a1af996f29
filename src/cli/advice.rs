//! The library's advice in the words of the command line.

use crate::api::{Advice, Limit};

pub(super) fn in_flags(advice: Advice) -> String {
    let words = match advice {
        Advice::Raise(limit @ (Limit::Time | Limit::Memory | Limit::Effort)) => {
            return format!("raise it with {}", flag(limit.option()));
        }
        Advice::Raise(limit) => return format!("raise the limit with {}", flag(limit.option())),
        Advice::RaiseForPlanner(limit) => {
            let what = if limit == Limit::Time { "time" } else { "memory" };
            return format!(
                "raise the {what} limit with {}, or try --planner builtin",
                flag(limit.option())
            );
        }
        Advice::InspectPlanner => {
            "--planner builtin, or look at the planner's output with --keep-files"
        }
        Advice::Mend(setting) => return flag(setting.option()),
        Advice::SkipCheck => "skip the check with --no-check",
        Advice::AllowUnsound => "--allow-unsound goes on regardless",
        Advice::Retarget => "use --bind PARAMETER=OBJECT or --retarget",
        Advice::PolicyApart => "a policy goes after --policy",
        Advice::WaitForVerdicts => "raise --verdict-time",
        Advice::Enumerate => "raise --effort and --max-states, or use --exhaustive",
        Advice::SampleMore => "raise --effort",
        Advice::ListProblems => "--details lists them",
        Advice::SeeJson => "--json lists",
        Advice::WidenSearch => "raise --max-selected, --max-complexity or --max-pool",
        Advice::NamePlannerFolder => "name its folder with --planner-path",
        Advice::Plan => {
            "`qplus plan` searches where a policy has no step, and --width runs a sketch"
        }
        Advice::SkipUnsolvable => "--skip-unsolvable leaves such problems out",
        Advice::SearchLonger => "give a --time-limit to search until it is reached",
    };
    words.to_owned()
}

fn flag(option: &str) -> String {
    format!("--{}", option.replace('_', "-"))
}
