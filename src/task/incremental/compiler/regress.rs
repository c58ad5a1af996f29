//! Regresses a change of a feature through an action schema, to a condition on the schema's
//! parameters and the present state that is necessary for the change.
//!
//! `car-here :- at-ferry(l), waiting-at(l)` becomes true only if one of its literals does while the
//! other holds afterwards. `sail(from, to)` adds `at-ferry(to)` and cannot touch `waiting-at`, so the
//! condition is `waiting-at(to)`. Wherever the exact condition would be large, a weaker one stands in:
//! each candidate is tried before it is taken.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Compiler;
use super::formula::product;
use super::schema::{Operation, Shift};
use crate::pddl::Operation as Arithmetic;
use crate::pddl::{Comparison, Extremum, INFINITY, Operator, Order};
use crate::task::incremental::network::{
    ExactTerm, Expression, Extreme, Group, Lookup, Place, Reading, RelationId, Route, Source,
    Summation,
};
use crate::task::incremental::rule::{Arg, Args, Body, Literal, Rule, Test, Var};

/// A disjunction of conjunctions, whose new variables are existential.
pub(super) type Cases = Vec<Body>;

/// Each case is a query that a step may run, so many cases cost more than they save.
const MOST_CASES: usize = 64;

/// The same for multiplying out, which only sharpens a condition that is there.
pub(super) const MOST_PRODUCTS: usize = 12;

/// The relations that one regression looks into. Views are shared, so the paths can be exponentially many.
const MOST_VISITS: usize = 2000;

pub(super) struct Regression<'r, 'a> {
    compiler: &'r Compiler<'r, 'a>,
    operation: &'r Operation,
    /// By variable, the parameters first: the objects that it may stand for.
    ranges: Vec<FixedBitSet>,
    touched: FxHashMap<RelationId, bool>,
    /// The relations of the boolean features that the step keeps.
    kept_truths: Vec<RelationId>,
    /// The members of recursions whose rules are being looked into, outermost first.
    members: Vec<RelationId>,
    visits: usize,
}

fn always() -> Cases {
    vec![Body::new()]
}

fn args_at(reading: &Reading, tuple: &[Arg]) -> Args {
    let arg = |place: &Place| match *place {
        Place::At(position) => tuple[position],
        Place::Object(object) => Arg::Object(object),
    };
    reading.places.iter().map(arg).collect()
}

fn with(literal: Literal, cases: Cases) -> Cases {
    product(&cases, &[vec![literal]])
}

impl<'r, 'a> Regression<'r, 'a> {
    pub fn new(compiler: &'r Compiler<'r, 'a>, operation: &'r Operation) -> Self {
        Regression {
            compiler,
            operation,
            ranges: operation.ranges.clone(),
            touched: FxHashMap::default(),
            kept_truths: Vec::new(),
            members: Vec::new(),
            visits: 0,
        }
    }

    /// The variables from here on are in no case so far.
    pub fn variables(&self) -> usize {
        self.ranges.len()
    }

    /// Takes it that the step keeps the value of a feature, which then is the cause of no other change.
    ///
    /// The amount of a boolean may move all the same: `(exists (?x) P)` and `(count (?x) P)` are one relation.
    pub fn hold_still(&mut self, feature: RelationId, is_number: bool) {
        if is_number {
            self.touched.insert(feature, false);
        } else {
            self.kept_truths.push(feature);
        }
    }

    /// For a feature: a relation without arguments, whose amount is its value if it is a number.
    pub fn of_feature(&mut self, relation: RelationId, is_number: bool, up: bool) -> Cases {
        self.visits = 0;
        match is_number {
            true => self.moves(relation, &[], up),
            false => self.becomes(&Literal::of(relation, &[]).signed(up)),
        }
    }

    fn fresh(&mut self, range: FixedBitSet) -> Arg {
        self.ranges.push(range);
        Arg::Var(Var::new(self.ranges.len() - 1))
    }

    /// The arguments, and new variables for the further positions of the relation.
    fn completed(&mut self, relation: RelationId, args: &[Arg]) -> Args {
        let rest = self.compiler.node(relation).columns[args.len()..].iter();
        args.iter().copied().chain(rest.map(|column| self.fresh(column.clone()))).collect()
    }

