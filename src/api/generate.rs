//! Making seeded problems of the bundled domains, and QNPs whose verdict is known.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Serialize;

use super::{Error, Limit, Pipeline, Shape, Size, json_text};
use crate::declare::{Choice, integer, options};
use crate::generate::{self, Domain};
use crate::limits::Text;
use crate::qnp::families::Family;
use crate::qnp::file;
use crate::syntax::counted;

/// A bundled domain, or a family of QNPs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Generator(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Domain(Domain),
    Family(Family),
}

impl Generator {
    /// The domains, and then the families.
    pub fn all() -> impl Iterator<Item = Generator> + Clone {
        Domain::ALL
            .map(Kind::Domain)
            .into_iter()
            .chain(Family::ALL.map(Kind::Family))
            .map(Generator)
    }

    /// All, by name.
    #[doc(hidden)]
    pub fn choices() -> Vec<Choice<Generator>> {
        Generator::all().map(|generator| Choice::new(generator.name(), generator, "")).collect()
    }

    /// A short name in lower case.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Domain(domain) => domain.name(),
            Kind::Family(family) => family.name(),
        }
    }

    /// Whether it makes QNPs.
    pub fn is_family(self) -> bool {
        self.family().is_some()
    }

    /// The names and texts of the files that go with problems of this shape: the feature file of their
    /// class, if they have one, and then the domain. QNPs have none.
    pub fn companions(self, shape: &Shape) -> Result<Vec<(String, &'static str)>, Error> {
        let Kind::Domain(domain) = self.0 else { return Ok(Vec::new()) };
        let features = domain.class(shape)?.map(|it| (format!("{}.features", it.name), it.text));
        Ok(features.into_iter().chain([("domain.pddl".to_owned(), domain.pddl())]).collect())
    }

    pub(super) fn family(self) -> Option<Family> {
        match self.0 {
            Kind::Family(family) => Some(family),
            Kind::Domain(_) => None,
        }
    }

    fn objects(self, size: Size, shape: &Shape) -> usize {
        match self.0 {
            Kind::Domain(domain) => domain.objects(size, shape),
            Kind::Family(_) => size.sides().0,
        }
    }

    fn make(self, size: Size, shape: &Shape, seed: Option<u64>) -> Result<Generated, Error> {
        let (name, text, seed, solvable) = match self.0 {
            Kind::Domain(domain) => {
                let seed = seed.unwrap_or(0);
                let problem = domain.generate(size, shape, seed)?;
                (problem.name, problem.text, Some(seed), None)
            }
            Kind::Family(family) => {
                shape.allow_only(family.name(), &[])?;
                let qnp = generate::member(family, size, seed)?;
                (qnp.name.clone(), file::write(&qnp), seed, Some(family.is_solvable()))
            }
        };
        Ok(Generated { name, size: size.to_string(), seed, solvable, file: None, text })
    }
}

impl std::str::FromStr for Generator {
    type Err = Error;

    fn from_str(name: &str) -> Result<Generator, Error> {
        let found = Generator::all().find(|generator| generator.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::bad_input(format!("there is no domain or family `{name}`")))
    }
}

options! {
    /// What to make beside the sizes.
    pub struct GenerateOptions {
        /// So many of each size, with seeds that count up from the given one.
        pub count: u32 = 1 => integer(1..=u32::MAX.into()).short('n'),
        /// What else is asked of a problem.
        pub shape: Shape = Shape::DEFAULT,
        /// A folder for the problems, their domain and their feature file. One problem may also go
        /// into a file whose name ends in `.pddl` or `.qnp`.
        pub output: Option<PathBuf> = None,
    }
}

/// A problem or a QNP.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Generated {
    /// Unique among those that are made together.
    pub name: String,
    /// As [`Size`] displays it.
    pub size: String,
    /// A QNP that was not shuffled has none.
    pub seed: Option<u64>,
    /// The verdict of a QNP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solvable: Option<bool>,
    /// Where it was written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Empty if it was written.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub text: String,
}

/// The result of [`Pipeline::generate`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Generation {
    /// By size, then by seed.
    pub problems: Vec<Generated>,
}

