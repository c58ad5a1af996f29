//! Reads plans as planners and people write them.
//!
//! A step is `(move a b)`, `move a b` or `move(a, b)`. A number, a time or a bullet may come before it,
//! and a duration or a cost after it. Whatever else is no comment is an error, so no step is lost.

use std::borrow::Cow;

use itertools::Itertools;
use serde::Deserialize;

use super::token::{Cursor, OddNames, Token};
use crate::pddl::{Domain, Number, Problem};
use crate::syntax::{Diagnostic, Diagnostics, Source, Span, json_fault, lower};

/// The lines of FF's output between which its plan stands.
const FF_START: &str = "ff: found legal plan as follows";
const FF_ENDS: [&str; 2] = ["\nplan cost:", "\ntime spent:"];

pub(crate) struct Plan {
    pub steps: Vec<Step>,
}

pub(crate) struct Step {
    /// The action's name and its arguments, in lower case, with one blank between two.
    pub words: String,
    pub place: Span,
    /// The last number with a colon before it.
    pub(super) time: Option<Number>,
    /// The first number in the brackets after it.
    pub(super) duration: Option<Number>,
}

impl Plan {
    /// The domain and the problem only tell steps from other text: an unknown action or object is for
    /// the verdict.
    pub fn parse(
        source: &Source,
        domain: &Domain,
        problem: &Problem,
        warnings: &mut Diagnostics,
    ) -> Result<Plan, Diagnostic> {
        let odd_names = OddNames::of(domain, problem);
        if source.text().trim_start().starts_with(['{', '[']) {
            return Ok(Plan { steps: from_json(source, domain, &odd_names)? });
        }
        let text = within_log(source.text());
        let mut steps = Reader::new(source, Cursor::at(text, &odd_names), domain).steps()?;
        // FF reaches a goal that is no conjunction by an action of its own.
        steps.pop_if(|last| last.words == "reach-goal" && !has_action(domain, "reach-goal"));
        let is_timed = steps.iter().all(|step| step.time.is_some());
        if is_timed && let Some(pair) = steps.windows(2).find(|pair| pair[0].time > pair[1].time) {
            let message = "this step has an earlier time than the one before it";
            let help = "the steps are taken in the order of their times, as in VAL";
            warnings.push(source.warning(pair[1].place, message).help(help));
            steps.sort_by_key(|step| step.time);
        }
        // Where no step has a duration, the numbers only count the steps.
        if !is_timed || steps.iter().all(|step| step.duration.is_none()) {
            steps.iter_mut().for_each(|step| step.time = None);
        }
        Ok(Plan { steps })
    }
}

fn has_action(domain: &Domain, name: &str) -> bool {
    domain.schemas.iter().any(|schema| schema.name == name)
}

/// The plan, if the text is FF's whole output.
fn within_log(text: &str) -> &str {
    match text.split_once(FF_START) {
        Some((before, after)) if before.is_empty() || before.ends_with('\n') => {
            FF_ENDS.iter().fold(after, |rest, end| rest.split(end).next().unwrap_or(rest))
        }
        _ => text,
    }
}

/// A list of steps, or an object that has one as its `plan`.
fn from_json(
    source: &Source,
    domain: &Domain,
    odd_names: &OddNames,
) -> Result<Vec<Step>, Diagnostic> {
    #[derive(Deserialize)]
    struct Line<'a>(#[serde(borrow)] Cow<'a, str>);
    #[derive(Deserialize)]
    struct Run<'a> {
        #[serde(borrow)]
        plan: Vec<Line<'a>>,
    }
    let text = source.text();
    let lines = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        serde_json::from_str(text).map(|run: Run| run.plan)
    };
    let lines = lines.map_err(|error| {
        let (place, cause) = json_fault(text, &error);
        source.error(place, format!("this is no plan in JSON: {cause}"))
    })?;
    let (mut steps, mut place) = (Vec::new(), Span::default());
    for Line(line) in lines {
        // A string with escapes is no part of the text, and takes the place of the one before it.
        if let Cow::Borrowed(line) = line {
            place = source.span_of(line);
        }
        let own = Source::new("", &line);
        match Reader::new(&own, Cursor::at(own.text(), odd_names), domain)
            .steps()
            .map(<[Step; 1]>::try_from)
        {
            Ok(Ok([step])) => steps.push(Step { place, ..step }),
            _ => return Err(source.error(place, format!("expected one step, found `{line}`"))),
        }
    }
    Ok(steps)
}

