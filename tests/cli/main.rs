//! The program, run as a user runs it.

mod autoscale;
mod check;
mod compile;
mod derive;
mod disguise;
mod dlplan;
mod explore;
mod generate;
mod inputs;
mod ipc2023;
mod latex;
mod layers;
mod learn;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod messages;
mod numeric;
mod open;
mod plan;
mod planners;
mod policy_flag;
mod prove;
mod ranking;
mod released;
mod reported;
mod reproduce;
mod run;
mod run_many;
mod solve;
mod suite;
mod support;
mod validate;
mod verify;
