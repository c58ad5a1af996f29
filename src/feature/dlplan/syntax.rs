//! The syntax of DLPlan strings: names with arguments.

use nom::bytes::complete::take_while1;
use nom::character::complete::{char, multispace0};
use nom::combinator::{cut, opt};
use nom::error::{Error, ErrorKind};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::limits::Limit;
use crate::syntax::{Diagnostic, Expr};

pub(super) struct Element<'a> {
    /// A slice of the source, so it knows its place.
    pub name: &'a str,
    pub arguments: Vec<Element<'a>>,
}

fn element(input: &str, depth: usize) -> IResult<&str, Element<'_>> {
    let Some(deeper) = depth.checked_sub(1) else {
        return Err(nom::Err::Failure(Error::new(input, ErrorKind::TooLarge)));
    };
    let name = delimited(
        multispace0,
        take_while1(|c: char| c.is_alphanumeric() || c == '-' || c == '_'),
        multispace0,
    );
    let arguments = separated_list1(char(','), cut(move |input| element(input, deeper)));
    let arguments = opt(preceded(char('('), cut(terminated(arguments, (char(')'), multispace0)))));
    (name, arguments)
        .map(|(name, arguments)| Element { name, arguments: arguments.unwrap_or_default() })
        .parse(input)
}

pub(super) fn parse<'a>(string: &Expr<'a>, nesting: usize) -> Result<Element<'a>, Diagnostic> {
    let text = string.text().ok_or_else(|| string.expected("a DLPlan feature in double quotes"))?;
    let at = |rest: &'a str, message: &str| string.part(rest).error(message);
    match element(text, nesting) {
        Ok(("", element)) => Ok(element),
        Ok((rest, _)) => Err(at(rest, "unexpected text after the DLPlan feature")),
        Err(nom::Err::Error(error) | nom::Err::Failure(error)) => Err(match error.code {
            ErrorKind::TooLarge => {
                at(error.input, "this is nested too deeply").help(Limit::Nesting)
            }
            ErrorKind::Char => at(error.input, "expected `,` or `)` in the DLPlan feature"),
            _ => at(error.input, "expected a name in the DLPlan feature"),
        }),
        Err(nom::Err::Incomplete(_)) => Err(string.error("the DLPlan feature ends too soon")),
    }
}
