//! The policies of `domains/autoscale`, where the competitions have the same domain.

use crate::support::{qplus, shared};

#[test]
#[ignore = "reads ../shared"]
fn the_policies_terminate_and_solve_the_competitions_problems() {
    for (name, folder) in [
        ("elevators", "elevators-opt08-strips"),
        ("snake", "snake-opt18-strips"),
        ("storage", "storage-larger"),
        ("woodworking", "woodworking-opt08-strips"),
    ] {
        let (folder, policy) =
            (shared("ipc").join(folder), format!("domains/autoscale/{name}.features"));
        let solved = qplus!("solve", folder, policy, "--no-check").expect(0);
        assert!(solved.stdout.contains("The rules terminate"), "{}", solved.stdout);
        assert_eq!(qplus!("run", folder, policy, "--json").expect(0).json()["goal_reached"], true);
    }
}