    /// The body of a stored rule, for a head that starts with these arguments.
    fn instance(&mut self, rule: &Rule, args: &[Arg]) -> Option<Body> {
        let (mut names, mut equalities) = (FxHashMap::default(), Body::new());
        for (&own, &arg) in rule.head.iter().zip(args) {
            let named = own.var().map_or(own, |var| *names.entry(var).or_insert(arg));
            let mut range = self.compiler.range_of(own, &rule.body);
            for arg in [arg, named] {
                range &= arg.var().map_or_else(
                    || self.compiler.range_of(arg, &[]),
                    |var| self.ranges[var.index()].clone(),
                );
            }
            if range.is_clear() {
                return None;
            }
            equalities.extend((named != arg).then(|| Literal::new(Test::Equal, &[named, arg])));
        }
        let mut name = |var| {
            *names.entry(var).or_insert_with(|| self.fresh(self.compiler.range(var, &rule.body)))
        };
        Some(rule.body.iter().map(|it| it.renamed(&mut name)).chain(equalities).collect())
    }

    fn is_touched(&mut self, id: RelationId) -> bool {
        if let Some(&known) = self.touched.get(&id) {
            return known;
        }
        let is_touched = self.operation.writes.iter().any(|it| it.relation == id)
            || self.operation.shifts.iter().any(|it| it.target.relation == id)
            || self.compiler.node(id).inputs.iter().any(|&input| self.is_touched(input));
        self.touched.insert(id, is_touched);
        is_touched
    }

    /// The literal is false now, and true afterwards.
    fn becomes(&mut self, literal: &Literal) -> Cases {
        let Some(relation) = literal.relation() else { return Cases::new() };
        if self.kept_truths.contains(&relation) {
            return Cases::new();
        }
        with(literal.clone().signed(false), self.moves(relation, &literal.args, literal.positive))
    }

    /// The amount of the tuple rises, or falls.
    fn moves(&mut self, id: RelationId, args: &[Arg], up: bool) -> Cases {
        if !self.is_touched(id) {
            return Cases::new();
        }
        self.visits += 1;
        let cases = match &self.compiler.node(id).source {
            _ if self.visits > MOST_VISITS => always(),
            // A fluent may get a value, and never loses it.
            Source::Atoms(_) if self.compiler.node(id).is_function && up => {
                self.shifts(id, args, |shift| shift.may_lower && shift.may_raise)
            }
            Source::Atoms(_) => self.writes(id, args, up),
            Source::View(view) => {
                let bodies =
                    view.rules.iter().filter_map(|rule| self.instance(rule, args)).collect_vec();
                bodies.iter().flat_map(|body| self.derivation(body, up, |_| false)).collect()
            }
            Source::Recursive(group) if group.has_ranks() => self.recursion(id, group, args, up),
            Source::Sum(sum) => self.total(id, &sum.definition, args, up),
            Source::Extreme(extreme) => self.extreme(*extreme, args, up),
            _ => always(),
        };
        if cases.len() > MOST_CASES || cases.iter().any(Vec::is_empty) { always() } else { cases }
    }

    fn writes(&mut self, id: RelationId, args: &[Arg], up: bool) -> Cases {
        let parameters = (0..self.operation.ranges.len()).map(|at| Arg::Var(Var::new(at)));
        let args = parameters.chain(args.iter().copied()).collect_vec();
        let writes = self.operation.writes.iter().filter(|it| it.relation == id && it.adds == up);
        writes.filter_map(|it| self.instance(&it.rule, &args)).collect()
    }

    /// One of the chosen updates is of the fluent with these arguments.
    fn shifts(&mut self, id: RelationId, args: &[Arg], choose: impl Fn(&Shift) -> bool) -> Cases {
        let count = self.operation.ranges.len();
        let args =
            (0..count).map(|at| Arg::Var(Var::new(at))).chain(args.iter().copied()).collect_vec();
        let mut all = Cases::new();
        for shift in
            self.operation.shifts.iter().filter(|it| it.target.relation == id && choose(it))
        {
            for Rule { head, body } in &shift.rules {
                let head =
                    head[..count].iter().copied().chain(args_at(&shift.target, head)).collect();
                all.extend(self.instance(&Rule { head, body: body.clone() }, &args));
            }
        }
        all
    }

    /// The body becomes true, or false, by a literal that is not steady.
    fn derivation(
        &mut self,
        body: &[Literal],
        up: bool,
        is_steady: impl Fn(&Literal) -> bool,
    ) -> Cases {
        let mut change = |it: &Literal| {
            if is_steady(it) { Cases::new() } else { self.becomes(&it.clone().signed(up)) }
        };
        let changes = body.iter().map(&mut change).collect_vec();
        let mut all = Cases::new();
        for (first, change) in changes.iter().enumerate().filter(|(_, change)| !change.is_empty()) {
            let mut cases = change.clone();
            for (at, (literal, change)) in
                body.iter().zip(&changes).enumerate().filter(|(at, _)| *at != first)
            {
                if !up || at < first || change.is_empty() {
                    cases.iter_mut().for_each(|case| case.push(literal.clone()));
                } else if cases.len() * (1 + change.len()) <= MOST_PRODUCTS {
                    cases = product(&cases, &[&[vec![literal.clone()]], &change[..]].concat());
                }
            }
            all.extend(cases);
        }
        all
    }

