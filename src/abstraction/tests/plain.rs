//! The definitions, written as plainly as possible, straight on the text of the random files.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::pddl::INFINITY;
use crate::syntax::Expr;

/// Atoms as they are printed.
pub type State = BTreeSet<String>;
pub type Bindings = BTreeMap<String, &'static str>;

pub fn items<'e, 'a>(expr: &'e Expr<'a>) -> &'e [Expr<'a>] {
    expr.items().unwrap()
}

pub fn sections<'e, 'a>(
    file: &'e Expr<'a>,
    keyword: &'e str,
) -> impl Iterator<Item = &'e [Expr<'a>]> {
    items(file)
        .iter()
        .filter(move |section| section.has_head(keyword))
        .map(|section| &items(section)[1..])
}

/// Those of the types that this text names, as `ta` or `(either tb tc)`.
fn objects_of(ty: &str) -> Vec<&'static str> {
    let of_name = |name| match name {
        "object" => vec!["k", "o1", "o2", "o3"],
        "ta" => vec!["k", "o1", "o3"],
        "tb" => vec!["o2"],
        "tc" => vec!["o3"],
        "td" | "either" | "" => vec![],
        _ => panic!("unknown type {name}"),
    };
    ty.split(['(', ' ', ')']).flat_map(of_name).collect()
}

/// The type with which the file declares a variable. No two of its variables have one name.
fn type_of<'a>(variable: &Expr<'a>) -> &'a str {
    let declaration = format!("{} - ", variable.word().unwrap());
    let rest = variable.source.text().split_once(&declaration).unwrap().1;
    let ends: &[char] = if rest.starts_with('(') { &[')'] } else { &[' ', ')'] };
    rest.split(ends).next().unwrap()
}

/// Every extension of the bindings to a list of the form `?a - type ?b - type`.
pub fn extensions(list: &[Expr], bindings: &Bindings) -> Vec<Bindings> {
    let choices = list.chunks(3).map(|variable| {
        objects_of(variable[2].source.slice(variable[2].span))
            .into_iter()
            .map(|object| (variable[0].word().unwrap().to_owned(), object))
            .collect_vec()
    });
    choices
        .multi_cartesian_product()
        .map(|choice| bindings.clone().into_iter().chain(choice).collect())
        .collect()
}

fn object<'a>(term: &Expr<'a>, bindings: &Bindings) -> &'a str {
    let word = term.word().unwrap();
    bindings.get(word).copied().unwrap_or(word)
}

pub fn ground(atom: &[Expr], bindings: &Bindings) -> String {
    format!("({})", atom.iter().map(|term| object(term, bindings)).join(" "))
}

/// `(name ?a - type ...)` with its variables replaced.
fn ground_head(name: &Expr, list: &[Expr], bindings: &Bindings) -> String {
    format!(
        "({})",
        [name]
            .into_iter()
            .chain(list.iter().step_by(3))
            .map(|term| object(term, bindings))
            .join(" ")
    )
}

#[derive(Clone, Default)]
pub struct World {
    /// With the derived atoms.
    pub atoms: State,
    pub goal_atoms: State,
    /// The features and named terms. One with arguments is here for each tuple, as an atom would be.
    pub numbers: BTreeMap<String, u64>,
    pub goal_distance: u64,
}

impl World {
    /// Each rule of the random files uses only itself and earlier ones.
    pub fn derive(&mut self, file: &Expr, bindings: &Bindings) {
        for rule in sections(file, ":derived") {
            let (name, list) = items(&rule[0]).split_first().unwrap();
            let mut known = 0;
            while std::mem::replace(&mut known, self.atoms.len() + 1) <= self.atoms.len() {
                let found = extensions(list, bindings)
                    .into_iter()
                    .filter(|bindings| self.holds(&rule[1], bindings));
                let found = found.map(|bindings| ground_head(name, list, &bindings)).collect_vec();
                self.atoms.extend(found);
            }
        }
    }

