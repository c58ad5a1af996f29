//! Line plots: the scales and coordinates, which a template turns into SVG.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::json;

/// The frame within the picture, whose whole size is in the template.
const LEFT: f64 = 62.0;
const RIGHT: f64 = 462.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 252.0;
const MOST_TICKS: f64 = 7.0;
/// Where a logarithmic axis puts anything smaller, such as a time of zero.
const LEAST_POSITIVE: f64 = 1e-4;
/// The style sheet has a colour for so many series.
const COLOURS: usize = 8;
/// The outlines of markers, from their centres. They tell series apart without colour.
const MARKERS: [&str; 5] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3-3h6v6h-6z",
    "m0-4.5l4 7.5h-8z",
    "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    "m0 4.5l4-7.5h-8z",
];

#[derive(Clone, Copy)]
pub(crate) enum Axis {
    /// Whole numbers, with this label.
    Count(&'static str),
    Logarithmic(&'static str),
}

pub(crate) struct Series {
    pub name: String,
    /// Sorted by x.
    pub points: Vec<(f64, f64)>,
    /// A point for each run that reached its limit on time. They get hollow markers, and no line.
    pub timeouts: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(name: String, points: Vec<(f64, f64)>) -> Series {
        Series { name, points, timeouts: Vec::new() }
    }
}

/// A series has the same look in every plot where it has the same place.
pub(crate) struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Whether y counts events: it starts at zero, and holds from each point to the next.
    pub cumulative: bool,
    pub series: Vec<Series>,
}

/// An axis, fitted to the values and laid between two coordinates.
pub(super) struct Scale {
    axis: Axis,
    /// At least two. Exponents of ten on a logarithmic axis.
    marks: Vec<f64>,
    ends: (f64, f64),
}

impl Axis {
    fn label(self) -> &'static str {
        let (Axis::Count(label) | Axis::Logarithmic(label)) = self;
        label
    }

    fn measure(self, value: f64) -> f64 {
        match self {
            Axis::Count(_) => value,
            Axis::Logarithmic(_) => value.max(LEAST_POSITIVE).log10(),
        }
    }
}

impl Scale {
    pub fn new(axis: Axis, values: impl Iterator<Item = f64>, ends: (f64, f64)) -> Scale {
        let range = values.map(|value| axis.measure(value)).minmax().into_option();
        let (least, most) = range.unwrap_or((0.0, 1.0));
        let mut steps = (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10f64.powi(power)));
        let step = steps.find(|step| (most - least) / step <= MOST_TICKS).unwrap_or(1.0);
        let first = (least / step).floor() as i64;
        let last = ((most / step).ceil() as i64).max(first + 1);
        Scale { axis, marks: (first..=last).map(|mark| mark as f64 * step).collect(), ends }
    }

    pub fn place(&self, value: f64) -> f64 {
        self.place_mark(self.axis.measure(value))
    }

    fn place_mark(&self, mark: f64) -> f64 {
        let (first, last) = (self.marks[0], self.marks[self.marks.len() - 1]);
        let place = self.ends.0 + (mark - first) / (last - first) * (self.ends.1 - self.ends.0);
        (place * 10.0).round() / 10.0
    }

    /// The coordinate and the text of each mark.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let text = |mark: f64| match self.axis {
            Axis::Count(_) => mark.to_string(),
            Axis::Logarithmic(_) => format!("{:.*}", (-mark).max(0.0) as usize, 10f64.powf(mark)),
        };
        self.marks.iter().map(|&mark| (self.place_mark(mark), text(mark))).collect()
    }
}

impl Plot {
    /// How many answers each solver has within any time, from its name and the seconds of each answer.
    pub fn coverage(
        label: &'static str,
        solvers: impl Iterator<Item = (String, Vec<f64>)>,
    ) -> Plot {
        let series = solvers.map(|(name, seconds)| {
            let counts = (1..).map(f64::from);
            Series::new(name, seconds.into_iter().sorted_by(f64::total_cmp).zip(counts).collect())
        });
        let (x, y) = (Axis::Logarithmic("seconds"), Axis::Count(label));
        Plot {
            title: "Coverage over time".to_owned(),
            x,
            y,
            cumulative: true,
            series: series.collect(),
        }
    }

    fn line(&self, places: &[(f64, f64)]) -> String {
        if self.cumulative {
            let steps = places.iter().map(|(x, y)| format!("H{x}V{y}"));
            return format!("M{LEFT} {BOTTOM}{}H{RIGHT}", steps.format(""));
        }
        let pen = |index| if index == 0 { 'M' } else { 'L' };
        places.iter().enumerate().map(|(index, (x, y))| format!("{}{x} {y}", pen(index))).join("")
    }
}

impl Serialize for Plot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let points = || self.series.iter().flat_map(|it| it.points.iter().chain(&it.timeouts));
        let x = Scale::new(self.x, points().map(|point| point.0), (LEFT, RIGHT));
        let heights = points().map(|point| point.1).chain(self.cumulative.then_some(0.0));
        let y = Scale::new(self.y, heights, (BOTTOM, TOP));
        let series = self.series.iter().enumerate().map(|(index, series)| {
            let placed = |points: &[(f64, f64)]| {
                points.iter().map(|it| (x.place(it.0), y.place(it.1))).collect_vec()
            };
            let (places, marker) = (placed(&series.points), MARKERS[index % MARKERS.len()]);
            let marked = if self.cumulative { places.len().saturating_sub(1) } else { 0 };
            json!({
                "name": series.name,
                "colour": index % COLOURS,
                "marker": marker,
                "line": self.line(&places),
                "markers": places[marked..].iter().map(|(x, y)| format!("M{x} {y}{marker}")).join(""),
                "timeouts": placed(&series.timeouts).into_iter().dedup().collect_vec(),
                "timeout_count": series.timeouts.len(),
            })
        });
        let axis = |scale: &Scale| json!({ "label": scale.axis.label(), "ticks": scale.ticks() });
        let drawing = json!({
            "title": self.title,
            "frame": { "left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM },
            "x": axis(&x),
            "y": axis(&y),
            "series": series.collect_vec(),
        });
        drawing.serialize(serializer)
    }
}
