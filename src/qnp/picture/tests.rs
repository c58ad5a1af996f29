use super::layout::{Frame, arrange};
use super::*;
use crate::limits::Limit;
use crate::qnp::testing;

fn projection(qnp: &Qnp) -> Graph<'_> {
    Graph::new(qnp, None, MOST_NODES, &Budget::default()).unwrap()
}

#[test]
fn the_svg_has_an_arrow_into_each_outcome_and_a_label_for_each_choice() {
    for seed in 0..200 {
        let kinds = [testing::random_qnp, testing::random_open_qnp, testing::random_rules];
        let qnp = kinds[seed as usize % 3](seed);
        let graph = projection(&qnp);
        let svg = graph.to_svg();
        let choices =
            graph.edges.iter().unique_by(|edge| (edge.from, qnp.name_of(edge.by))).count();
        assert_eq!(svg.matches(colour::ACTION).count(), choices, "seed {seed}");
        let entered = graph.edges.iter().unique_by(|edge| edge.to).count();
        assert!((entered..=graph.edges.len()).contains(&svg.matches("z\" fill").count()));
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "seed {seed}");
    }
}

#[test]
fn a_dense_graph_fits_on_a_page_with_every_edge_spelled_out() {
    let qnp = crate::qnp::families::Family::Shuttle.member(6, None);
    let graph = projection(&qnp);
    let svg = graph.to_svg();
    let size = |key: &str| svg.split(key).nth(1)?.split('"').next()?.parse::<u32>().ok();
    assert!(size(" width=\"").unwrap() <= 1400 && size(" height=\"").unwrap() <= 2400);
    let (mut edges, mut from, mut action) = (Vec::new(), 0, "");
    for line in svg.lines() {
        let text = line.trim_end_matches("</text>").rsplit('>').next().unwrap();
        match (text.trim_end_matches(',').parse::<u32>(), text.strip_suffix(" →")) {
            (Ok(node), _) if line.contains(colour::NUMBER) => from = node,
            (Ok(to), _) => edges.push((from, action, to, line.contains(colour::ALARM))),
            (_, name) => action = name.unwrap_or(action),
        }
    }
    let spelled = |it: &Edge| (it.from, qnp.name_of(it.by), it.to, graph.endless.contains(it));
    assert_eq!(edges, graph.edges.iter().map(spelled).collect_vec());
}

#[test]
fn frames_do_not_overlap() {
    use rand::Rng;
    for seed in 0..100 {
        let mut random = testing::generator(seed);
        let frame = |index: usize| Frame {
            layer: index % 4,
            width: random.random_range(1.0..90.0),
            height: random.random_range(1.0..50.0),
            ..Frame::default()
        };
        let mut frames = (0..20).map(frame).collect_vec();
        let mut links = (0..20).cartesian_product(0..20).collect_vec();
        links.retain(|&(upper, lower)| upper % 4 + 1 == lower % 4 && random.random_bool(0.3));
        arrange(&mut frames, &links);
        for (index, a) in frames.iter().enumerate() {
            assert!(a.x - a.width / 2.0 > -1e-6 && a.y - a.height / 2.0 > -1e-6);
            for b in &frames[..index] {
                let beside = 2.0 * (a.x - b.x).abs() > a.width + b.width;
                assert!(beside || 2.0 * (a.y - b.y).abs() > a.height + b.height, "seed {seed}");
            }
        }
    }
}

#[test]
fn names_stay_text() {
    let qnp = testing::parse(
        "<b>\"x\"\n1 <i>&\\ 1\n0\n1 <i>&\\ 0\n1\n</text>\u{1}\"\n1 <i>&\\ 1\n1 <i>&\\ 0",
    );
    let (svg, dot) = (projection(&qnp).to_svg(), projection(&qnp).to_dot());
    assert!(svg.contains(">&lt;/text&gt;\u{fffd}&quot;</text>") && svg.contains("&lt;i&gt;&amp;"));
    assert!(!svg.contains("<b>") && !svg.contains("<i>"));
    assert!(
        dot.contains(r#"label="<i>&amp;\\>0""#) && dot.contains(r#"label="<b>\"x\": "#),
        "{dot}"
    );
}

#[test]
fn a_huge_graph_is_refused_before_it_is_built() {
    let mut qnp = testing::random_qnp_of_size(&mut testing::generator(0), 100, 5);
    qnp.init = vec![Vec::new()];
    let refused = Graph::new(&qnp, None, MOST_NODES, &Budget::default());
    assert!(matches!(refused, Err(Stop::Limit { limit: Limit::Nodes, .. })));
}
