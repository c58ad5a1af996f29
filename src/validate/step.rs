//! The ground actions that a written step may stand for.
//!
//! There can be several: two actions may have one name, and a step may leave out an action's `:vars`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::explain::Unmet;
use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Domain, Formula, GroundAction, ObjectId, Schema, SchemaId, Tuple};
use crate::syntax::{counted, did_you_mean};

/// Why a step cannot be taken, or a plan ends short of the goal.
pub(super) enum Fault<'a> {
    /// The step is no ground action of the problem.
    Malformed(String),
    Precondition(Unmet<'a>),
    /// The step leaves out `:vars`, and no objects for them satisfy the precondition.
    NoObjects,
    Goal(Unmet<'a>),
}

/// The schemas of each name.
pub(super) struct Actions<'a>(FxHashMap<&'a str, Vec<SchemaId>>);

impl<'a> Actions<'a> {
    pub fn of(domain: &'a Domain) -> Actions<'a> {
        let mut schemas = FxHashMap::<_, Vec<_>>::default();
        for (position, schema) in domain.schemas.iter().enumerate() {
            schemas.entry(&*schema.name).or_default().push(SchemaId::new(position));
        }
        Actions(schemas)
    }
}

fn unknown<'n>(kind: &str, word: &str, known: impl Iterator<Item = &'n str>) -> String {
    let hint = did_you_mean(word, known).map(|name| format!(" (did you mean `{name}`?)"));
    format!("there is no {kind} `{word}`{}", hint.unwrap_or_default())
}

type Readings = SmallVec<[GroundAction; 1]>;

impl<'a> World<'a> {
    /// The applicable actions that these words in lower case may stand for, if there are any.
    pub fn readings(
        &mut self,
        step: &str,
        actions: &Actions,
    ) -> Result<Result<Readings, Fault<'a>>, Stop> {
        let written = match self.resolve(step, actions) {
            Ok(written) => written,
            Err(reason) => return Ok(Err(Fault::Malformed(reason))),
        };
        let (mut readings, most) = (Readings::new(), self.meter.budget.limits.ground_actions);
        for action in &written {
            let Schema { parameters, precondition, .. } = self.schema(action);
            let (left_out, mut binding) =
                (&parameters[action.arguments.len()..], Binding::of(&action.arguments));
            self.for_each(left_out, precondition, &mut binding, |_, binding| {
                let arguments = binding.objects(parameters);
                readings.push(GroundAction { schema: action.schema, arguments });
                if readings.len() > most { Err(Stop::ground_actions(most)) } else { Ok(()) }
            })?;
        }
        if !readings.is_empty() {
            return Ok(Ok(readings));
        }
        let GroundAction { arguments, .. } = &written[0];
        let is_settled = |conjunct: &&Formula| {
            conjunct.free_variables().iter().all(|variable| variable.index() < arguments.len())
        };
        let settled = self.schema(&written[0]).precondition.conjuncts().iter().filter(is_settled);
        let unmet = self.unmet(settled, Binding::of(arguments))?;
        Ok(Err(unmet.map_or(Fault::NoObjects, Fault::Precondition)))
    }

    /// The schemas that take the step's objects, each with those: one at least, or why there is none.
    fn resolve(&self, step: &str, actions: &Actions) -> Result<Readings, String> {
        let mut words = step.split(' ');
        let name = words.next().unwrap_or_default();
        let schemas = actions.0.get(name);
        let schemas = schemas.ok_or_else(|| unknown("action", name, actions.0.keys().copied()))?;
        let objects = &self.problem.objects.ids;
        let object =
            |word| objects.get(word).ok_or_else(|| unknown("object", word, objects.spellings()));
        let arguments: Tuple = words.map(object).collect::<Result<_, _>>()?;
        let misfit = |id: SchemaId| self.misfit(&self.domain.schemas[id.index()], &arguments);
        let fitting = schemas.iter().filter(|&&schema| misfit(schema).is_none());
        let written: Readings =
            fitting.map(|&schema| GroundAction { schema, arguments: arguments.clone() }).collect();
        if written.is_empty() { Err(misfit(schemas[0]).unwrap_or_default()) } else { Ok(written) }
    }

    /// Why the schema does not take these arguments, with or without those for its `:vars`.
    pub fn misfit(&self, schema: &Schema, arguments: &[ObjectId]) -> Option<String> {
        let (name, all) = (&schema.name, schema.parameters.len());
        if arguments.len() != all && arguments.len() != all - schema.vars {
            let wanted = counted(all - schema.vars, "argument");
            let or_all = if schema.vars > 0 {
                format!(", or {all} with its `:vars`")
            } else {
                String::new()
            };
            return Some(format!("`{name}` takes {wanted}{or_all}, not {}", arguments.len()));
        }
        let position = self.mistyped(schema, arguments)?;
        Some(format!(
            "argument {} of `{name}` must have type `{}`, and `{}` has not",
            position + 1,
            self.domain.types.show(&schema.parameters[position].ty),
            self.problem.name_of(arguments[position])
        ))
    }

    pub fn reason(&self, fault: &Fault) -> String {
        match fault {
            Fault::Malformed(reason) => reason.clone(),
            Fault::Precondition(unmet) => {
                format!("its precondition does not hold: {}", self.describe(unmet))
            }
            Fault::NoObjects => "no objects for its `:vars` satisfy its precondition".to_owned(),
            Fault::Goal(unmet) => format!("the goal does not hold: {}", self.describe(unmet)),
        }
    }
}
