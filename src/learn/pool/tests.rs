use itertools::Itertools;

use super::Pool;
use crate::learn::testing::Case;

#[test]
fn each_definition_has_the_values_that_the_pool_computed() {
    let mut texts = String::new();
    for case in Case::all() {
        let bare = case.world();
        let pool = Pool::generate(&bare, 7, 400, &case.budget).unwrap();
        let ids = pool.ids().collect_vec();
        let sections = pool.sections(&ids);
        let abstraction = case.abstraction(&sections);
        for (id, node) in bare.ids().zip_eq(&case.world_of(&abstraction).nodes) {
            let pairs = pool.values(id, &ids).into_iter().zip_eq(&node.values);
            for ((own, read), feature) in pairs.zip(&abstraction.qnp.features) {
                assert_eq!(own, *read, "{} in {:?}", feature.name, node.atoms);
            }
        }
        texts += &sections;
    }
    for construct in ["(closure", "(in-goal", "(distance", "(count", "(or", "(not", " - ", "(= "] {
        assert!(texts.contains(construct), "{construct}");
    }
}
