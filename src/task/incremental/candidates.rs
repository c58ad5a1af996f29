//! Finds a step that changes given features in given directions, without listing the applicable actions.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::compiler::{Catalog, Compiler, Operation};
use super::network::{Network, Query, RelationId, Search, Source, Wanted};
use super::rule::{Literal, Rule};
use super::unfit::UnfitActions;
use super::{Engine, Fallible, Preview};
use crate::limits::Stop;
use crate::pddl::{GroundAction, PredicateId, SchemaId};

/// Features, each with how its new value must compare to the present one. One that must stay equal only narrows the
/// causes of the others' changes.
pub(crate) type Demand = SmallVec<[(PredicateId, Ordering); 4]>;

/// One way for a schema to meet a demand.
pub(super) struct Case {
    /// Its head is the schema's parameters.
    rule: Rule,
    query: Query,
    waste: u64,
    /// The waste that is worth storing parts of the query.
    tolerance: u64,
    form: Form,
    /// How many more candidates than is fair it has found unfit.
    refusals: usize,
    /// The relation of the unfit actions that it leaves out.
    excluded: Option<RelationId>,
    /// With too many refusals: for each judge, the same case without what that one has found unfit.
    by_judge: FxHashMap<JudgeId, Case>,
}

/// The judges that have the same one find the same steps [`Ruling::Unfit`].
pub(crate) type JudgeId = usize;

/// What has been done about a query's waste.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Plain,
    Fused,
    Narrowed,
}

/// How the trial of a case ended.
#[derive(PartialEq, Eq)]
enum Trial {
    /// The judge has taken a step, or called a halt.
    Over,
    Exhausted,
    TooWasteful,
}

/// What becomes of a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ruling {
    Take,
    Refuse,
    /// It is refused for the directions in which it moves the features that the judge has read, as it would be in any
    /// state with the same demand.
    Unfit,
    /// Neither it nor any other is taken.
    Halt,
}

impl Ruling {
    pub fn is_refusal(self) -> bool {
        matches!(self, Ruling::Refuse | Ruling::Unfit)
    }
}

pub(crate) type Judge<'j> = &'j mut dyn FnMut(&mut Preview, &GroundAction) -> Result<Ruling, Stop>;

/// One call of [`Engine::take_step`].
struct Attempt<'t, 'j> {
    schema: SchemaId,
    operation: Rc<Operation>,
    search: Search<'t>,
    /// The `until` of the search.
    until: &'t Cell<u64>,
    judge: Judge<'j>,
    /// The orbits of the candidates that the judge has refused.
    refused: FxHashSet<u64>,
    unfit: &'t mut UnfitActions,
    taken: Option<GroundAction>,
}

impl Engine<'_> {
    /// Tries applicable actions of the schema, and takes the first step that the judge accepts. No action
    /// that meets the demand is passed over, unless it is the mirror image of one that was refused: the
    /// judge must go by the features alone. With `random`, each has a chance to come first. A judge with an id may
    /// be spared the actions that it has found unfit before.
    pub fn take_step(
        &mut self,
        schema: SchemaId,
        demand: &Demand,
        random: Option<&mut ChaCha8Rng>,
        judge_id: Option<JudgeId>,
        judge: Judge,
    ) -> Result<Option<GroundAction>, Stop> {
        self.try_step(schema, demand, random, judge_id, judge).map_err(|stop| {
            self.network.give_up_recording();
            self.network.roll_back();
            *stop
        })
    }

    fn try_step(
        &mut self,
        schema: SchemaId,
        demand: &Demand,
        mut random: Option<&mut ChaCha8Rng>,
        judge_id: Option<JudgeId>,
        judge: Judge,
    ) -> Fallible<Option<GroundAction>> {
        let (operation, key) = (self.operation(schema)?, (schema, demand.clone()));
        let Engine { network, catalog, demands, unfit, .. } = self;
        unfit.update(network)?;
        let cases = match demands.get_mut(&key) {
            Some(cases) => cases,
            None => {
                let rules = Compiler::new(network, catalog).regressed(&operation, demand)?;
                let cases = rules.into_iter().map(|rule| Case::new(rule, network));
                demands.entry(key).or_insert(cases.collect())
            }
        };
        let mut order: SmallVec<[&mut Case; 8]> = cases.iter_mut().collect();
        if let Some(random) = &mut random {
            order.shuffle(random);
        }
        let until = &Cell::new(0);
        let search = Search { random, tried: None, until: Some(until) };
        let mut attempt = Attempt {
            schema,
            operation,
            search,
            until,
            judge,
            refused: FxHashSet::default(),
            unfit,
            taken: None,
        };
        for mut case in order {
            if let Some(id) = judge_id
                && case.refusals > network.thresholds.most_refusals
            {
                case = case.for_judge(id, network, catalog)?;
            }
            if case.form == Form::Plain && case.waste > case.tolerance {
                case.reform(Form::Fused, network, catalog)?;
            }
            let mut trial = attempt.try_case(case, network, catalog)?;
            if trial == Trial::TooWasteful {
                case.reform(Form::Narrowed, network, catalog)?;
                trial = attempt.try_case(case, network, catalog)?;
            }
            if trial == Trial::Over {
                break;
            }
        }
        Ok(attempt.taken)
    }
}

