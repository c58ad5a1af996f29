//! Reports: a page of text, tables, plots and pictures, as one HTML file or as plain text; and CSV.

mod csv;
mod plot;
mod table;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use itertools::Itertools;
use serde::Serialize;
use tera::{Context, Tera};

pub(crate) use self::csv::{keep_as_text, to_csv};
pub(crate) use plot::{Axis, Plot, Series};
pub(crate) use table::{Cell, Table, Tone};

use crate::limits::{Budget, Stop};
use crate::qnp::picture::Graph;
use crate::qnp::{Policy, Qnp, policy_file};

/// A larger graph cannot be read at the size that a page gives it.
const MOST_NODES: usize = 40;
const MOST_RULES: usize = 40;

/// Tera escapes every value in a template whose name ends in `.html`.
static TEMPLATES: LazyLock<Tera> = LazyLock::new(|| {
    let mut tera = Tera::default();
    tera.add_raw_templates([
        ("page.html", include_str!("../../templates/report/page.html.tera")),
        ("plot.html", include_str!("../../templates/report/plot.html.tera")),
        ("style.css", include_str!("../../templates/report/style.css")),
    ])
    .expect("the embedded templates parse");
    tera
});

#[derive(Serialize)]
pub(crate) struct Page {
    pub title: String,
    /// The main result, in a sentence.
    pub summary: Cell,
    pub sections: Vec<Section>,
}

#[derive(Serialize)]
pub(crate) struct Section {
    title: &'static str,
    blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "content", rename_all = "lowercase")]
pub(crate) enum Block {
    Text(String),
    /// Lines that keep their layout.
    Listing(String),
    Table(Table),
    Plots(Vec<Plot>),
    Policies(Vec<PolicyFigure>),
}

#[derive(Serialize)]
pub(crate) struct PolicyFigure {
    caption: String,
    rules: Vec<String>,
    /// The only markup that a page takes as it is. `None` if the graph is too large.
    svg: Option<String>,
}

impl PolicyFigure {
    pub fn new(
        caption: String,
        qnp: &Qnp,
        policy: &Policy,
        budget: &Budget,
    ) -> Result<PolicyFigure, Stop> {
        let svg = match Graph::new(qnp, Some(policy), MOST_NODES, budget) {
            Ok(graph) => Some(graph.to_svg()),
            Err(Stop::Limit { .. }) => None,
            Err(stop) => return Err(stop),
        };
        let rules = policy.entries.iter().take(MOST_RULES).map(|rule| {
            let condition = policy_file::condition_text(qnp, &rule.condition);
            format!("{condition} → {}", rule.decision.name(qnp))
        });
        let rest = (policy.entries.len() > MOST_RULES).then(|| "…".to_owned());
        Ok(PolicyFigure { caption, rules: rules.chain(rest).collect(), svg })
    }

    pub fn section(figures: Vec<PolicyFigure>) -> Section {
        let legend = "The first rule that matches applies. Each graph has the boolean valuations that the policy reaches.";
        Section::new("Policies", [Block::text(legend), Block::Policies(figures)])
    }
}

impl Block {
    pub fn text(text: impl Into<String>) -> Block {
        Block::Text(text.into())
    }
}

impl Section {
    pub fn new(title: &'static str, blocks: impl IntoIterator<Item = Block>) -> Section {
        Section { title, blocks: blocks.into_iter().collect() }
    }

    pub fn followed_by(mut self, blocks: impl IntoIterator<Item = Block>) -> Section {
        self.blocks.extend(blocks);
        self
    }

    /// For a terminal, so without plots and pictures.
    pub fn to_text(&self) -> String {
        let blocks = self.blocks.iter().filter_map(|block| match block {
            Block::Text(text) | Block::Listing(text) => Some(format!("{}\n", text.trim_end())),
            Block::Table(table) => Some(table.to_text()),
            Block::Plots(_) | Block::Policies(_) => None,
        });
        format!("# {}\n\n{}", self.title, blocks.format("\n"))
    }
}

impl Page {
    /// One file that loads nothing and runs no script.
    pub fn to_html(&self) -> String {
        let html = Context::from_serialize(self).and_then(|mut values| {
            values.insert("version", env!("CARGO_PKG_VERSION"));
            TEMPLATES.render("page.html", &values)
        });
        html.expect("the embedded templates fit their values")
    }
}