    /// If a member of a recursion changes, one of its tuples is the first to, and not for another of them. The other
    /// members pass the cause on, and are looked into as views are.
    fn recursion(&mut self, id: RelationId, group: &Group, args: &[Arg], up: bool) -> Cases {
        if self.members.contains(&id) {
            return self.first_of(group, up);
        }
        let member = |id: RelationId| group.members.iter().find(|it| it.relation == id);
        let asked = self.members.iter().copied().find(|&it| member(it).is_some()).unwrap_or(id);
        let mut all = Cases::new();
        self.members.push(id);
        for rule in member(id).into_iter().flat_map(|it| &it.rules) {
            let head = self.completed(id, if id == asked { &[] } else { args });
            let Some(body) = self.instance(rule, &head) else { continue };
            let cases = self.derivation(&body, up, |it| it.relation() == Some(asked));
            all.extend(with(Literal::of(id, &head).signed(!up), cases));
        }
        self.members.pop();
        all
    }

    /// Some tuple of a recursion is the first to change, and by a literal from outside.
    fn first_of(&mut self, group: &Group, up: bool) -> Cases {
        let mut all = Cases::new();
        for member in &group.members {
            for rule in &member.rules {
                let head = self.completed(member.relation, &[]);
                let Some(body) = self.instance(rule, &head) else { continue };
                let cases = self.derivation(&body, up, |it| group.is_inner(it));
                all.extend(with(Literal::of(member.relation, &head).signed(!up), cases));
            }
        }
        all
    }

    /// A new extreme has joined the set, or an old member has left it; the reverse for losing one.
    fn extreme(&mut self, Extreme { of, .. }: Extreme, args: &[Arg], up: bool) -> Cases {
        let (own, other) = (Literal::of(of, args), self.completed(of, &args[..args.len() - 1]));
        let by_another = with(own.clone(), self.becomes(&Literal::of(of, &other).signed(!up)));
        [self.becomes(&own.signed(up)), by_another].concat()
    }

    fn total(&mut self, id: RelationId, sum: &Summation, args: &[Arg], up: bool) -> Cases {
        let tuple = self.completed(sum.over, args);
        let member = Literal::of(sum.over, &tuple);
        let term = match &sum.term {
            Expression::Distance(route) if tuple.is_empty() && sum.extremum.is_none() => {
                self.distance(route, &[], up, Some(id))
            }
            Expression::Distance(route) if args.is_empty() && up && sum.is_least_over_sources() => {
                self.distance(route, &tuple, false, Some(id))
            }
            // The amount of a least value rises as the value falls.
            term if sum.extremum == Some(Extremum::Min) => self.expression(term, &tuple, !up),
            term => self.expression(term, &tuple, up),
        };
        [self.becomes(&member.clone().signed(up)), with(member, term)].concat()
    }

    fn looked_up(&mut self, lookup: &Lookup, tuple: &[Arg]) -> Literal {
        let key: Args = lookup.key.iter().map(|&position| tuple[position]).collect();
        Literal::of(lookup.relation, &self.completed(lookup.relation, &key))
    }

