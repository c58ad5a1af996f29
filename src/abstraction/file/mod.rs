//! Reads feature files.

mod conditions;
mod effects;
mod ranking;

use itertools::Itertools;

use super::Abstraction;
use crate::feature::{Language, Overflows};
use crate::limits::Limits;
use crate::pddl::read::{
    Frame, FrameKind, Log, Scope, declare_derived, define_derived, stratify, with_frame,
};
use crate::pddl::{
    Definition, Domain, Expression, Formula, GoalUse, Predicate, PredicateId, Quantity, Type,
};
use crate::policy::{MOST_WIDTH, Ranking};
use crate::qnp::{Chooser, Feature, FeatureId, Kind, Qnp};
use crate::syntax::{Cursor, Diagnostic, Diagnostics, Expr, Names, Source, Span};

const SECTIONS: &[&str] = &[
    ":domain",
    ":parameters",
    ":instance-goal",
    ":assume",
    ":derived",
    ":boolean",
    ":numeric",
    ":term",
    ":invariant",
    ":init",
    ":goal",
    ":action",
    ":rule",
    ":ranking",
    ":width",
    ":requirements",
];

/// The part of a file that speaks of the domain.
struct Definitions {
    domain: Domain,
    language: Language,
    parameters: Vec<(String, Type)>,
    names: Names<FeatureId>,
    features: Vec<Feature>,
    /// The definition of each feature, and the place of its name.
    predicates: Vec<(PredicateId, Span)>,
}

