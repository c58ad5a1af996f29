//! PRP's policy: ordered rules and prohibitions, over the variables of its SAS file.

use rustc_hash::FxHashMap;

use super::{Beside, call, expected, line_pairs};
use crate::fond::solution::{Call, Rule, Strategy};
use crate::syntax::{Diagnostic, Diagnostics, Source};

/// For each variable and value, the literals that it stands for.
type Variables<'a> = FxHashMap<&'a str, Vec<Vec<(Call, bool)>>>;

pub(super) fn parse(policy: &Source, beside: Beside) -> Result<Strategy, Diagnostics> {
    let (sas, prohibitions) = (beside("output.sas")?, beside("policy.fsap")?);
    let variables = variables(&sas);
    let mut rules = parse_rules(policy, "Execute:", &variables)?;
    rules.retain(|rule| &*rule.action != "(goal)");
    Ok(Strategy::Rules { rules, forbidden: parse_rules(&prohibitions, "Forbid:", &variables)? })
}

fn variables(sas: &Source) -> Variables<'_> {
    let (mut lines, mut variables) = (sas.text().lines().map(str::trim), Variables::default());
    while lines.any(|line| line == "begin_variable") {
        let name = lines.next().unwrap_or_default();
        // The axiom layer and the number of values come first.
        let values: Vec<_> =
            lines.by_ref().skip(2).take_while(|&it| it != "end_variable").collect();
        let meaning = |value: &&str| match value.split_once(' ') {
            Some(("Atom", atom)) => vec![(call(atom), true)],
            Some(("NegatedAtom", atom)) => vec![(call(atom), false)],
            _none_of_those => {
                let atoms = values.iter().filter_map(|other| other.strip_prefix("Atom "));
                atoms.map(|atom| (call(atom), false)).collect()
            }
        };
        variables.insert(name, values.iter().map(meaning).collect());
    }
    variables
}

fn parse_rules(
    source: &Source,
    verb: &str,
    variables: &Variables,
) -> Result<Vec<Rule>, Diagnostic> {
    let meaning = |word: &str| {
        let (name, value) = word.split_once(':')?;
        variables.get(name)?.get(value.parse::<usize>().ok()?)
    };
    let mut rules = Vec::new();
    for (words, action) in line_pairs(source, verb)? {
        let mut condition = Vec::new();
        for word in words.split_whitespace() {
            let unknown = || expected(source, word, "a variable and a value of output.sas");
            condition.extend_from_slice(meaning(word).ok_or_else(unknown)?);
        }
        rules.push(Rule { condition, action: call(action.split('/').next().unwrap_or(action)) });
    }
    Ok(rules)
}
