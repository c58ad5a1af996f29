//! Gripper problems.

use super::Shape;
use super::problem::Problem;
use super::random::Random;

const USUAL_HANDS: usize = 2;

/// All the balls are to go from one room to the other. The seed says which, and where the robot is.
pub(super) fn problem(balls: usize, shape: &Shape, random: &mut Random) -> Result<Problem, String> {
    let hands = shape.hands.unwrap_or(USUAL_HANDS);
    if hands == 0 {
        return Err("the robot needs a hand".to_owned());
    }
    let rooms = ["rooma", "roomb"];
    let first = random.below(2);
    let (source, target) = (rooms[first], rooms[1 - first]);
    let mut problem = Problem { objects: rooms.map(str::to_owned).into(), ..Problem::default() };
    problem.init.extend(rooms.map(|room| format!("(room {room})")));
    problem.init.push(format!("(at-robby {})", rooms[random.below(2)]));
    for hand in (1..=hands).map(|hand| format!("hand{hand}")) {
        problem.init.extend([format!("(gripper {hand})"), format!("(free {hand})")]);
        problem.objects.push(hand);
    }
    for ball in (1..=balls).map(|ball| format!("ball{ball}")) {
        problem.init.extend([format!("(ball {ball})"), format!("(at {ball} {source})")]);
        problem.goal.push(format!("(at {ball} {target})"));
        problem.objects.push(ball);
    }
    Ok(problem)
}