/// Reads a text that holds one abstraction, or a DLPlan policy.
pub(crate) fn parse(
    source: &Source,
    domain: &Domain,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Abstraction, Diagnostics> {
    let source = super::dlplan::rewritten(source, limits, warnings)?;
    with_frame(&source, FrameKind::Abstraction, limits, |frame| {
        read(frame, domain, limits, warnings)
    })
}

pub(crate) fn read(
    frame: &Frame,
    domain: &Domain,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Abstraction, Diagnostics> {
    Log::collect(warnings, |log| {
        frame.check_sections(SECTIONS, log);
        frame.check_domain_name(domain, log);
        let mut definitions = Definitions {
            domain: domain.clone(),
            language: Language::new(limits),
            parameters: log.attempt(|log| parameters(frame, domain, log))?,
            names: Names::new("feature"),
            features: Vec::new(),
            predicates: Vec::new(),
        };
        let rules = frame.sections(":derived").filter_map(|rule| {
            let head = log.attempt(|log| definitions.declare_rule(domain, rule.clone(), log))?;
            Some((head, rule))
        });
        let rules: Vec<_> = rules.collect();
        for section in frame.all_sections().filter(|section| {
            [":boolean", ":numeric", ":term"].iter().any(|keyword| section.list.has_head(keyword))
        }) {
            log.attempt(|log| definitions.add_feature(section, log));
        }
        for (head, rule) in rules {
            if let Some(body) =
                log.attempt(|log| definitions.in_scope(log, |scope, _| define_derived(scope, rule)))
            {
                definitions.domain.add_rule(head, body);
            }
        }
        let [instance_goal, assume] = [":instance-goal", ":assume"].map(|keyword| {
            let section = frame.section(keyword, log).filter(|items| !items.rest().is_empty())?;
            Some(definitions.conjuncts(section, log))
        });
        let invariants = frame
            .sections(":invariant")
            .flat_map(|section| definitions.conjuncts(section, log))
            .collect();
        let (qnp, ranking) = definitions.qnp(frame, limits, log);
        let width = log.attempt(|log| width(frame, &qnp, log)).unwrap_or(0);
        let Definitions { mut domain, parameters, predicates, .. } = definitions;
        // Only a fluent that some definition reads is kept up to date.
        if let Some(conjuncts) = &instance_goal {
            let goal = Formula::and(conjuncts.iter().map(|it| it.1.clone()));
            if goal.reads_values() {
                domain.add_predicate(Predicate::new(
                    ":instance-goal",
                    Vec::new(),
                    Definition::Derived(goal),
                ));
            }
        }
        log.ok(stratify(&mut domain, frame, limits))?;
        for (conjuncts, most, message) in [
            (&instance_goal, GoalUse::Nothing, "`:instance-goal` cannot depend on the goal itself"),
            (&assume, GoalUse::Atoms, "`:assume` cannot use `goal-distance`"),
        ] {
            for (place, _) in conjuncts
                .iter()
                .flatten()
                .filter(|(_, formula)| domain.strata.goal_use_of(formula) > most)
            {
                log.errors.push(frame.whole.source.error(*place, message));
            }
        }
        let join = |parts: &[(Span, Formula)]| Formula::and(parts.iter().map(|it| it.1.clone()));
        let (instance_goal, assume) =
            (instance_goal.as_deref().map(join), assume.unwrap_or_default());
        let source = &frame.whole.source;
        let label = |name: &str, place: Span| {
            format!("`{name}` ({}:{})", source.name(), source.line_of(place))
        };
        let overflows = Overflows::of(&mut domain);
        let assume_overflow = overflows
            .checked_formula(&mut domain, &join(&assume), || label(":assume", assume[0].0));
        // The goal is tested in the states where the features are evaluated, so the first one answers for it.
        let mut in_goal =
            instance_goal.as_ref().map_or(Formula::FALSE, |goal| overflows.in_formula(goal));
        let features = predicates.iter().zip(&qnp.features).map(|(&(id, place), feature)| {
            let besides = std::mem::replace(&mut in_goal, Formula::FALSE);
            let goal = if besides == Formula::FALSE { "" } else { " or `:instance-goal`" };
            overflows.checked(&mut domain, id, besides, || label(&feature.name, place) + goal)
        });
        let features = features.collect();
        overflows.finish(&mut domain);
        let needs_both = !qnp.is_rule_set();
        let lacks = |keyword| needs_both && frame.sections(keyword).next().is_none();
        let advice = "write one, or let `qplus derive` fill it in";
        Some(Abstraction {
            source: frame.whole.source.clone(),
            domain,
            parameters,
            instance_goal,
            assume,
            assume_overflow,
            invariants,
            features,
            definitions: predicates.iter().map(|it| it.0).collect(),
            qnp,
            ranking,
            width,
            missing_init: lacks(":init").then(|| {
                frame
                    .header
                    .warning("there is no `:init`, so every valuation is initial")
                    .help(advice)
            }),
            missing_goal: lacks(":goal")
                .then(|| frame.header.error("the abstraction has no `:goal`").help(advice)),
        })
    })
}

fn width(frame: &Frame, qnp: &Qnp, log: &mut Log) -> Result<usize, Diagnostic> {
    let Some(mut items) = frame.section(":width", log) else { return Ok(0) };
    let number = items.pop_last("a width")?;
    let width = number.word().and_then(|word| word.parse().ok()).filter(|&it| it <= MOST_WIDTH);
    let width = width.ok_or_else(|| number.expected(&format!("a width from 0 to {MOST_WIDTH}")))?;
    if width > 0 && !qnp.is_rule_set() {
        return Err(items.list.error("only rules have a width, and this file has none"));
    }
    Ok(width)
}

fn parameters(
    frame: &Frame,
    domain: &Domain,
    log: &mut Log,
) -> Result<Vec<(String, Type)>, Diagnostic> {
    let Some(mut items) = frame.section(":parameters", log) else { return Ok(Vec::new()) };
    // An action's habit: the variables in a list of their own.
    if let [list] = items.rest() {
        items = list.list("variables").unwrap_or(items);
    }
    Scope::new(domain, &domain.constants, log).signature(items, true)
}

impl Definitions {
    fn in_scope<T>(&mut self, log: &mut Log, read: impl FnOnce(Scope, &Language) -> T) -> T {
        let scope = Scope::new(&self.domain, &self.domain.constants, log)
            .extend(&self.language, &self.parameters);
        let result = read(scope, &self.language);
        self.language.hand_over_helpers(&mut self.domain);
        result
    }

    fn conjuncts(&mut self, items: Cursor, log: &mut Log) -> Vec<(Span, Formula)> {
        let parts = items.flat_map(|item| match item.items() {
            Some([head, parts @ ..]) if head.is("and") => parts,
            _ => std::slice::from_ref(item),
        });
        self.in_scope(log, |mut scope, _| {
            parts.map(|part| (part.span, scope.formula(part))).collect()
        })
    }

    fn declare_rule(
        &mut self,
        original: &Domain,
        rule: Cursor,
        log: &mut Log,
    ) -> Result<PredicateId, Diagnostic> {
        let head = rule.rest().first().and_then(|head| Some((head, head.head()?)));
        if let Some((place, name)) =
            head.filter(|(_, name)| original.predicate_ids.get(name).is_some())
        {
            let error = place.error(format!("the domain already has a predicate `{name}`"));
            return Err(original.predicate_ids.with_declaration(error, name, "declared here"));
        }
        declare_derived(&mut self.domain, original.predicates.len(), rule, log)
    }

    /// A feature with a faulty definition is declared all the same, so that its uses cause no more errors.
    fn add_feature(&mut self, mut items: Cursor, log: &mut Log) -> Result<(), Diagnostic> {
        let kind = if items.list.has_head(":boolean") { Kind::Boolean } else { Kind::Numeric };
        let is_feature = !items.list.has_head(":term");
        let has_arguments = |head: &Expr| head.items().is_some_and(|head| head.len() > 1);
        if !is_feature && items.rest().first().is_some_and(has_arguments) {
            let term =
                self.in_scope(log, |mut scope, language| language.define_term(&mut scope, items));
            return self.language.declare_term(term?);
        }
        let place = items.pop("a name")?.bare();
        let name = place.name("feature")?;
        if name.parse::<u64>().is_ok() || ["and", "or", "not"].iter().any(|word| place.is(word)) {
            return Err(place.error(format!("`{name}` cannot be the name of a feature")));
        }
        if is_feature {
            self.names.declare(place, FeatureId::new(self.features.len()))?;
        }
        let body = log.ok(items.pop_last("a definition"));
        let definition = match (kind, body) {
            (Kind::Boolean, None) => Definition::Derived(Formula::TRUE),
            (Kind::Boolean, Some(body)) => {
                Definition::Derived(self.in_scope(log, |mut scope, _| scope.formula(body)))
            }
            (Kind::Numeric, None) => Definition::Quantity(Quantity::Constant(0)),
            (Kind::Numeric, Some(body)) => {
                let term = self.in_scope(log, |mut scope, language| match is_feature {
                    true => language.quantity(&mut scope, body).map(Expression::from),
                    false => language.term(&mut scope, body),
                });
                match log.ok(term) {
                    Some(Expression::Natural(quantity)) => Definition::Quantity(*quantity),
                    Some(exact) => return self.language.declare_exact_term(place, exact),
                    None => Definition::Quantity(Quantity::Constant(0)),
                }
            }
        };
        let id = self.domain.add_predicate(Predicate::new(name, Vec::new(), definition));
        if is_feature {
            self.features.push(Feature { name: name.to_owned(), kind });
            self.predicates.push((id, place.span));
        }
        self.language.declare_feature(place, id)
    }

    fn qnp(&self, frame: &Frame, limits: &Limits, log: &mut Log) -> (Qnp, Option<Ranking>) {
        let reader = conditions::Reader {
            names: &self.names,
            defined: &self.language.features,
            features: &self.features,
            limits,
        };
        let [init, goal] = [":init", ":goal"].map(|keyword| {
            let section = frame.section(keyword, log)?;
            let place = section.list;
            let terms = log.attempt(|log| reader.all(section, true, log))?;
            let message = format!("no valuation satisfies `{keyword}`");
            match keyword {
                ":init" if terms.is_empty() => log.errors.push(place.error(message)),
                _ if terms.is_empty() => log.warnings.push(place.warning(message)),
                _ => {}
            }
            Some(terms.into_iter().unique().collect())
        });
        let actions = reader.actions(frame, ":action", log).into_iter().map(|(_, action)| action);
        let (actions, chooser, ranking) = match reader.rules(frame, log) {
            Some(rules) => (rules.list, Chooser::Instance, rules.ranking),
            None => (actions.collect(), Chooser::Agent, None),
        };
        let qnp = Qnp {
            name: frame.name.to_owned(),
            features: self.features.clone(),
            init: init.unwrap_or_else(|| vec![Vec::new()]),
            goal: goal.unwrap_or_default(),
            actions,
            chooser,
        };
        (qnp, ranking)
    }
}
