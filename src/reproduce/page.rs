//! The results beside the paper's, for the terminal and for the browser.

use itertools::Itertools;

use super::{Execution, Finding, PLANNERS, Reproduction};
use crate::abstraction::check::Fault;
use crate::limits::{Budget, Stop};
use crate::planner::Outcome;
use crate::report::{Axis, Block, Cell, Page, Plot, PolicyFigure, Section, Series, Table, Tone};
use crate::syntax::counted;

const TITLE: &str = "Features, Projections, and Representation Change for Generalized Planning \
    (Bonet and Geffner, IJCAI 2018), reproduced";

impl Reproduction {
    /// All that the seed decides, so without times.
    pub fn to_text(&self) -> String {
        let sections = self.results().into_iter().chain(self.list_of_differences());
        let sections = sections.map(|section| section.to_text()).join("\n");
        format!("{TITLE}\n\n{sections}\n{}\n", self.summary().text)
    }

    pub fn to_page(&self, budget: &Budget) -> Result<Page, Stop> {
        let figures = [self.times(), self.plots(), self.policies(budget)?];
        let sections = self.list_of_differences().into_iter().chain(self.results()).chain(figures);
        Ok(Page { title: TITLE.to_owned(), summary: self.summary(), sections: sections.collect() })
    }

    fn summary(&self) -> Cell {
        match self.differences().len() {
            0 => Cell::new(
                format!("All {} examples are as expected.", self.findings.len()),
                Tone::Good,
            ),
            count => {
                Cell::new(format!("Not as expected: {}.", counted(count, "result")), Tone::Bad)
            }
        }
    }

    fn list_of_differences(&self) -> Option<Section> {
        let differences = self.differences();
        let listing = Block::Listing(differences.join("\n"));
        (!differences.is_empty()).then(|| Section::new("Differences", [listing]))
    }

    fn results(&self) -> [Section; 5] {
        [self.solutions(), self.soundness(), self.proofs(), self.flaws(), self.plans()]
    }

    fn proofs(&self) -> Section {
        let block = |Finding { example, proof, .. }: &Finding| match (proof, example.unproved) {
            (Some(proof), _) => Some(Block::Listing(proof.value.to_text().trim_end().to_owned())),
            (None, cause) => {
                cause.map(|it| Block::text(format!("Not proved: `{}`, since {it}.", example.name)))
            }
        };
        let blocks = match self.findings.iter().any(|it| it.proof.is_some()) {
            true => self.findings.iter().filter_map(block).collect(),
            false => vec![Block::text("Not run. They need the SMT solver cvc5 or Z3.")],
        };
        Section::new("Proofs for every instance", blocks)
    }

    /// A row for each example, after its name.
    fn table(
        &self,
        heads: &[&str],
        with_planners: bool,
        row: impl Fn(&Finding) -> Vec<Cell>,
    ) -> Block {
        let planners = self.planners.iter().filter(|_| with_planners).map(ToString::to_string);
        let heads = ["example"].iter().chain(heads).map(ToString::to_string).chain(planners);
        let rows =
            self.findings.iter().map(|it| [vec![Cell::plain(it.example.name)], row(it)].concat());
        Block::Table(Table::new(heads, rows))
    }

    fn solutions(&self) -> Section {
        let heads = ["translation", "in the paper", "ground actions", "rules", "in the paper"];
        let table = self.table(&heads, true, |finding| {
            let (example, compiled) = (finding.example, &finding.compiled.value);
            let own = [
                Cell::plain(compiled.translation.name()),
                Cell::optional(example.translation()),
                Cell::plain(compiled.ground_actions),
                finding.rules().map_or(Cell::new("unsolvable", Tone::Bad), Cell::plain),
                Cell::optional(example.rules),
            ];
            let runs = finding.planner_runs.iter().map(|run| {
                let is_solved = matches!(run.outcome, Outcome::Solved(_));
                Cell::new(run.outcome.label(), if is_solved { Tone::Good } else { Tone::Bad })
            });
            own.into_iter().chain(runs).collect()
        });
        let absent = PLANNERS.iter().filter(|it| !self.planners.contains(it)).join(", ");
        let absent = (!absent.is_empty()).then(|| Block::text(format!("Not run: {absent}.")));
        let legend = Block::text(
            "Q'_F is the boolean projection, and Q+_F adds bookkeeping. Every policy is verified.",
        );
        Section::new("Translations and policies", [table, legend].into_iter().chain(absent))
    }

