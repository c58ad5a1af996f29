//! Compiling abstractions, QNPs and families into a folder of FOND benchmarks.

use std::path::Path;
use std::time::Duration;
use std::{fmt, fs};

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::api::input::{find_pddl, is_feature_file};
use crate::api::{
    Advice, CompileOptions, Error, Generator, Input, Limit, Pipeline, Qnp, Size, SolveOptions,
    json_text,
};
use crate::declare::{flag, integer, options, parsed, time};
use crate::generate::{self, Domain};
use crate::limits::Text;
use crate::suite::{MANIFEST, MODEL, Member, Suite, Task, Writer};
use crate::syntax::{counted, is_sexpr};

options! {
    /// What goes into a suite. With no inputs, families or `bundled`, it has all bundled abstractions,
    /// and all families in the sizes 2 to 6.
    pub struct SuiteOptions {
        /// QNPs and feature files. A feature file is checked on the PDDL among the inputs, or with
        /// none on that in its own folder.
        pub inputs: Vec<Input> = Vec::new(),
        /// Add all the abstractions that come with qplus.
        pub bundled: bool = false => flag(),
        /// Add members of qnp1, qnp2, nested, nested-broken, shuttle or all, as in qnp2:3,5..8; the
        /// sizes are 2..6 by default.
        ///
        /// Each item is a family with one size.
        pub families: Vec<(Generator, Size)> = Vec::new()
            => parsed("NAME[:SIZES]", SuiteOptions::parse_members).repeated().named("family"),
        /// So many shuffled members of each size, with seeds that count up from the given one.
        pub count: u32 = 1 => integer(1..=u32::MAX.into()).short('n'),
        /// Offer only the stack in Q+_F, which is harder for planners.
        pub no_shortcut: bool = false => flag(),
        /// Leave out the action keep-atoms, on which FOND-ASP fails; the four supported planners need it.
        pub no_keep_atoms: bool = false => flag(),
        /// How long the bundled solver may look for a task's verdict, before it is listed as unknown.
        pub verdict_time: Duration = Duration::from_secs(60) => time(),
    }
}

#[doc(hidden)]
impl SuiteOptions {
    /// The members of a family for which no sizes are given.
    pub fn usual_sizes() -> Vec<Size> {
        (2..=6).map(Size::Flat).collect()
    }

    /// Reads `NAME` or `NAME:SIZES`, where the name is a family's or `all`. The error says what was expected.
    pub fn parse_members(text: &str) -> Result<Vec<(Generator, Size)>, String> {
        let (name, sizes) = match text.split_once(':') {
            Some((name, sizes)) => (name, Size::parse_list(sizes)?),
            None => (text, SuiteOptions::usual_sizes()),
        };
        let families = Generator::all().filter(|it| it.is_family());
        let is_named = |family: &Generator| {
            ["all", family.name()].iter().any(|it| it.eq_ignore_ascii_case(name))
        };
        let members = iproduct!(families.clone().filter(is_named), sizes).collect_vec();
        if members.is_empty() {
            return Err(format!("expected {} or all", families.map(Generator::name).join(", ")));
        }
        Ok(members)
    }
}

/// The result of [`Pipeline::write_suite`]. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
pub struct WrittenSuite {
    folder: String,
    tasks: Vec<Task>,
}

impl WrittenSuite {
    /// Where it is.
    pub fn folder(&self) -> &Path {
        Path::new(&self.folder)
    }

    /// Those of its manifest.
    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    /// The JSON that `qplus suite write` prints: the folder, and the tasks of the manifest.
    pub fn to_json(&self) -> String {
        json_text(self)
    }
}

impl fmt::Display for WrittenSuite {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "Wrote {} to {}.", counted(self.tasks.len(), "task"), self.folder)
    }
}

impl Pipeline {
    /// Compiles each task, finds its verdict, and writes all with a manifest.
    pub fn write_suite(
        &self,
        folder: &Path,
        options: &SuiteOptions,
    ) -> Result<WrittenSuite, Error> {
        self.check_writable_folder(folder)?;
        let mut options = options.clone();
        if options.inputs.is_empty() && options.families.is_empty() && !options.bundled {
            let families = Generator::all().filter(|it| it.is_family());
            options.families = iproduct!(families, SuiteOptions::usual_sizes()).collect();
            options.bundled = true;
        }
        let earlier =
            folder.join(MANIFEST).exists().then(|| Suite::open(folder, &self.budget.limits));
        let earlier = earlier.transpose().map_err(|error| {
            Error::from(error)
                .with_sequel("A manifest that cannot be read is not overwritten.".into())
        })?;
        let members = self.members(&options)?;
        let singles = self.singles(&options)?.into_iter().map(|qnp| (qnp, None));
        let mut writer = Writer::new(!options.no_shortcut, options.no_keep_atoms);
        for (qnp, member) in singles.chain(members) {
            self.add_task(&mut writer, &qnp, member, &options)
                .map_err(|error| error.context("the work on the suite is unfinished"))?;
        }
        let (manifest, files) = writer.finish();
        let files = files.into_iter().map(|(path, text)| (folder.join(path), text)).collect_vec();
        refuse_to_replace_others(folder, &manifest.tasks)?;
        self.write_files(&files)?;
        self.warn_of_tasks(&manifest.tasks, earlier.as_ref().map_or(&[], |it| &it.manifest.tasks));
        Ok(WrittenSuite { folder: folder.display().to_string(), tasks: manifest.tasks })
    }

