use super::*;
use crate::qnp::testing;

#[test]
fn what_is_written_has_one_initial_valuation() {
    for seed in 0..100 {
        let qnp = testing::random_qnp(seed);
        let written = testing::parse(&write(&qnp));
        assert_eq!(written.initial_valuations().count(), 1);
    }
}
