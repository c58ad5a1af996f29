//! The options that every command takes.

use std::time::Duration;

use crate::api::{Limits, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct CommonArgs {
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Seed of every random choice
    #[arg(long, global = true, value_name = "N")]
    seed: Option<u64>,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print no progress, notes or warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Give up after this time: seconds, or a number with ms, s, m or h
    #[arg(long, global = true, value_name = "TIME", value_parser = Options::parse_time, help_heading = "Limits")]
    time_limit: Option<Duration>,
    /// Give up above this much memory: megabytes, or a number with K, M or G
    #[arg(long, global = true, value_name = "SIZE", value_parser = Options::parse_size, help_heading = "Limits")]
    memory_limit: Option<u64>,
    /// Largest input file: megabytes, or a number with K, M or G
    #[arg(long, global = true, value_name = "SIZE", value_parser = Options::parse_size, help_heading = "Limits", hide_short_help = true,
          default_value = "100M")]
    max_file_size: u64,
    /// Deepest nesting of parentheses
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Most objects, features, actions, rules or terms in one file
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().count)]
    max_count: usize,
    /// Most bindings of the parameters in one problem
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().bindings)]
    max_bindings: usize,
    /// Most ground actions of one problem
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().ground_actions)]
    max_ground_actions: usize,
    /// Most states of one state space
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", hide_short_help = true, default_value_t = Limits::default().states)]
    max_states: usize,
}

impl CommonArgs {
    pub fn options(&self) -> Options {
        Options {
            seed: self.seed,
            time_limit: self.time_limit,
            memory_limit: self.memory_limit,
            threads: self.threads.map(usize::from),
            limits: Limits {
                file_size: self.max_file_size,
                nesting: self.max_nesting,
                count: self.max_count,
                bindings: self.max_bindings,
                ground_actions: self.max_ground_actions,
                states: self.max_states,
            },
            ..Options::default()
        }
    }
}