    pub fn holds(&self, formula: &Expr, bindings: &Bindings) -> bool {
        let parts = &items(formula)[1..];
        let holds = |part| self.holds(part, bindings);
        let is_object =
            |term: &Expr| term.word().is_some_and(|word| word.starts_with(['?', 'k', 'o']));
        let order = || self.value(&parts[0], bindings).cmp(&self.value(&parts[1], bindings));
        match formula.head().unwrap() {
            "and" => parts.iter().all(holds),
            "or" => parts.iter().any(holds),
            "not" => !holds(&parts[0]),
            "imply" => !holds(&parts[0]) || holds(&parts[1]),
            "exists" => extensions(items(&parts[0]), bindings)
                .iter()
                .any(|bindings| self.holds(&parts[1], bindings)),
            "forall" => extensions(items(&parts[0]), bindings)
                .iter()
                .all(|bindings| self.holds(&parts[1], bindings)),
            "=" if is_object(&parts[0]) => {
                object(&parts[0], bindings) == object(&parts[1], bindings)
            }
            "=" => order().is_eq(),
            "<" => order().is_lt(),
            "<=" => order().is_le(),
            ">" => order().is_gt(),
            ">=" => order().is_ge(),
            "finite" => self.value(&parts[0], bindings) != INFINITY,
            // The objects are declared in the order of their names.
            "precedes" => object(&parts[0], bindings) < object(&parts[1], bindings),
            word @ ("first" | "least" | "greatest") => self.is_chosen(word, parts, bindings),
            "in-goal" => self.goal_atoms.contains(&ground(items(&parts[0]), bindings)),
            "closure" => {
                let step = |a: &str, b: &str| {
                    self.atoms.contains(&format!("({} {a} {b})", parts[0].word().unwrap()))
                };
                let mut frontier = vec![object(&parts[1], bindings)];
                (0..4).any(|_| {
                    frontier = ["k", "o1", "o2", "o3"]
                        .into_iter()
                        .filter(|b| frontier.iter().any(|a| step(a, b)))
                        .collect();
                    frontier.contains(&object(&parts[2], bindings))
                })
            }
            _ => self.atoms.contains(&ground(items(formula), bindings)),
        }
    }

    pub fn value(&self, term: &Expr, bindings: &Bindings) -> u64 {
        if let Some(word) = term.word() {
            return word.parse().unwrap_or_else(|_| self.numbers[word]);
        }
        let parts = &items(term)[1..];
        let satisfying = |formula| {
            extensions(items(&parts[0]), bindings)
                .into_iter()
                .filter(move |bindings| self.holds(formula, bindings))
        };
        let values = || parts.iter().map(|part| self.value(part, bindings));
        let over_tuples = || satisfying(&parts[1]).map(|bindings| self.value(&parts[2], &bindings));
        let is_over_tuples = || parts[0].head().is_some_and(|word| word.starts_with('?'));
        match term.head().unwrap() {
            "+" => values().fold(0, u64::saturating_add),
            "*" => values().fold(1, u64::saturating_mul),
            "min" if is_over_tuples() => over_tuples().min().unwrap_or(INFINITY),
            "max" if is_over_tuples() => over_tuples().max().unwrap_or(0),
            "min" => values().min().unwrap(),
            "max" => values().max().unwrap(),
            "-" => match values().collect_tuple().unwrap() {
                (a, b) if a <= b => 0,
                (INFINITY, _) => INFINITY,
                (a, b) => a - b,
            },
            "if" => {
                self.value(&parts[if self.holds(&parts[0], bindings) { 1 } else { 2 }], bindings)
            }
            "count" => satisfying(&parts[1]).count() as u64,
            "sum" => over_tuples().fold(0, u64::saturating_add),
            "goal-distance" => self.goal_distance,
            "distance" => self.distance(parts, bindings),
            _ => self.numbers[&ground(items(term), bindings)],
        }
    }

    /// `first`, `least` or `greatest`: of the tuples that satisfy the formula, the variables' own is the best.
    fn is_chosen(&self, word: &str, parts: &[Expr], bindings: &Bindings) -> bool {
        let variables = items(&parts[0]);
        let names = || variables.iter().map(|variable| variable.word().unwrap().to_owned());
        let with = |tuple: &[&'static str]| -> Bindings {
            bindings.clone().into_iter().chain(names().zip(tuple.iter().copied())).collect()
        };
        let tuples = variables.iter().map(|it| objects_of(type_of(it))).multi_cartesian_product();
        let rank = |tuple: &[&'static str]| match word {
            "first" => 0,
            "least" => self.value(&parts[2], &with(tuple)),
            _ => INFINITY - self.value(&parts[2], &with(tuple)),
        };
        let satisfying = tuples.filter(|tuple| self.holds(&parts[1], &with(tuple)));
        let best = satisfying.min_by_key(|tuple| (rank(tuple), tuple.clone()));
        best.is_some_and(|best| with(&best) == *bindings)
    }

