use std::collections::BTreeMap;

use itertools::Itertools;

use super::blocks::{count_of_towers, state};
use super::*;

/// Pearson's statistic against equal shares.
fn chi_squared(counts: &[usize]) -> f64 {
    let expected = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
    counts.iter().map(|&count| (count as f64 - expected).powi(2) / expected).sum()
}

#[test]
fn every_blocksworld_state_is_equally_likely() {
    // The numbers of states are OEIS A000262.
    for (blocks, states) in [(1, 1), (2, 3), (3, 13), (4, 73), (5, 501)] {
        let (random, mut seen) = (&mut Random::new(7, Size::Flat(blocks)), BTreeMap::new());
        for _ in 0..200 * states {
            let towers = state(blocks, count_of_towers(blocks, random), random);
            *seen.entry(towers.into_iter().sorted().collect_vec()).or_insert(0) += 1;
        }
        assert_eq!(seen.len(), states);
        let freedom = (states - 1) as f64;
        let statistic = chi_squared(&seen.into_values().collect_vec());
        assert!(statistic <= freedom + 4.0 * (2.0 * freedom).sqrt(), "{blocks}: {statistic}");
    }
}

#[test]
fn a_large_state_has_about_the_root_of_its_blocks_in_towers() {
    let random = &mut Random::new(0, Size::Flat(10_000));
    let total: usize = (0..200).map(|_| count_of_towers(10_000, random)).sum();
    assert!((98 * 200..102 * 200).contains(&total), "{total}");
}

#[test]
fn sizes_are_numbers_rectangles_ranges_and_lists() {
    let sizes = Size::parse_list("3..5,10, 4x3").unwrap();
    assert_eq!(sizes.iter().join(" "), "3 4 5 10 4x3");
    for bad in ["", "0", "-1", "5..3", "3x", "2x0", "1,,2", "1..99999999999", "a"] {
        assert!(Size::parse_list(bad).is_err(), "{bad}");
    }
}

#[test]
fn every_file_of_a_domain_with_a_generator_is_bundled() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("domains");
    let folder = |domain: Domain| walkdir::WalkDir::new(root.join(domain.name())).min_depth(1);
    let files = Domain::ALL.into_iter().flat_map(folder);
    let on_disk = files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    let bundled = Domain::ALL.into_iter().flat_map(|domain| {
        let features = domain.feature_files().iter().map(|file| file.text);
        features.chain([domain.pddl(), domain.small_problem().1])
    });
    assert_eq!(on_disk.sorted().collect_vec(), bundled.sorted().collect_vec());
}

/// No front end reads such a size, but a caller of the library can make one.
#[test]
fn a_board_with_no_cells_is_refused() {
    for domain in [Domain::Grid, Domain::Sliding, Domain::Rewards, Domain::Delivery] {
        for size in [Size::Flat(0), Size::Rectangle(3, 0), Size::Rectangle(0, 3)] {
            assert!(domain.generate(size, &Shape::DEFAULT, 0).is_err(), "{domain:?} {size}");
        }
    }
}
