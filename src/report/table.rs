//! Tables.

use itertools::Itertools;
use serde::Serialize;

/// How a cell is coloured. Its text says the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tone {
    Plain,
    Good,
    Bad,
    Faint,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cell {
    pub text: String,
    tone: Tone,
}

impl Cell {
    pub fn new(text: impl ToString, tone: Tone) -> Cell {
        Cell { text: text.to_string(), tone }
    }

    pub fn plain(text: impl ToString) -> Cell {
        Cell::new(text, Tone::Plain)
    }

    /// A dash if there is no value.
    pub fn optional(value: Option<impl ToString>) -> Cell {
        value.map_or_else(|| Cell::new("-", Tone::Faint), Cell::plain)
    }

    pub fn seconds(seconds: f64) -> Cell {
        Cell::plain(match seconds {
            ..0.009_95 => format!("{:.1} ms", seconds * 1e3),
            ..0.999_5 => format!("{:.0} ms", seconds * 1e3),
            _ => format!("{seconds:.2} s"),
        })
    }

    fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }
}

#[derive(Serialize)]
pub(crate) struct Table {
    heads: Vec<String>,
    rows: Vec<Vec<Cell>>,
    /// By column: whether it is aligned to the right, as one with numbers in it is.
    numeric: Vec<bool>,
}

impl Table {
    /// Each row has a cell for each head.
    pub fn new(
        heads: impl IntoIterator<Item = impl ToString>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Table {
        let heads = heads.into_iter().map(|head| head.to_string()).collect_vec();
        let rows = rows.into_iter().collect_vec();
        let is_numeric = |column: usize| {
            let mut plain = rows.iter().map(|row| &row[column]).filter(|it| it.tone == Tone::Plain);
            column > 0 && plain.clone().next().is_some() && plain.all(Cell::is_number)
        };
        Table { numeric: (0..heads.len()).map(is_numeric).collect(), heads, rows }
    }

    pub fn to_text(&self) -> String {
        let heads = self.heads.iter().collect_vec();
        let rows = self.rows.iter().map(|row| row.iter().map(|cell| &cell.text).collect_vec());
        let lines = [heads].into_iter().chain(rows).collect_vec();
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
        let widths = (0..self.heads.len()).filter_map(width).collect_vec();
        let show = |line: &Vec<&String>| {
            let cells = itertools::izip!(line, &widths, &self.numeric);
            let mut cells = cells.map(|(text, &width, numeric)| match numeric {
                true => format!("{text:>width$}"),
                false => format!("{text:<width$}"),
            });
            format!("{}\n", cells.join("  ").trim_end())
        };
        lines.iter().map(show).collect()
    }
}