impl Generation {
    /// The JSON that `qplus generate` prints.
    pub fn to_json(&self) -> String {
        json_text(self)
    }
}

impl Pipeline {
    /// Makes problems or QNPs of each size.
    pub fn generate(
        &self,
        generator: Generator,
        sizes: &[Size],
        options: &GenerateOptions,
    ) -> Result<Generation, Error> {
        let GenerateOptions { count, shape, output } = options;
        let sizes = sizes.iter().copied().unique().collect_vec();
        self.refuse_above_limit(sizes.iter().map(|&size| generator.objects(size, shape)), *count)?;
        if (sizes.len() > 1 || *count > 1) && output.as_deref().is_some_and(names_a_file) {
            return Err(Error::bad_input("several problems need a folder, and not a file"));
        }
        match output {
            Some(file) if names_a_file(file) => self.check_writable(file)?,
            Some(folder) => self.check_writable_folder(folder)?,
            None => {}
        }
        let mut problems = Vec::new();
        for (size, seed) in sizes.into_iter().cartesian_product(self.seeds(*count)) {
            self.budget.check()?;
            problems.push(generator.make(size, shape, seed)?);
        }
        if let Some(path) = output {
            self.write_generated(generator, shape, &mut problems, path)?;
        }
        if let Some(family) = generator.family() {
            let verdict = if family.is_solvable() { "solvable" } else { "unsolvable" };
            self.note(&format!("Every QNP of the family `{}` is {verdict}.", family.name()));
        }
        Ok(Generation { problems })
    }

    /// The seeds of `count` problems of one size. One alone has none unless the options give it.
    pub(super) fn seeds(&self, count: u32) -> Vec<Option<u64>> {
        let first = self.options.seed.or((count > 1).then_some(0));
        (0..count).map(|index| first.map(|first| first.wrapping_add(index.into()))).collect()
    }

    /// Refuses to make `count` problems with each of these numbers of objects, if they are too many in all.
    pub(super) fn refuse_above_limit(
        &self,
        objects: impl Iterator<Item = usize>,
        count: u32,
    ) -> Result<(), Error> {
        let limit = self.budget.limits.count;
        if objects.fold(0, usize::saturating_add).saturating_mul(count as usize) > limit {
            let message = format!("that is more than {limit} objects or features in all");
            return Err(Error::advised(Text::aside(message, Limit::Count)));
        }
        Ok(())
    }

    fn write_generated(
        &self,
        generator: Generator,
        shape: &Shape,
        problems: &mut [Generated],
        output: &Path,
    ) -> Result<(), Error> {
        let (is_file, mut files) = (names_a_file(output), Vec::new());
        let (extension, noun) =
            if generator.is_family() { ("qnp", "QNP") } else { ("pddl", "problem") };
        for problem in problems.iter_mut() {
            let inside = output.join(format!("{}.{extension}", problem.name));
            let path = if is_file { output.to_owned() } else { inside };
            problem.file = Some(path.display().to_string());
            files.push((path, std::mem::take(&mut problem.text)));
        }
        if !is_file {
            for (name, text) in generator.companions(shape)? {
                let path = output.join(name);
                match std::fs::read(&path) {
                    Ok(old) if old == text.as_bytes() => {}
                    Ok(_) => self.warn(format!(
                        "{} is not the bundled one, and is left as it is",
                        path.display()
                    )),
                    Err(_) => files.push((path, text.to_owned())),
                }
            }
        }
        self.write_files(&files)?;
        self.note(&format!("Wrote {} to {}.", counted(problems.len(), noun), output.display()));
        Ok(())
    }
}

fn names_a_file(path: &Path) -> bool {
    let is_input =
        |end: &std::ffi::OsStr| ["pddl", "qnp"].iter().any(|it| end.eq_ignore_ascii_case(it));
    !path.is_dir() && (path.exists() || path.extension().is_some_and(is_input))
}

impl From<generate::Error> for Error {
    fn from(error: generate::Error) -> Error {
        Error::advised(error.text())
    }
}
