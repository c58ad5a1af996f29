//! The report on a suite's runs.

use itertools::Itertools;

use super::record::Status;
use super::{BUILTIN, Error, Record, Row, Suite, Task};
use crate::limits::Budget;
use crate::planner::Planner;
use crate::qnp::policy_file;
use crate::report::{Axis, Block, Cell, Page, Plot, PolicyFigure, Section, Series, Table, Tone};
use crate::syntax::{Diagnostics, Source, counted};

const MOST_POLICIES: usize = 24;
/// The group of the tasks that are of no family.
const SINGLE: &str = "abstractions and QNPs";

/// Tasks, each with its runs.
#[derive(Clone, Debug)]
pub(crate) struct Results {
    tasks: Vec<(Task, Vec<Record>)>,
    /// Those that have a run.
    planners: Vec<String>,
}

/// Where a planner stands among the others, and its name as its authors write it.
fn place_and_title(name: &str) -> (usize, String) {
    match Planner::ALL.iter().find_position(|planner| planner.name() == name) {
        Some((index, planner)) => (index + 1, planner.to_string()),
        None => (if name == BUILTIN { 0 } else { usize::MAX }, name.to_owned()),
    }
}

fn title(name: &str) -> String {
    place_and_title(name).1
}

fn run_of<'a>(records: &'a [Record], planner: &str) -> Option<&'a Record> {
    records.iter().find(|record| record.planner == planner)
}

impl Results {
    pub fn new(mut tasks: Vec<(Task, Vec<Record>)>) -> Results {
        for (_, records) in &mut tasks {
            records.sort_by_key(|record| place_and_title(&record.planner));
        }
        let planners = tasks.iter().flat_map(|(_, records)| records).map(|it| it.planner.clone());
        let planners = planners.unique().sorted_by_key(|name| place_and_title(name)).collect();
        Results { tasks, planners }
    }

    pub fn runs(&self) -> impl Iterator<Item = (&Task, &Record)> {
        self.tasks.iter().flat_map(|(task, records)| records.iter().map(move |it| (task, it)))
    }

    fn runs_of(&self, planner: &str) -> impl Iterator<Item = (&Task, &Record)> {
        self.runs().filter(move |(_, record)| record.planner == planner)
    }

    pub fn rows(&self) -> Vec<Row> {
        self.runs().map(|(task, record)| Row::new(task, record)).collect()
    }

    /// Without times, which differ from run to run.
    pub fn to_text(&self) -> String {
        let sections = [self.coverage()].into_iter().chain(self.faults());
        format!("{}\n{}\n", sections.map(|it| it.to_text()).join("\n"), self.summary().text)
    }

    pub fn to_page(&self, suite: &Suite, budget: &Budget) -> Result<Page, Error> {
        let folder = suite.folder.join(".").canonicalize().unwrap_or_default();
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        let details = [self.plots(), self.times(), self.policies(suite, budget)?];
        let sections = [self.coverage()].into_iter().chain(self.faults()).chain(details).collect();
        Ok(Page { title: format!("Benchmark suite: {name}"), summary: self.summary(), sections })
    }

    fn summary(&self) -> Cell {
        let count =
            |test: fn(Status) -> bool| self.runs().filter(|(_, it)| test(it.status)).count();
        let (runs, faults) = (self.runs().count(), count(Status::is_fault));
        let missing = match self.tasks.len() * self.planners.len() - runs {
            0 => String::new(),
            missing => format!(" Not yet run: {missing}."),
        };
        let text = format!(
            "{} of {} on {}: {} answered, {faults} wrong or failed.{missing}",
            counted(runs, "run"),
            counted(self.planners.len(), "planner"),
            counted(self.tasks.len(), "task"),
            count(Status::is_answer),
        );
        Cell::new(text, if faults > 0 { Tone::Bad } else { Tone::Plain })
    }

    fn table(&self, heads: &[&str], rows: impl Iterator<Item = Vec<Cell>>) -> Block {
        let heads = heads.iter().map(ToString::to_string);
        Block::Table(Table::new(heads.chain(self.planners.iter().map(|it| title(it))), rows))
    }

    fn families(&self) -> impl Iterator<Item = Option<&str>> {
        self.tasks.iter().map(|(task, _)| task.family.as_deref()).unique()
    }

    /// For each planner, how many of its runs pass the test.
    fn counts(&self, test: impl Fn(&Task, Status) -> bool) -> Vec<Cell> {
        let count = |name| self.runs_of(name).filter(|(task, it)| test(task, it.status)).count();
        self.planners.iter().map(|name| Cell::plain(count(name))).collect()
    }

    fn coverage(&self) -> Section {
        let row = |name: &str, is_in: &dyn Fn(&Task) -> bool| {
            let tasks = self.tasks.iter().filter(|(task, _)| is_in(task)).count();
            let answers = self.counts(|task, status| is_in(task) && status.is_answer());
            [vec![Cell::plain(name), Cell::plain(tasks)], answers].concat()
        };
        let groups = self
            .families()
            .map(|it| row(it.unwrap_or(SINGLE), &|task| task.family.as_deref() == it));
        let statuses =
            Status::ALL.into_iter().filter(|&it| self.runs().any(|(_, run)| run.status == it));
        let statuses = statuses
            .map(|it| [vec![Cell::plain(it.label())], self.counts(|_, own| own == it)].concat());
        Section::new(
            "Coverage",
            [
                self.table(&["answered", "tasks"], groups.chain([row("all", &|_| true)])),
                self.table(&["outcome"], statuses),
                Block::text(self.method()),
            ],
        )
    }

