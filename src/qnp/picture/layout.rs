//! A layered drawing of boxes whose layers are given and whose links join neighbouring layers.
//!
//! Each layer is ordered by the barycentres of its neighbours, and then each box is moved as near to
//! its neighbours as that order allows (Sugiyama, Tagawa and Toda, 1981). With the links `a–d` and
//! `b–c` under the layer `a b`, `d` has the lesser barycentre and goes first, so the two do not cross.

use itertools::Itertools;

const GAP: f64 = 18.0;
const LEAST_LAYER_GAP: f64 = 30.0;
const ORDERING_SWEEPS: usize = 16;
const PLACING_SWEEPS: usize = 40;

/// `x` and `y` are its centre, which [`arrange`] sets.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub layer: usize,
    pub width: f64,
    pub height: f64,
    pub x: f64,
    pub y: f64,
}

/// A link is a pair of frames, the upper one first. The drawing starts at (0, 0).
pub(super) fn arrange(frames: &mut [Frame], links: &[(usize, usize)]) {
    let mut layers = vec![Vec::new(); frames.iter().map(|it| it.layer + 1).max().unwrap_or(0)];
    let (mut above, mut below) = (vec![Vec::new(); frames.len()], vec![Vec::new(); frames.len()]);
    for &(upper, lower) in links.iter().unique() {
        above[lower].push(upper);
        below[upper].push(lower);
    }
    let (alone, linked): (Vec<_>, Vec<_>) =
        (0..frames.len()).partition(|&it| above[it].is_empty() && below[it].is_empty());
    for index in linked {
        layers[frames[index].layer].push(index);
    }
    let mut layers = order(layers, &above, &below);
    let neighbours = above.iter().zip(&below).map(|(a, b)| [&a[..], b].concat()).collect_vec();
    for sweep in 0..PLACING_SWEEPS {
        for index in 0..layers.len() {
            let index = if sweep % 2 == 0 { index } else { layers.len() - 1 - index };
            place(frames, &layers[index], if sweep == 0 { &above } else { &neighbours });
        }
    }
    // Frames with no links go to the side, where they push no others out of line.
    for index in alone {
        let layer = &mut layers[frames[index].layer];
        let right = layer.last().map_or(0.0, |&last| frames[last].x + frames[last].width / 2.0);
        frames[index].x = right + GAP + frames[index].width / 2.0;
        layer.push(index);
    }
    let left = frames.iter().map(|frame| frame.x - frame.width / 2.0).fold(f64::INFINITY, f64::min);
    frames.iter_mut().for_each(|frame| frame.x -= left);
    stack(frames, &layers, &below);
}

/// The order with the fewest crossings that the sweeps meet.
fn order(
    mut layers: Vec<Vec<usize>>,
    above: &[Vec<usize>],
    below: &[Vec<usize>],
) -> Vec<Vec<usize>> {
    let mut place = vec![0.0; above.len()];
    let mut best = (usize::MAX, layers.clone());
    for sweep in 0..ORDERING_SWEEPS {
        let downwards = sweep % 2 == 0;
        let guides = if downwards { above } else { below };
        for index in 0..layers.len() {
            let index = if downwards { index } else { layers.len() - 1 - index };
            let centre =
                |it: usize| mean(guides[it].iter().map(|&other| place[other])).unwrap_or(place[it]);
            layers[index].sort_by(|&a, &b| centre(a).total_cmp(&centre(b)));
            for (rank, &frame) in layers[index].iter().enumerate() {
                place[frame] = (rank as f64 + 0.5) / layers[index].len() as f64;
            }
        }
        let crossings = layers.iter().map(|layer| crossings(layer, below, &place)).sum();
        if crossings < best.0 {
            best = (crossings, layers.clone());
        }
    }
    best.1
}

/// Among the links that leave a layer downwards.
fn crossings(layer: &[usize], below: &[Vec<usize>], place: &[f64]) -> usize {
    let (mut ends, mut count) = (Vec::new(), 0);
    for &frame in layer {
        for end in below[frame].iter().map(|&it| place[it]).sorted_by(f64::total_cmp) {
            let at = ends.partition_point(|&earlier| earlier <= end);
            count += ends.len() - at;
            ends.insert(at, end);
        }
    }
    count
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len();
    (count > 0).then(|| values.sum::<f64>() / count as f64)
}

/// The least-squares positions that keep the order and the gaps, by pooling adjacent violators.
fn place(frames: &mut [Frame], layer: &[usize], guides: &[Vec<usize>]) {
    // Centres when packed from 0, and runs of frames that move as one: (total shift wanted, length).
    let (mut packed, mut runs) = (Vec::new(), Vec::<(f64, usize)>::new());
    let mut right = 0.0;
    for &frame in layer {
        let Frame { width, x, .. } = frames[frame];
        let wanted = mean(guides[frame].iter().map(|&other| frames[other].x)).unwrap_or(x);
        packed.push(right + width / 2.0);
        let mut run = (wanted - (right + width / 2.0), 1);
        while let Some(last) = runs.pop_if(|last| last.0 / last.1 as f64 > run.0 / run.1 as f64) {
            run = (run.0 + last.0, run.1 + last.1);
        }
        runs.push(run);
        right += width + GAP;
    }
    let shifts =
        runs.iter().flat_map(|&(sum, length)| std::iter::repeat_n(sum / length as f64, length));
    for ((&frame, centre), shift) in layer.iter().zip(packed).zip(shifts) {
        frames[frame].x = centre + shift;
    }
}

/// Sets the heights of the layers. Links that run far sideways get more room.
fn stack(frames: &mut [Frame], layers: &[Vec<usize>], below: &[Vec<usize>]) {
    let mut top = 0.0;
    for layer in layers {
        let height = layer.iter().map(|&it| frames[it].height).fold(0.0, f64::max);
        let links =
            layer.iter().flat_map(|&upper| below[upper].iter().map(move |&lower| (upper, lower)));
        let run = links.map(|(a, b)| (frames[a].x - frames[b].x).abs()).fold(0.0, f64::max);
        for &index in layer {
            frames[index].y = top + height / 2.0;
            // A frame with no width is a link passing through, all the way.
            if frames[index].width == 0.0 {
                frames[index].height = height;
            }
        }
        top += height + LEAST_LAYER_GAP + (run / 7.0).min(4.0 * LEAST_LAYER_GAP);
    }
}