    /// Improves the cost of reaching each tuple until nothing changes.
    fn distance(&self, parts: &[Expr], bindings: &Bindings) -> u64 {
        let (here, next) = (items(&parts[0]), items(&parts[1]));
        let part = |key| parts.iter().skip_while(|part| !part.is(key)).nth(1);
        let [from, step, to] = [":from", ":step", ":to"].map(|key| part(key).unwrap());
        let arrive = |both: &Bindings| -> Bindings {
            let pairs = here.iter().zip(next).step_by(3);
            let moved = pairs.map(|(a, b)| (a.word().unwrap().to_owned(), both[b.word().unwrap()]));
            bindings.clone().into_iter().chain(moved).collect()
        };
        let starts = extensions(here, bindings).into_iter().filter(|start| self.holds(from, start));
        let mut costs: BTreeMap<Bindings, u64> = starts.map(|start| (start, 0)).collect();
        let mut improved = costs.keys().cloned().collect_vec();
        while let Some(tuple) = improved.pop() {
            for both in extensions(next, &tuple).iter().filter(|both| self.holds(step, both)) {
                let cost = part(":cost").map_or(1, |cost| self.value(cost, both));
                let (total, end) = (costs[&tuple].saturating_add(cost), arrive(both));
                if total < costs.get(&end).copied().unwrap_or(INFINITY) {
                    costs.insert(end.clone(), total);
                    improved.push(end);
                }
            }
        }
        let arrivals = costs.into_iter().filter(|(tuple, _)| self.holds(to, tuple));
        arrivals.map(|(_, cost)| cost).min().unwrap_or(INFINITY)
    }

    fn collect_effects(
        &self,
        effect: &Expr,
        bindings: &Bindings,
        deletes: &mut State,
        adds: &mut State,
    ) {
        let parts = &items(effect)[1..];
        match effect.head().unwrap() {
            "and" => {
                parts.iter().for_each(|part| self.collect_effects(part, bindings, deletes, adds))
            }
            "not" => drop(deletes.insert(ground(items(&parts[0]), bindings))),
            "when" if self.holds(&parts[0], bindings) => {
                self.collect_effects(&parts[1], bindings, deletes, adds)
            }
            "when" => {}
            "forall" => extensions(items(&parts[0]), bindings)
                .iter()
                .for_each(|bindings| self.collect_effects(&parts[1], bindings, deletes, adds)),
            _ => drop(adds.insert(ground(items(effect), bindings))),
        }
    }
}

/// The reachable states, with the initial one first.
pub struct Graph {
    pub states: Vec<State>,
    /// By state: the same with the domain's derived atoms.
    pub worlds: Vec<World>,
    /// By state: the successor of each applicable ground action.
    pub edges: Vec<BTreeMap<String, usize>>,
}

impl Graph {
    /// `None` if there are more states than that.
    pub fn new(domain: &Expr, problem: &Expr, most: usize) -> Option<Graph> {
        let none = Bindings::new();
        let init =
            sections(problem, ":init").flatten().map(|atom| ground(items(atom), &none)).collect();
        let mut graph = Graph { states: vec![init], worlds: Vec::new(), edges: Vec::new() };
        while let Some(state) = graph.states.get(graph.edges.len()).cloned() {
            let mut world = World { atoms: state.clone(), ..World::default() };
            world.derive(domain, &none);
            let mut edges = BTreeMap::new();
            for action in sections(domain, ":action") {
                let [name, _, parameters, _, precondition, _, effect] = action else {
                    panic!("unknown action")
                };
                for bindings in extensions(items(parameters), &none)
                    .iter()
                    .filter(|bindings| world.holds(precondition, bindings))
                {
                    let (mut deletes, mut adds) = Default::default();
                    world.collect_effects(effect, bindings, &mut deletes, &mut adds);
                    let next = &(&state - &deletes) | &adds;
                    let index =
                        graph.states.iter().position(|known| *known == next).unwrap_or_else(|| {
                            graph.states.push(next);
                            graph.states.len() - 1
                        });
                    edges.insert(ground_head(name, items(parameters), bindings), index);
                }
            }
            graph.worlds.push(world);
            graph.edges.push(edges);
            if graph.states.len() > most {
                return None;
            }
        }
        Some(graph)
    }