    /// The value for the tuple rises, or falls.
    fn expression(&mut self, expression: &Expression, tuple: &[Arg], up: bool) -> Cases {
        let mut any = |operands: &[Expression], directions: &[bool]| -> Cases {
            let moves = operands.iter().zip(directions.iter().cycle());
            moves.flat_map(|(operand, &up)| self.expression(operand, tuple, up)).collect()
        };
        match expression {
            Expression::Constant(_) => Cases::new(),
            Expression::Apply(Operator::Subtract, operands) => any(operands, &[up, !up]),
            Expression::Apply(_, operands) => any(operands, &[up]),
            Expression::Compare(Comparison::Less, sides) => any(&sides[..], &[!up, up]),
            Expression::Compare(Comparison::Equal, sides) => match &**sides {
                sides if sides.contains(&Expression::Constant(0)) => any(sides, &[!up]),
                sides if sides.contains(&Expression::Constant(INFINITY)) => any(sides, &[up]),
                sides => [any(sides, &[true]), any(sides, &[false])].concat(),
            },
            Expression::Amount(lookup) => {
                let args = self.looked_up(lookup, tuple).args;
                self.moves(lookup.relation, &args, up)
            }
            Expression::Extremum(extremum, lookup) => {
                let args = self.looked_up(lookup, tuple).args;
                self.moves(lookup.relation, &args, up == (*extremum == Extremum::Max))
            }
            Expression::If(test, branches) => {
                let (test, mut all) = (self.looked_up(test, tuple), Cases::new());
                for (holds, new, old) in
                    [(true, &branches[0], &branches[1]), (false, &branches[1], &branches[0])]
                {
                    let (low, high) = if up { (old, new) } else { (new, old) };
                    let is_impossible = match (low, high) {
                        (Expression::Constant(low), Expression::Constant(high)) => low >= high,
                        _ => *high == Expression::Constant(0),
                    };
                    if !is_impossible {
                        all.extend(self.becomes(&test.clone().signed(holds)));
                    }
                    all.extend(with(test.clone().signed(holds), self.expression(new, tuple, up)));
                }
                all
            }
            Expression::Distance(route) => self.distance(route, tuple, up, None),
            Expression::GoalDistance => always(),
            Expression::Numeric(Order::Equal, sides) => self.any_change(&sides[..], tuple),
            Expression::Numeric(_, sides) => {
                [self.exact(&sides[0], tuple, !up), self.exact(&sides[1], tuple, up)].concat()
            }
            Expression::Whole(term) | Expression::Code(term) => self.exact(term, tuple, up),
        }
    }

    /// The value for the tuple rises, or falls. To get a value or to lose it counts as both.
    fn exact(&mut self, term: &ExactTerm, tuple: &[Arg], up: bool) -> Cases {
        match term {
            ExactTerm::Constant(_) => Cases::new(),
            ExactTerm::Value(reading) => {
                let fits = |shift: &Shift| if up { shift.may_raise } else { shift.may_lower };
                self.shifts(reading.relation, &args_at(reading, tuple), fits)
            }
            ExactTerm::Apply(Arithmetic::Multiply | Arithmetic::Divide, operands) => {
                self.any_change(operands, tuple)
            }
            ExactTerm::Apply(operation, operands) => {
                let subtracts = matches!(operation, Arithmetic::Subtract | Arithmetic::Excess);
                let is_up = |at: usize| up != (subtracts && at > 0);
                operands
                    .iter()
                    .enumerate()
                    .flat_map(|(at, it)| self.exact(it, tuple, is_up(at)))
                    .collect()
            }
            ExactTerm::Natural(natural) => self.expression(natural, tuple, up),
            ExactTerm::If(test, branches) => {
                let (test, mut all) = (self.looked_up(test, tuple), Cases::new());
                for (holds, branch) in [true, false].into_iter().zip(&**branches) {
                    all.extend(self.becomes(&test.clone().signed(holds)));
                    all.extend(with(test.clone().signed(holds), self.exact(branch, tuple, up)));
                }
                all
            }
            ExactTerm::Fold { over, terms, .. } => {
                let member = self.looked_up(over, tuple);
                let joins = self.becomes(&member);
                let leaves = self.becomes(&member.clone().signed(false));
                [joins, leaves, self.moves(*terms, &member.args, up)].concat()
            }
        }
    }

    fn any_change(&mut self, terms: &[ExactTerm], tuple: &[Arg]) -> Cases {
        let ways = terms.iter().cartesian_product([true, false]);
        ways.flat_map(|(term, up)| self.exact(term, tuple, up)).unique().collect()
    }

    /// A distance falls only by a new source, edge or target, or a lower cost. `own` holds the value that it must fall below, if that is one number.
    fn distance(
        &mut self,
        route: &Route,
        tuple: &[Arg],
        up: bool,
        own: Option<RelationId>,
    ) -> Cases {
        let [from, step, to] =
            [&route.from, &route.step, &route.to].map(|it| self.looked_up(it, tuple));
        let [mut sources, edges, targets] =
            [&from, &step, &to].map(|it| self.becomes(&it.clone().signed(!up)));
        if let Some(own) = own.filter(|_| !up) {
            // With a new edge or target the other cases hold.
            sources = with(Literal::new(Test::Nearer(route.graph, own), &from.args), sources);
        }
        let costs = route.cost.as_ref().map(|cost| self.moves(cost.relation, &step.args, up));
        [sources, edges, targets, costs.unwrap_or_default()].concat()
    }
}
