//! External FOND planners: finding them, running them, and checking what they answer.
//!
#![doc = include_str!("driving.md")]

pub(crate) mod answer;
mod commands;
mod installation;
mod java;
mod ladder;
mod log;
mod outcome;
mod proof;
mod run;
#[cfg(test)]
mod tests;
mod tools;

pub(crate) use installation::Installation;
pub(crate) use ladder::{Attempt, Error};
pub(crate) use outcome::Outcome;
pub(crate) use run::{Run, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Planner {
    Mynd,
    FondSat,
    Prp,
    Paladinus,
}

impl Planner {
    pub const ALL: [Planner; 4] =
        [Planner::Mynd, Planner::FondSat, Planner::Prp, Planner::Paladinus];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Planner::Mynd => "mynd",
            Planner::FondSat => "fond-sat",
            Planner::Prp => "prp",
            Planner::Paladinus => "paladinus",
        }
    }

    /// The environment variable that names its folder.
    pub fn variable(self) -> &'static str {
        match self {
            Planner::Mynd => "QPLUS_MYND",
            Planner::FondSat => "QPLUS_FOND_SAT",
            Planner::Prp => "QPLUS_PRP",
            Planner::Paladinus => "QPLUS_PALADINUS",
        }
    }

    pub fn source(self) -> &'static str {
        match self {
            Planner::Mynd => "https://github.com/robertmattmueller/myND",
            Planner::FondSat => "https://github.com/tomsons22/FOND-SAT",
            Planner::Prp => "https://github.com/QuMuLab/planner-for-relevant-policies",
            Planner::Paladinus => "https://github.com/ramonpereira/paladinus",
        }
    }
}

/// As its authors write it.
impl std::fmt::Display for Planner {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Planner::Mynd => "MyND",
            Planner::FondSat => "FOND-SAT",
            Planner::Prp => "PRP",
            Planner::Paladinus => "Paladinus",
        })
    }
}