    fn soundness(&self) -> Section {
        let heads = ["instances", "states", "abstract scope", "reachable scope", "complete"];
        let table = self.table(&heads, false, |finding| {
            let (check, sound) = (&finding.check.value, || Cell::new("sound", Tone::Good));
            vec![
                Cell::plain(check.instances),
                Cell::plain(check.reachable.states),
                if check.is_sound() { sound() } else { Cell::new("unsound", Tone::Bad) },
                match finding.unsound().join(", ") {
                    parts if parts.is_empty() => sound(),
                    parts => Cell::plain(format!("unsound: {parts}")),
                },
                Cell::plain(if check.complete { "yes" } else { "no" }),
            ]
        });
        let method =
            "Checked on all states of one small problem: evidence, not a proof for the class.";
        Section::new("Soundness", [table, Block::text(method)])
    }

    fn flaws(&self) -> Section {
        let lead = "The paper asks for soundness in every reachable state. No policy acts in these states.";
        let flaws = self.findings.iter().filter_map(|finding| {
            let mut examples = finding.check.value.counterexamples.iter();
            let example = examples.find(|example| example.fault != Fault::Incomplete)?;
            let cause = finding.example.flaw.as_ref().map_or("not expected", |flaw| flaw.cause);
            let heading = Block::text(format!("{}: {cause}.", finding.example.name));
            Some([heading, Block::Listing(example.to_text(&finding.qnp))])
        });
        let blocks = [Block::text(lead)].into_iter().chain(flaws.flatten());
        Section::new("Where the examples fail the paper's definition", blocks)
    }

    fn plans(&self) -> Section {
        let table = self.table(&["sizes", "steps to the goal"], false, |finding| {
            let sizes = finding.executions.iter().map(|execution| execution.size).join(", ");
            let steps = finding.executions.iter().map(|execution| {
                execution.steps.value.as_ref().map_or("none".to_owned(), usize::to_string)
            });
            let unit = finding.example.domain.unit();
            vec![Cell::plain(format!("{unit}: {sizes}")), Cell::plain(steps.format(", "))]
        });
        Section::new("Plans for generated instances", [table])
    }

    pub fn times(&self) -> Section {
        let heads = ["check", "compile", "solve", "largest run", "the paper's planner", "its time"];
        let table = self.table(&heads, true, |finding| {
            let largest = finding.executions.last().map_or(0.0, |run| run.steps.seconds);
            let own =
                [finding.check.seconds, finding.compiled.seconds, finding.policy.seconds, largest];
            let (planner, milliseconds) = finding.example.planner.unzip();
            let paper = [
                Cell::optional(planner),
                Cell::optional(milliseconds.map(|it| format!("{it} ms"))),
            ];
            let runs = finding.planner_runs.iter().map(|run| Cell::seconds(run.time.as_secs_f64()));
            own.map(Cell::seconds).into_iter().chain(paper).chain(runs).collect()
        });
        let method = "Wall times. The paper's are from its authors' machine; a planner's here include its start-up.";
        Section::new("Times", [table, Block::text(method)])
    }

    fn plots(&self) -> Section {
        let scaling = |title: &str, label, height: fn(&Execution) -> Option<f64>| {
            let series = self.findings.iter().map(|finding| {
                let points = finding
                    .executions
                    .iter()
                    .filter_map(|it| Some((it.objects as f64, height(it)?)));
                Series::new(finding.example.name.to_owned(), points.collect())
            });
            let (x, y) = (Axis::Logarithmic("objects"), Axis::Logarithmic(label));
            Plot { title: title.to_owned(), x, y, cumulative: false, series: series.collect() }
        };
        let plots = vec![
            scaling("Length of the plan", "steps", |it| {
                it.steps.value.as_ref().ok().map(|&steps| steps as f64)
            }),
            scaling("Time to run the policy", "seconds", |it| Some(it.steps.seconds)),
            self.coverage(),
        ];
        Section::new("Scaling and coverage", [Block::Plots(plots)])
    }

    fn coverage(&self) -> Plot {
        let solved = self.findings.iter().filter(|finding| finding.policy.value.is_some());
        let own = ("builtin".to_owned(), solved.map(|it| it.policy.seconds).collect_vec());
        let planners = self.planners.iter().enumerate().map(|(index, planner)| {
            let runs = self.findings.iter().map(|finding| &finding.planner_runs[index]);
            let solved = runs.filter(|run| matches!(run.outcome, Outcome::Solved(_)));
            (planner.to_string(), solved.map(|run| run.time.as_secs_f64()).collect())
        });
        Plot::coverage("examples solved", [own].into_iter().chain(planners))
    }

    fn policies(&self, budget: &Budget) -> Result<Section, Stop> {
        let figures = self.findings.iter().filter_map(|finding| {
            let (name, policy) = (finding.example.name.to_owned(), finding.policy.value.as_ref()?);
            Some(PolicyFigure::new(name, &finding.qnp, policy, budget))
        });
        Ok(PolicyFigure::section(figures.try_collect()?))
    }
}