    fn method(&self) -> String {
        let limits = self.runs().map(|(_, record)| record.limits);
        let limits =
            limits.map(|it| format!("{} s and {} MB", it.time_limit, it.memory_limit >> 20));
        let recompiled = match self.runs().filter(|(_, record)| record.recompiled).count() {
            0 => String::new(),
            runs => {
                format!("\n{} had a newer translation than the suite's PDDL.", counted(runs, "run"))
            }
        };
        format!(
            "An answer is a verified policy, or \"unsolvable\" where that is expected.\nLimits of a run: {}.{recompiled}",
            limits.unique().format("; ")
        )
    }

    fn faults(&self) -> Option<Section> {
        let faults =
            self.runs().filter(|(_, record)| record.status.is_fault()).map(|(task, run)| {
                let detail = run.detail.as_deref().unwrap_or_default();
                Block::Listing(format!(
                    "{} on {}, {}: {detail}",
                    title(&run.planner),
                    task.id,
                    run.status.label()
                ))
            });
        let faults = faults.collect_vec();
        (!faults.is_empty()).then(|| Section::new("Wrong answers and failures", faults))
    }

    fn plots(&self) -> Section {
        let answers = self.planners.iter().map(|planner| {
            let answers = self.runs_of(planner).filter(|(_, record)| record.status.is_answer());
            (title(planner), answers.map(|(_, record)| record.seconds).collect())
        });
        let mut coverage = Plot::coverage("tasks answered", answers);
        for (series, planner) in coverage.series.iter_mut().zip(&self.planners) {
            let late = self.runs_of(planner).filter(|(_, run)| run.status == Status::OutOfTime);
            for limit in late.map(|(_, run)| run.limits.time_limit) {
                let answered = series.points.iter().filter(|point| point.0 <= limit).count();
                series.timeouts.push((limit, answered as f64));
            }
        }
        let families = self.families().flatten().map(|family| Plot {
            title: format!("Scaling on {family}"),
            x: Axis::Count("size"),
            y: Axis::Logarithmic("seconds"),
            cumulative: false,
            series: self.planners.iter().map(|planner| self.scaling(family, planner)).collect(),
        });
        let plots = [coverage].into_iter().chain(families);
        let legend = "A point of a scaling plot is the median over the seeds of one size, and is missing unless most of them were answered. A hollow marker stands at the time limit of runs that reached it.";
        Section::new("Plots", [Block::Plots(plots.collect()), Block::text(legend)])
    }

    fn scaling(&self, family: &str, planner: &str) -> Series {
        let runs = self.runs_of(planner).filter(|(task, _)| task.family.as_deref() == Some(family));
        let runs = runs.filter_map(|(task, run)| Some((task.size?, run))).collect_vec();
        let late = runs.iter().filter(|(_, run)| run.status == Status::OutOfTime);
        let timeouts = late.map(|&(size, run)| (size as f64, run.limits.time_limit)).collect();
        let seconds =
            |run: &Record| if run.status.is_answer() { run.seconds } else { f64::INFINITY };
        let by_size = runs.iter().map(|&(size, run)| (size, seconds(run))).into_group_map();
        let points = by_size.into_iter().sorted_by_key(|(size, _)| *size);
        let points = points.map(|(size, seconds)| (size as f64, median(seconds)));
        let points = points.filter(|(_, seconds)| seconds.is_finite()).collect();
        Series { name: title(planner), points, timeouts }
    }

    fn times(&self) -> Section {
        let rows = self.tasks.iter().map(|(task, records)| {
            let own = [
                Cell::plain(&task.name),
                Cell::plain(task.expected.label()),
                Cell::plain(task.features),
                Cell::plain(&task.translation),
                Cell::plain(task.ground_actions),
            ];
            let runs = self.planners.iter().map(|planner| match run_of(records, planner) {
                Some(run) if run.status.is_answer() => Cell::seconds(run.seconds),
                Some(run) if run.status.is_fault() => Cell::new(run.status.label(), Tone::Bad),
                Some(run) => Cell::new(run.status.label(), Tone::Faint),
                None => Cell::new("not run", Tone::Faint),
            });
            own.into_iter().chain(runs).collect()
        });
        let heads = ["task", "expected", "features", "translation", "ground actions"];
        let method =
            "Wall times, with start-up. The bundled solver reads the QNP, and the others its PDDL.";
        Section::new("Runs", [self.table(&heads, rows), Block::text(method)])
    }

    /// The shortest policy of each single task, and of the first solved member of each family.
    fn policies(&self, suite: &Suite, budget: &Budget) -> Result<Section, Error> {
        let shortest = self.tasks.iter().filter_map(|(task, records)| {
            let solved = records.iter().filter(|record| record.status == Status::Solved);
            let record = solved.min_by_key(|record| record.rules)?;
            Some((task, &record.planner, record.policy.as_ref()?))
        });
        let shown =
            shortest.unique_by(|(task, ..)| task.family.as_ref().ok_or(&task.id)).collect_vec();
        let figures = shown.iter().take(MOST_POLICIES).map(|(task, planner, text)| {
            let qnp = suite.qnp(task, &budget.limits)?;
            let source = Source::new(&format!("the policy of {planner} for {}", task.id), text);
            let policy =
                policy_file::parse(&source, &qnp, &budget.limits, &mut Diagnostics::default());
            let caption = format!("{}, by {}", task.name, title(planner));
            Ok(PolicyFigure::new(caption, &qnp, &policy.map_err(Error::Policy)?, budget)?)
        });
        let section = PolicyFigure::section(figures.collect::<Result<_, Error>>()?);
        let rest = format!(
            "These are the first {MOST_POLICIES}. The results of the runs hold all policies."
        );
        Ok(section.followed_by((shown.len() > MOST_POLICIES).then(|| Block::text(rest))))
    }
}

pub(super) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}
