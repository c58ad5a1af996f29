//! The variables and clauses of one valuation, and the choice that a model makes there.

use itertools::Itertools;

use super::{Candidate, MOST_UNCERTAINTY, Openness, Search};
use crate::learn::derive::choice::{Choice, join};
use crate::learn::derive::draft::MOST_VALUATIONS;
use crate::learn::derive::terms::any_holds;
use crate::learn::derive::view::Uncertainty;
use crate::qnp::satisfies;
use crate::sat::Lit;

impl Search<'_> {
    /// The choices that the user has made.
    pub(super) fn fixed(&self, valuation: &[bool]) -> Vec<Choice> {
        match &self.given.goal {
            Some(goal) if any_holds(goal, valuation) => vec![Choice::Stop],
            _ => self.given.applicable(valuation),
        }
    }

    pub(super) fn candidate(&self, valuation: &[bool], choice: &Choice) -> Option<&Candidate> {
        self.candidates.get(valuation)?.iter().find(|candidate| candidate.choice == *choice)
    }

    /// The positions of the candidates that make up the proposed choice.
    pub(super) fn taken(&self, valuation: &[bool]) -> Vec<usize> {
        let candidates = self.candidates.get(valuation).map_or(&[][..], Vec::as_slice);
        let taken = candidates.iter().positions(|it| self.sat.holds(it.taken)).collect_vec();
        let stands_alone = |&position: &usize| {
            self.openness == Openness::Closed
                || candidates[position].is_fixed && !self.given.are_rules
        };
        taken.iter().copied().find(stands_alone).map_or(taken, |position| vec![position])
    }

    pub(super) fn proposed(&self, valuation: &[bool]) -> Option<Choice> {
        let taken = self.taken(valuation).into_iter().map(|it| &self.candidates[valuation][it]);
        let taken = taken.collect_vec();
        if taken.len() < 2 {
            return taken.first().map(|only| only.choice.clone());
        }
        let [fixed, new] = [true, false].map(|is_fixed| {
            taken
                .iter()
                .filter(move |it| it.is_fixed == is_fixed)
                .flat_map(|it| it.choice.alternatives())
        });
        Some(match self.openness {
            Openness::Joined => {
                Choice::of(fixed.cloned().chain(join(self.view.features, &new.collect_vec())))
            }
            _ => Choice::of(fixed.chain(new).cloned()),
        })
    }

    pub(super) fn reached(&mut self, valuation: &[bool]) -> Lit {
        *self.reached.entry(valuation.to_vec()).or_insert_with(|| self.sat.fresh())
    }

    pub(super) fn uncertain(&mut self, level: Uncertainty) -> Lit {
        *self.uncertain.entry(level).or_insert_with(|| self.sat.fresh())
    }

    fn uncertainty(&self, valuation: &[bool], choice: &Choice) -> Option<Uncertainty> {
        let is_likely_goal =
            self.likely_goal.as_ref().is_some_and(|goal| satisfies(valuation, goal));
        Some(match self.view.uncertainty(valuation, choice)? {
            Uncertainty::Guess(_) if is_likely_goal && *choice == Choice::Stop => {
                Uncertainty::Guess(0)
            }
            Uncertainty::Guess(distance) if is_likely_goal => Uncertainty::Guess(distance + 1),
            uncertainty => uncertainty,
        })
    }

    /// Gives a valuation its candidates.
    pub(super) fn open(&mut self, valuation: &[bool]) {
        if self.candidates.contains_key(valuation) {
            return;
        }
        let fixed = self.fixed(valuation);
        let stop = self.given.goal.is_none().then_some(Choice::Stop);
        let new =
            stop.into_iter().chain(self.used.keys().map(|effect| Choice::of([effect.clone()])));
        let new = new.filter(|choice| !fixed.contains(choice) && fixed != [Choice::Stop]);
        let new = new.filter_map(|it| {
            self.uncertainty(valuation, &it)
                .map(|uncertainty| (it, uncertainty.min(MOST_UNCERTAINTY)))
        });
        let choices =
            fixed.iter().map(|choice| (choice.clone(), Uncertainty::None)).chain(new).collect_vec();
        let mut candidates = Vec::new();
        for (choice, uncertainty) in
            choices.into_iter().sorted_by_key(|&(_, uncertainty)| uncertainty)
        {
            let taken = self.sat.fresh();
            let mut consequences = vec![self.uncertain(uncertainty)];
            let is_fixed = fixed.contains(&choice);
            for effect in choice.alternatives() {
                consequences.extend(self.used.get(effect).filter(|_| !is_fixed));
                for outcome in effect.outcomes(valuation).take(MOST_VALUATIONS) {
                    consequences.push(self.reached(&outcome));
                }
            }
            consequences.into_iter().for_each(|consequence| self.sat.add([!taken, consequence]));
            candidates.push(Candidate { choice, is_fixed, uncertainty, taken });
        }
        if let Some(stop) = candidates.iter().find(|candidate| candidate.choice == Choice::Stop) {
            let others = candidates.iter().filter(|candidate| candidate.choice != Choice::Stop);
            others.for_each(|other| self.sat.add([!stop.taken, !other.taken]));
        }
        let reached = self.reached(valuation);
        self.sat.add(candidates.iter().map(|candidate| candidate.taken).chain([!reached]));
        if self.openness != Openness::Closed {
            self.relate_effects(valuation, &candidates, reached);
        }
        self.candidates.insert(valuation.to_vec(), candidates);
    }

    /// Lets the solver count the features that several effects of one valuation leave open.
    fn relate_effects(&mut self, valuation: &[bool], candidates: &[Candidate], reached: Lit) {
        let new = candidates.iter().filter(|candidate| !candidate.is_fixed);
        let new =
            new.filter_map(|it| Some((it.choice.alternatives().first()?, it.taken))).collect_vec();
        // New rules come on top of those that the user wrote.
        let given = candidates.iter().find(|it| it.is_fixed && self.given.are_rules);
        for &(_, taken) in &new {
            self.sat.add([!taken, reached]);
            given.iter().for_each(|given| self.sat.add([!taken, given.taken]));
        }
        let mut shared = Vec::new();
        for feature in new.iter().flat_map(|it| it.0.features()).sorted().dedup() {
            let [rises, falls, stays] = [(); 3].map(|()| self.sat.fresh());
            for &(effect, taken) in &new {
                let moves =
                    effect.change_of(feature).direction().map(|up| if up { rises } else { falls });
                self.sat.add([!taken, moves.unwrap_or(stays)]);
            }
            for (up, moves, others) in
                [(true, rises, [falls, stays]), (false, falls, [rises, stays])]
            {
                let (opened, always) = (self.sat.fresh(), self.sat.fresh());
                for other in others {
                    self.sat.add([!moves, !other, opened]);
                    self.sat.add([!always, !other]);
                }
                if self.opens_no_more {
                    self.sat.add([!opened]);
                }
                self.opened.insert((valuation.to_vec(), feature, up), opened);
                shared.push(always);
            }
        }
        // Effects with no change in common join to one that may change nothing, and so repeat for ever.
        if self.openness == Openness::Joined && !shared.is_empty() {
            self.sat.add(shared);
        }
    }
}