    fn add_task(
        &self,
        writer: &mut Writer,
        qnp: &Qnp,
        member: Option<Member>,
        options: &SuiteOptions,
    ) -> Result<(), Error> {
        self.budget.report(|| format!("compiling {}", qnp.inner.name));
        let SuiteOptions { no_shortcut, no_keep_atoms, .. } = *options;
        let translation = CompileOptions { no_shortcut, no_keep_atoms, ..Default::default() };
        let compiled = self.translate(qnp, &translation)?;
        let is_solvable = match member {
            Some(member) => Some(member.family.is_solvable()),
            None => {
                match self.within(options.verdict_time).solve_qnp(qnp, &SolveOptions::default()) {
                    Err(error)
                        if error.limit() == Some(Limit::Time) && self.stopped().is_none() =>
                    {
                        None
                    }
                    solution => Some(solution?.is_solvable()),
                }
            }
        };
        writer.add(&qnp.inner, member, compiled, is_solvable);
        Ok(())
    }

    fn members(&self, options: &SuiteOptions) -> Result<Vec<(Qnp, Option<Member>)>, Error> {
        let members =
            options.families.iter().unique_by(|(it, size)| (it.name(), size)).collect_vec();
        self.refuse_above_limit(members.iter().map(|(_, size)| size.sides().0), options.count)?;
        let make = |(&(generator, size), seed): (&(Generator, Size), _)| {
            let family = generator.family().ok_or_else(|| {
                Error::bad_input(format!("`{}` is no family of QNPs", generator.name()))
            })?;
            let qnp = Qnp::new(generate::member(family, size, seed)?, String::new());
            Ok((qnp, Some(Member { family, size: size.sides().0, seed })))
        };
        iproduct!(members, self.seeds(options.count)).map(make).collect()
    }

    fn singles(&self, options: &SuiteOptions) -> Result<Vec<Qnp>, Error> {
        let mut qnps = Vec::new();
        for inputs in self.group_inputs(&options.inputs)? {
            let subject = format!("cannot add {}", inputs[0].path().display());
            let checked = self.load(inputs).and_then(|inputs| self.checked_qnp(&inputs).cloned());
            qnps.push(checked.map_err(|error| error.context(subject))?);
        }
        for domain in Domain::ALL.into_iter().filter(|_| options.bundled) {
            for file in domain.feature_files() {
                qnps.push(self.load_bundled(domain, file.name, None)?.qnp()?.clone());
            }
        }
        Ok(qnps)
    }

    /// For each task, the inputs that any other workflow would take for it, with its own file first.
    fn group_inputs(&self, inputs: &[Input]) -> Result<Vec<Vec<Input>>, Error> {
        let (mut groups, mut pddl, mut needs_pddl) = (Vec::new(), Vec::new(), Vec::new());
        for input in inputs.iter().unique().cloned() {
            let source = input.can_be_read_twice().then(|| self.read(&input)).transpose()?;
            match source {
                Some(source) if is_feature_file(&source) => {
                    needs_pddl.push(groups.len());
                    groups.push(vec![input]);
                }
                Some(source) if !is_sexpr(&source) => groups.push(vec![input]),
                _ => pddl.push(input),
            }
        }
        let mut without_pddl = Vec::new();
        for &index in &needs_pddl {
            let folder = groups[index][0].path().parent().filter(|folder| *folder != Path::new(""));
            let folder = folder.unwrap_or(Path::new("."));
            if pddl.is_empty() && find_pddl(&self.muted(), folder)?.is_empty() {
                without_pddl.push(index);
            }
            let own = if pddl.is_empty() { vec![Input::from(folder)] } else { pddl.clone() };
            groups[index].extend(own);
        }
        // A pattern over many folders may match some whose PDDL is kept elsewhere.
        if (1..needs_pddl.len()).contains(&without_pddl.len()) {
            let left_out =
                without_pddl.iter().rev().map(|&index| groups.remove(index)).collect_vec();
            let files = left_out.iter().rev().map(|group| group[0].path().display()).join(", ");
            self.warn(format!("left out, as there is no PDDL in the same folder: {files}"));
        }
        groups.extend((needs_pddl.is_empty() && !pddl.is_empty()).then_some(pddl));
        Ok(groups)
    }

    fn warn_of_tasks(&self, tasks: &[Task], earlier: &[Task]) {
        for task in tasks.iter().filter(|task| task.known_by.is_none()) {
            let message = format!("the verdict of `{}` is unknown", task.name);
            self.warn(Text::aside(message, Advice::WaitForVerdicts));
        }
        let ids: FxHashSet<_> = tasks.iter().map(|task| &task.id).collect();
        let dropped = earlier.iter().map(|task| &task.id).filter(|id| !ids.contains(id)).join(", ");
        if !dropped.is_empty() {
            self.warn(format!(
                "these tasks are no longer in the manifest, and their folders stay: {dropped}"
            ));
        }
    }
}

/// The folder may be a collection of other people's benchmarks, which have no model beside them.
fn refuse_to_replace_others(folder: &Path, tasks: &[Task]) -> Result<(), Error> {
    let files = tasks.iter().flat_map(|task| [&task.domain, &task.problem, &task.qnp]);
    for path in files.map(|file| folder.join(file)) {
        if fs::symlink_metadata(&path).is_ok() && !path.with_file_name(MODEL).exists() {
            return Err(Error::bad_input(format!(
                "{} is of no suite and is not overwritten; choose another folder",
                path.display()
            )));
        }
    }
    Ok(())
}