    /// By state: the fewest steps from one of `starts`, along the edges that `follows` admits.
    pub fn distances(&self, starts: &[usize], follows: impl Fn(usize, usize) -> bool) -> Vec<u64> {
        let count = self.states.len();
        let mut distances = vec![INFINITY; count];
        let mut layer = starts.to_vec();
        for distance in 0..count as u64 {
            layer.iter().for_each(|&state| distances[state] = distance);
            layer = (0..count)
                .filter(|&next| {
                    distances[next] == INFINITY && layer.iter().any(|&state| follows(state, next))
                })
                .collect();
        }
        distances
    }

    pub fn has_edge(&self, from: usize, to: usize) -> bool {
        self.edges[from].values().contains(&to)
    }
}

/// One binding of the parameters, with the features' values and the goal test in every state.
pub struct Instance<'e, 'a> {
    pub graph: &'e Graph,
    file: &'e Expr<'a>,
    pub x: &'static str,
    pub values: Vec<BTreeMap<String, u64>>,
    pub is_goal: Vec<bool>,
    /// By state: the successors that a run may go to.
    allowed: Vec<Vec<usize>>,
}

/// The random problems' own goals are ignored where the file has one, so they must not match it.
pub fn instances<'e, 'a>(
    graph: &'e Graph,
    problem: &'e Expr<'a>,
    file: &'e Expr<'a>,
) -> Vec<Instance<'e, 'a>> {
    fn conjuncts(formula: &Expr, bindings: &Bindings) -> State {
        match (formula.head().unwrap(), &items(formula)[1..]) {
            ("and", parts) => parts.iter().flat_map(|part| conjuncts(part, bindings)).collect(),
            ("z" | "p" | "q" | "r", _) => [ground(items(formula), bindings)].into(),
            _ => State::new(),
        }
    }
    let goal =
        &sections(file, ":instance-goal").chain(sections(problem, ":goal")).next().unwrap()[0];
    let instance = |bindings: Bindings| {
        let is_goal = graph.worlds.iter().map(|world| world.holds(goal, &bindings)).collect_vec();
        let heights = graph.distances(&is_goal.iter().positions(|&is| is).collect_vec(), |a, b| {
            graph.has_edge(b, a)
        });
        let mut values = Vec::new();
        for (world, goal_distance) in graph.worlds.iter().zip(heights) {
            let mut world =
                World { goal_atoms: conjuncts(goal, &bindings), goal_distance, ..world.clone() };
            world.derive(file, &bindings);
            if values.is_empty()
                && !sections(file, ":assume").all(|assume| world.holds(&assume[0], &bindings))
            {
                return None;
            }
            for section in items(file).iter().filter(|section| {
                [":boolean", ":numeric", ":term"].iter().any(|it| section.has_head(it))
            }) {
                let [kind, name, body] = items(section) else { panic!("unknown feature") };
                if let Some([name, list @ ..]) = name.items() {
                    for bindings in extensions(list, &bindings) {
                        let value = world.value(body, &bindings);
                        world.numbers.insert(ground_head(name, list, &bindings), value);
                    }
                    continue;
                }
                let value = if kind.is(":boolean") {
                    world.holds(body, &bindings).into()
                } else {
                    world.value(body, &bindings)
                };
                world.numbers.insert(name.word().unwrap().to_owned(), value);
            }
            let features = sections(file, ":boolean").chain(sections(file, ":numeric"));
            let features = features.map(|section| section[0].word().unwrap()).collect_vec();
            world.numbers.retain(|name, _| features.contains(&name.as_str()));
            values.push(world.numbers);
        }
        let mut instance =
            Instance { graph, file, x: bindings["?x"], values, is_goal, allowed: Vec::new() };
        let allowed = graph.edges.iter().enumerate().map(|(state, edges)| {
            let onward = edges.values().copied().filter(|_| !instance.is_final(state));
            onward.filter(|&next| instance.is_represented(state, next)).collect()
        });
        instance.allowed = allowed.collect();
        Some(instance)
    };
    extensions(sections(file, ":parameters").next().unwrap(), &Bindings::new())
        .into_iter()
        .filter_map(instance)
        .collect()
}