struct Reader<'a> {
    source: &'a Source,
    domain: &'a Domain,
    here: Cursor<'a>,
    time: Option<Number>,
    steps: Vec<Step>,
    has_parentheses: bool,
    /// The first word of the first line that is bare words, and names no action.
    prose: Option<Span>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, here: Cursor<'a>, domain: &'a Domain) -> Reader<'a> {
        let steps = Vec::new();
        Reader { source, domain, here, time: None, steps, has_parentheses: false, prose: None }
    }

    fn place(&self) -> Span {
        self.source.span_of(self.here.text)
    }

    fn advance(&mut self) {
        self.here = self.here.next();
    }

    fn expected(&self, what: &str, place: Span) -> Diagnostic {
        let found = match self.source.slice(place) {
            "" => "the end of the file".to_owned(),
            "\n" => "the end of the line".to_owned(),
            text if text.starts_with(char::is_control) => "a control character".to_owned(),
            text => format!("`{text}`"),
        };
        let help = "a plan has steps such as `(move a b)` or `1: move a b`, and comments after `;`";
        self.source.error(place, format!("expected {what}, found {found}")).help(help)
    }

    fn steps(mut self) -> Result<Vec<Step>, Diagnostic> {
        // A Lisp planner puts parentheses around the whole plan.
        let mut outer = None;
        let mut starts_line = true;
        loop {
            let is_labelled = self.label();
            let token = self.here.token;
            match token {
                Token::End => break,
                Token::LineEnd => self.advance(),
                Token::Open if outer.is_none() && self.steps.is_empty() && self.opens_list() => {
                    outer = Some(self.place());
                    self.advance();
                }
                Token::Close if outer.take().is_some() => self.advance(),
                Token::Open => {
                    let (place, mut words) = (self.place(), Vec::new());
                    self.list(&mut words)?;
                    self.has_parentheses = true;
                    self.finish_step(&words, place)?;
                }
                Token::Word(_) if self.steps.is_empty() && self.heading() => {}
                Token::Word(name) if self.here.rest.starts_with('(') => self.call(name)?,
                Token::Word(name) if starts_line || is_labelled => self.line(name, is_labelled)?,
                _ => return Err(self.expected("a step", self.place())),
            }
            starts_line = token == Token::LineEnd;
        }
        if let Some(open) = outer {
            return Err(self.source.error(open, "this `(` is never closed"));
        }
        match self.prose {
            Some(place) if self.has_parentheses => Err(self.expected("a step", place)),
            _ => Ok(self.steps),
        }
    }

    /// Whether this `(` is that of a list of steps, which may be empty.
    fn opens_list(&self) -> bool {
        let mut next = self.here.next();
        while next.token == Token::LineEnd {
            next = next.next();
        }
        matches!(next.token, Token::Open | Token::Close)
    }

    /// Passes over `0.5:`, `step 1:`, `1.`, `1)`, `1` or a bullet, and says whether there was one.
    fn label(&mut self) -> bool {
        let start = self.here;
        let number = if start.text.eq_ignore_ascii_case("step") { start.next() } else { start };
        if number.is_number() && number.next().token == Token::Colon {
            self.time = Number::parse(number.text);
            self.here = number.next().next();
        } else if start.is_number() && start.next().token == Token::Close {
            self.here = start.next().next();
        } else if start.is_number() && start.next().starts_step() {
            self.advance();
        }
        if ["-", "*", "\u{2022}"].contains(&self.here.text) && self.here.next().starts_step() {
            self.advance();
        }
        self.here.rest.len() < start.rest.len()
    }

    /// Passes over words such as `Plan:`, and says whether there were any.
    fn heading(&mut self) -> bool {
        let mut end = self.here;
        while let Token::Word(_) = end.token {
            end = end.next();
        }
        let is_heading = end.token == Token::Colon
            && matches!(end.next().token, Token::LineEnd | Token::Open | Token::End)
            && !has_action(self.domain, &lower(self.here.text));
        if is_heading {
            self.here = end.next();
        }
        is_heading
    }

    /// Reads words in parentheses.
    fn list(&mut self, words: &mut Vec<&'a str>) -> Result<(), Diagnostic> {
        let open = self.place();
        loop {
            self.advance();
            match self.here.token {
                Token::Word(word) => words.push(word),
                Token::LineEnd => {}
                Token::Close => break,
                Token::End => return Err(self.source.error(open, "this `(` is never closed")),
                _ => {
                    let error = self.expected("a name or `)`", self.place());
                    return Err(error.at(self.source, open, "the step starts here"));
                }
            }
        }
        self.advance();
        Ok(())
    }

    /// Reads `move(a, b)`.
    fn call(&mut self, name: &'a str) -> Result<(), Diagnostic> {
        let (place, mut words) = (self.place(), vec![name]);
        self.advance();
        self.list(&mut words)?;
        self.finish_step(&words, place)
    }

    /// Reads `move a b`.
    fn line(&mut self, name: &'a str, is_labelled: bool) -> Result<(), Diagnostic> {
        let (place, mut words) = (self.place(), Vec::new());
        if !is_labelled && self.prose.is_none() && !has_action(self.domain, &lower(name)) {
            self.prose = Some(place);
        }
        while let Token::Word(word) = self.here.token {
            words.push(word);
            self.advance();
        }
        if words.len() == 1 && self.here.token == Token::Open && self.here.after_cost().is_none() {
            self.list(&mut words)?;
        }
        self.finish_step(&words, place)?;
        match self.here.token {
            Token::LineEnd | Token::End => Ok(()),
            _ => Err(self.expected("a step", self.prose.unwrap_or(self.place()))),
        }
    }

    fn finish_step(&mut self, words: &[&str], place: Span) -> Result<(), Diagnostic> {
        if words.is_empty() {
            return Err(self.source.error(place, "this step names no action"));
        }
        let words = words.iter().map(|word| lower(word)).join(" ");
        self.here = self.here.after_cost().unwrap_or(self.here);
        let mut duration = None;
        if self.here.token == Token::Duration {
            let inside = self.here.text.trim_start_matches(['[', ' ', 'D', 'd', ':']);
            duration = inside.split([']', ';', ' ']).next().and_then(Number::parse);
            self.advance();
        }
        self.steps.push(Step { words, place, time: self.time, duration });
        Ok(())
    }
}