impl Case {
    fn new(rule: Rule, network: &Network) -> Case {
        let relations = rule.body.iter().filter_map(Literal::binder);
        let rows: usize = relations.map(|id| network.relation(id).len()).sum();
        let tolerance = network.thresholds.patience * (network.thresholds.fair_work + rows as u64);
        Case {
            query: network.query(&rule, &[], Wanted::Heads),
            rule,
            waste: 0,
            tolerance,
            form: Form::Plain,
            refusals: 0,
            excluded: None,
            by_judge: FxHashMap::default(),
        }
    }

    fn for_judge<'a>(
        &mut self,
        id: JudgeId,
        network: &mut Network<'a>,
        catalog: &mut Catalog<'a>,
    ) -> Fallible<&mut Case> {
        let vacant = match self.by_judge.entry(id) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let mut rule = self.rule.clone();
        let excluded =
            network.add_node(Source::Given, vec![network.all_objects(); rule.head.len()]);
        network.node_mut(excluded).is_fluent = true;
        rule.body.push(Literal::of(excluded, &rule.head).signed(false));
        let mut case = Case { excluded: Some(excluded), ..Case::new(rule, network) };
        case.reform(Form::Fused, network, catalog)?;
        Ok(vacant.insert(case))
    }

    fn reform<'a>(
        &mut self,
        form: Form,
        network: &mut Network<'a>,
        catalog: &mut Catalog<'a>,
    ) -> Fallible<()> {
        let mut compiler = Compiler::new(network, catalog);
        let rule =
            if form == Form::Narrowed { compiler.narrowed(&self.rule) } else { self.rule.clone() };
        let fused = compiler.fused(&rule)?;
        (self.query, self.form) = (network.query(&fused, &[], Wanted::Heads), form);
        Ok(())
    }
}

impl Attempt<'_, '_> {
    fn try_case<'a>(
        &mut self,
        case: &mut Case,
        network: &mut Network<'a>,
        catalog: &Catalog<'a>,
    ) -> Fallible<Trial> {
        let Attempt { schema, operation, search, until, judge, refused, unfit, taken } = self;
        search.tried.get_or_insert_default().clear();
        let thresholds = network.thresholds;
        let mut excused = network.meter.spent() + thresholds.fair_work;
        let spare = match case.form {
            Form::Narrowed => u64::MAX,
            _ => thresholds.least_for_narrowing.max(2 * case.tolerance).saturating_sub(case.waste),
        };
        until.set(excused.saturating_add(spare));
        let (mut ruling, mut refusals) = (Ruling::Refuse, 0usize);
        // What an update does depends on numbers, whose reading is not recorded.
        let excluded = case.excluded.filter(|_| !operation.has_updates());
        let has_ended = network.search(&case.query, &[], search, &mut |network, registers| {
            let action = GroundAction { schema: *schema, arguments: case.query.head(registers) };
            let (orbit, start) = (network.orbit(0, &action.arguments), network.meter.spent());
            if refused.contains(&orbit) {
                return Ok(false);
            }
            if excluded.is_some() {
                network.start_recording();
            }
            let assignments = operation.assignments(network, &action.arguments)?;
            network.open_step(&assignments)?;
            ruling = judge(&mut Preview { network, catalog }, &action)?;
            match excluded {
                Some(relation) if ruling == Ruling::Unfit => {
                    unfit.exclude(relation, &action.arguments, network)
                }
                _ => network.give_up_recording(),
            }
            refusals += usize::from(ruling == Ruling::Unfit);
            if ruling == Ruling::Take {
                network.commit()?;
                *taken = Some(action);
            } else {
                network.roll_back();
                if refused.insert(orbit) && refused.len() == thresholds.blind_trials {
                    network.find_symmetries();
                }
            }
            excused += network.meter.spent() - start + thresholds.fair_work;
            until.set(excused.saturating_add(spare));
            Ok(!ruling.is_refusal())
        })?;
        case.waste += network.meter.spent().saturating_sub(excused);
        case.refusals += refusals.saturating_sub(thresholds.fair_refusals);
        Ok(match (has_ended, ruling.is_refusal()) {
            (false, _) => Trial::Exhausted,
            (true, true) => Trial::TooWasteful,
            (true, false) => Trial::Over,
        })
    }
}