impl Instance<'_, '_> {
    fn satisfies(&self, state: usize, condition: &Expr) -> bool {
        let value = |name: &Expr| self.values[state][name.word().unwrap()];
        match (condition.head(), condition.items().map_or(&[][..], |items| &items[1..])) {
            (Some("and"), parts) => parts.iter().all(|part| self.satisfies(state, part)),
            (Some("or"), parts) => parts.iter().any(|part| self.satisfies(state, part)),
            (Some("not" | "="), parts) => value(&parts[0]) == 0,
            (Some(_), parts) => value(&parts[0]) > 0,
            (None, _) => value(condition) == 1,
        }
    }

    fn is_abstract_goal(&self, state: usize) -> bool {
        sections(self.file, ":goal").any(|section| self.satisfies(state, &section[0]))
    }

    fn has_rules(&self) -> bool {
        sections(self.file, ":rule").next().is_some()
    }

    /// The actions or the rules.
    pub fn applicable(&self, state: usize) -> Vec<&[Expr<'_>]> {
        let all = sections(self.file, ":action").chain(sections(self.file, ":rule"));
        all.filter(|action| self.satisfies(state, &action[2])).collect()
    }

    pub fn represents(&self, action: &[Expr], state: usize, next: usize) -> bool {
        self.happens(&action[4], state, next)
    }

    fn happens(&self, effect: &Expr, state: usize, next: usize) -> bool {
        fn names(change: &Expr, name: &str) -> bool {
            change.is(name) || change.items().is_some_and(|parts| names(&parts[1], name))
        }
        fn holds(change: &Expr, before: u64, after: u64) -> bool {
            match change.head() {
                None => after == 1,
                Some("not") => !holds(&items(change)[1], before, after),
                Some("increase") => after > before,
                Some("decrease") => after < before,
                Some(word) => word == "any",
            }
        }
        let parts = &items(effect)[1..];
        if effect.has_head("or") {
            return parts.iter().any(|part| self.happens(part, state, next));
        }
        self.values[state].iter().all(|(name, &before)| {
            let after = self.values[next][name];
            let change = parts.iter().find(|change| names(change, name));
            change.map_or(after == before, |change| holds(change, before, after))
        })
    }

    pub fn is_represented(&self, state: usize, next: usize) -> bool {
        self.applicable(state).iter().any(|action| self.represents(action, state, next))
    }

    pub fn is_final(&self, state: usize) -> bool {
        self.is_goal[state] || self.is_abstract_goal(state)
    }

    /// Whether a run may take the step.
    pub fn allows(&self, state: usize, next: usize) -> bool {
        self.allowed[state].contains(&next)
    }

    /// By state: its distance from the start within a scope.
    pub fn scope(&self, is_abstract: bool) -> Vec<u64> {
        let follows =
            |a, b| if is_abstract { self.allows(a, b) } else { self.graph.has_edge(a, b) };
        self.graph.distances(&[0], follows)
    }

    /// The number of steps in a shortest cycle through the state.
    pub fn shortest_cycle(&self, state: usize) -> Option<u64> {
        self.graph.distances(&self.allowed[state], |a, b| self.allows(a, b))[state].checked_add(1)
    }

    /// The faults of a state: "init", "goal", "incomplete", "cycle", the names of unsound actions,
    /// and "rules" if none has a step.
    pub fn faults(&self, state: usize, is_abstract: bool) -> BTreeSet<String> {
        let successors = || self.graph.edges[state].values().copied();
        let is_initial = sections(self.file, ":init").all(|section| self.satisfies(0, &section[0]));
        let is_tested =
            !(is_abstract && self.is_final(state) || self.has_rules() && self.is_goal[state]);
        let is_represented = |next| self.is_represented(state, next);
        let faults = [
            ("init", is_abstract && state == 0 && !is_initial),
            ("goal", self.is_abstract_goal(state) && !self.is_goal[state]),
            ("incomplete", is_tested && !is_abstract && !successors().all(is_represented)),
            ("rules", is_tested && self.has_rules() && !successors().any(is_represented)),
            ("cycle", is_abstract && self.has_rules() && self.shortest_cycle(state).is_some()),
        ];
        let actions = self.applicable(state).into_iter().filter(|_| is_tested && !self.has_rules());
        let unsound =
            actions.filter(|it| !successors().any(|next| self.represents(it, state, next)));
        let faults = faults.into_iter().filter_map(|(name, holds)| holds.then_some(name));
        faults.chain(unsound.map(|it| it[0].word().unwrap())).map(str::to_owned).collect()
    }
}
