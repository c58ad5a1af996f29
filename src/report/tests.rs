use super::plot::Scale;
use super::*;
use crate::qnp::families::Family;
use crate::qnp::{Verdict, solve};

const MARKUP: &str = "<x-y a=\"b\">&lt;";

#[test]
fn every_text_on_a_page_is_escaped() {
    let (mut qnp, budget) = (Family::Qnp1.member(2, None), Budget::default());
    qnp.name = MARKUP.to_owned();
    qnp.features[0].name = MARKUP.to_owned();
    qnp.actions[0].name = MARKUP.to_owned();
    let Ok(Verdict::Solvable(policy)) = solve(&qnp, &budget) else { panic!("it is solvable") };
    let series = vec![Series::new(MARKUP.to_owned(), vec![(1.0, 1.0)])];
    let (x, y) = (Axis::Count(MARKUP), Axis::Logarithmic(MARKUP));
    let blocks = [
        Block::text(MARKUP),
        Block::Listing(MARKUP.to_owned()),
        Block::Table(Table::new([MARKUP], [vec![Cell::plain(MARKUP)]])),
        Block::Plots(vec![Plot { title: MARKUP.to_owned(), x, y, cumulative: false, series }]),
        Block::Policies(vec![
            PolicyFigure::new(MARKUP.to_owned(), &qnp, &policy, &budget).unwrap(),
        ]),
    ];
    let sections = vec![Section::new(MARKUP, blocks)];
    let html = Page { title: MARKUP.to_owned(), summary: Cell::plain(MARKUP), sections }.to_html();
    assert!(!html.contains("<x-y") && !html.contains(">&lt;&lt;"), "{html}");
    assert!(html.matches("&lt;x-y").count() >= 15, "{html}");
}

#[test]
fn scales_enclose_their_values_with_round_marks() {
    let ticks = |axis, values: &[f64]| {
        let scale = Scale::new(axis, values.iter().copied(), (0.0, 100.0));
        assert!(values.iter().all(|&value| (0.0..=100.0).contains(&scale.place(value))));
        scale.ticks().into_iter().map(|(_, text)| text).join(" ")
    };
    let (count, logarithmic) = (Axis::Count(""), Axis::Logarithmic(""));
    assert_eq!(ticks(count, &[0.0, 33.0]), "0 5 10 15 20 25 30 35");
    assert_eq!(ticks(count, &[4.0]), "4 5");
    assert_eq!(ticks(count, &[]), "0 1");
    assert_eq!(ticks(logarithmic, &[0.02, 30.0]), "0.01 0.1 1 10 100");
    assert_eq!(ticks(logarithmic, &[0.0]), "0.0001 0.001");
}

#[test]
fn a_table_as_text_has_its_numbers_on_the_right() {
    let rows = [
        vec![Cell::plain("clear"), Cell::seconds(0.058), Cell::plain("yes")],
        vec![Cell::plain("on"), Cell::optional(None::<u8>), Cell::plain("no")],
    ];
    let text = Table::new(["name", "time", "sound"], rows).to_text();
    assert_eq!(text, "name    time  sound\nclear  58 ms  yes\non         -  no\n");
}
