//! What there is to learn from: the training problems, plans for their states, and a table of examples.

mod oracle;
mod table;
mod teacher;

pub(super) use oracle::{Episode, Path, Prospect, State, Training};
pub(super) use table::{Column, Example, Movement, REACHED, Table, Transitions};
pub(super) use teacher::{LARGE, Lesson, Origin, Teacher};
