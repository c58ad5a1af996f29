//! The library's advice in the words of the command line.

use crate::limits::{Advice, Limit};

pub(super) fn in_flags(advice: Advice) -> String {
    let words = match advice {
        Advice::Raise(limit @ (Limit::Time | Limit::Memory | Limit::Effort)) => {
            return format!("raise it with {}", flag(limit));
        }
        Advice::Raise(limit) => return format!("raise the limit with {}", flag(limit)),
        Advice::Enumerate => "raise --effort and --max-states, or use --exhaustive",
        Advice::SampleMore => "raise --effort",
        Advice::SeeJson => "--json lists",
        Advice::WidenSearch => "raise --max-selected, --max-complexity or --max-pool",
        Advice::NamePlannerFolder => "name its folder with --planner-path",
        Advice::SearchLonger => "give a --time-limit to search until it is reached",
    };
    words.to_owned()
}

fn flag(limit: Limit) -> &'static str {
    match limit {
        Limit::Time => "--time-limit",
        Limit::Memory => "--memory-limit",
        Limit::Effort => "--effort",
        Limit::FileSize => "--max-file-size",
        Limit::Nesting => "--max-nesting",
        Limit::Count => "--max-count",
        Limit::Bindings => "--max-bindings",
        Limit::GroundActions => "--max-ground-actions",
        Limit::States => "--max-states",
        Limit::Steps => "--max-steps",
        Limit::Nodes => "--max-nodes",
    }
}
