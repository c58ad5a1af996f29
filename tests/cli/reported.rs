//! Kinds of PDDL that people report, and that public collections hold, mean what they mean to Fast
//! Downward and VAL. Each case goes through the ground engine in `explore`, and the lifted one in `run`.

use crate::support::{Ran, Scratch, qplus, read};

/// A copy of a folder of `fixtures/reported`, with passages replaced.
struct Case(Scratch);

fn case(folder: &str, edits: &[(&str, &str)]) -> Case {
    let scratch = Scratch::new();
    let mut texts = ["domain.pddl", "problem.pddl"]
        .map(|name| (name, read(&format!("fixtures/reported/{folder}/{name}"))));
    for (old, new) in edits {
        let (_, text) = texts.iter_mut().find(|(_, text)| text.contains(old)).expect(old);
        *text = text.replacen(old, new, 1);
    }
    for (name, text) in texts {
        scratch.write(name, text);
    }
    Case(scratch)
}

#[track_caller]
fn assert_explored(ran: Ran, counts: [u64; 3], warning: &str) {
    let ran = ran.expect(0);
    let found = ["states", "transitions", "goal_states"].map(|key| ran.json()[key].as_u64());
    assert_eq!(found, counts.map(Some));
    let warnings = &ran.stderr;
    assert!(warnings.contains(warning) && warnings.is_empty() == warning.is_empty(), "{warnings}");
}

impl Case {
    /// States, transitions and goal states, and a part of the warnings.
    #[track_caller]
    fn has(self, counts: [u64; 3], warning: &str) -> Case {
        assert_explored(self.0.run(&["explore", ".", "--json"]), counts, warning);
        self
    }

    #[track_caller]
    fn is_refused(&self, cause: &str) {
        let message = self.0.run(&["explore", "."]).expect(2).stderr;
        assert!(message.contains(cause), "{message}");
    }

    /// Runs the policy that lowers the number of objects `?x` for which the formula holds.
    fn lowering(&self, formula: &str) -> Ran {
        self.0.write(
            "f",
            format!(
                "(define (abstraction a) (:numeric n (count (?x) {formula}))
                   (:init (> n 0)) (:goal (= n 0))
                   (:action a :precondition (> n 0) :effect (decrease n)))"
            ),
        );
        self.0.run(&["run", ".", "f", "--no-check"])
    }

    /// The plan that achieves the goal atoms of a unary predicate one by one.
    #[track_caller]
    fn plan_for(&self, p: &str) -> String {
        self.lowering(&format!("(and (in-goal ({p} ?x)) (not ({p} ?x)))")).expect(0).stdout
    }
}

#[test]
fn an_action_whose_cost_has_no_value_is_not_applicable() {
    let mail = |edits: &[_]| case("undefined-cost", edits);
    mail(&[]).has([2, 1, 0], "`(send crate)`");
    let folder = "fixtures/reported/undefined-cost";
    for flags in ["--no-check", "--seed=0"] {
        qplus!("run", folder, format!("{folder}/mail.features"), flags).expect(1);
    }
    let ran = qplus!("run", folder, format!("{folder}/mail.features"), "--no-check", "--json");
    assert_eq!(ran.expect(1).json()["plan"], serde_json::json!([]));
    let valued = mail(&[("(= (total-cost) 0)", "(= (postage crate) 0) (= (postage gone) 1)")]);
    assert_eq!(valued.has([4, 4, 2], "").plan_for("sent"), "(send crate)\n");
    mail(&[("(postage ?x) - n", "(postage ?x) (flat) - n"), ("(postage ?x))", "(flat))")])
        .has([1, 0, 0], "cost has no value");
    mail(&[("(postage ?x))", "(postage ?y))")]).is_refused("unknown variable `?y`");
}

#[test]
fn a_cost_in_a_conditional_effect_needs_a_value_only_where_it_is_paid() {
    let cost = "(increase (total-cost) (postage ?x))";
    let again = "(forall (?y) (when (sent ?y) (increase (total-cost) (postage ?y))))";
    // Nothing can be sent after the crate.
    case("undefined-cost", &[(cost, again)]).has([4, 3, 2], "cost has no value");
}

#[test]
fn a_cost_that_no_reachable_action_lacks_gets_no_warning() {
    let edits = [
        ("(:predicates", "(:predicates (here ?x)"),
        ("(not (sent ?x))", "(here ?x)"),
        ("(and (sent ?x)", "(and (sent ?x) (not (here ?x))"),
        ("(:init", "(:init (here card)"),
    ];
    case("undefined-cost", &edits).has([2, 1, 0], "");
}

#[test]
fn a_rule_holds_for_the_types_of_its_own_head() {
    let shed = |edits: &[_]| case("derived-head-type", edits);
    let wider = shed(&[]).has([4, 4, 2], "`idle` is declared for `lamp`");
    assert_eq!(wider.plan_for("running"), "(start f)\n");
    shed(&[("(:derived (idle ?x)", "(:derived (idle ?x - (either lamp fan))")])
        .has([4, 4, 2], "declared for");
    // The narrow rule does not widen with the other.
    let two = "(:derived (idle ?x - lamp) (not (running ?x))) (:derived (idle ?x) (running ?x))";
    shed(&[("(:derived (idle ?x) (not (running ?x)))", two)]).has([2, 2, 0], "declared for");
    shed(&[("(:derived (idle ?x)", "(:derived (idle ?x - lamp)")]).has([2, 1, 0], "");
}

#[test]
fn object_with_a_parent_is_a_type_like_any_other() {
    let attic = |edits: &[_]| case("object-has-parent", edits);
    assert_eq!(attic(&[]).has([4, 4, 2], "").plan_for("seen"), "(spot vase)\n");
    attic(&[("(?x - thing) :pre", "(?x - object) :pre")]).has([2, 1, 1], "");
    attic(&[("vase - object kid - person", "kid - person vase")]).has([4, 4, 2], "");
    attic(&[("- thing)", "- thing jar - object)"), ("vase - object", "vase - jar")])
        .has([4, 4, 2], "");
    let circle =
        [("- thing)", "- thing thing - object)"), ("(?x - thing) :pre", "(?x - object) :pre")];
    attic(&circle).has([4, 4, 2], "");
}

#[test]
fn where_the_domain_declares_no_types_they_are_declared_by_use() {
    let cups = |edits: &[_]| case("undeclared-type", edits);
    let warning = "is not declared";
    assert_eq!(cups(&[]).has([4, 4, 2], warning).plan_for("full"), "(fill a)\n");
    let parameter = (":parameters (?c)", ":parameters (?c - cup)");
    let table = ("a b - cup) (:init", "a b - cup t - table) (:init (empty t)");
    for edits in [
        &[parameter][..],
        &[parameter, table],
        &[parameter, ("a b - cup", "a b")],
        &[(":parameters (?c)", ":parameters (?c -mug)")],
        &[("(empty ?c) (full ?c))", "(empty ?c - cup) (full ?c - (either cup mug)))")],
        &[("(:predicates", "(:constants a - cup) (:predicates")],
        &[("(:predicates", "(:types) (:functions (size ?c - cup) - number) (:predicates")],
        &[(":precondition (empty ?c)", ":precondition (exists (?d - cup) (empty ?c))")],
    ] {
        assert_eq!(cups(edits).has([4, 4, 2], warning).plan_for("full"), "(fill a)\n");
    }
    cups(&[table, ("(:goal (full a))", "(:goal (forall (?c - cup) (full ?c)))")])
        .has([8, 12, 2], warning);
    let ran = cups(&[]).lowering("(exists (?c - cup) (and (= ?c ?x) (empty ?c)))").expect(0);
    assert!(ran.stderr.contains("the domain has no type `cup`"), "{}", ran.stderr);
    cups(&[("(:predicates", "(:types cap) (:predicates")]).is_refused("did you mean `cap`?");
}

#[test]
fn an_object_in_an_atom_may_have_a_wider_type() {
    let keys = |edits: &[_]| case("wider-object", edits);
    let warning = "`key-in` wants `room`";
    assert_eq!(keys(&[]).has([3, 2, 1], warning).plan_for("key-in"), "(find den)\n");
    keys(&[("den - room", "- room den")]).has([2, 1, 0], warning);
    keys(&[("room - object", "room void"), ("nowhere - object", "nowhere - void")])
        .is_refused(warning);
}

#[test]
fn a_domain_may_name_an_object_that_only_its_problems_declare() {
    let garden = |edits: &[_]| case("problem-object-in-domain", edits);
    let warning = "each problem must declare it";
    assert_eq!(garden(&[]).has([4, 4, 2], warning).plan_for("dug"), "(dig bed)\n");
    let typed = [
        ("(:predicates (have ?t)", "(:types tool plot) (:predicates (have ?t - tool)"),
        ("(?p) :pre", "(?p - tool) :pre"),
        ("(not (have ?p))", ""),
        ("spade bed lawn", "lawn - plot bed SPADE - tool"),
    ];
    garden(&typed).has([4, 4, 2], warning);
    let elsewhere = [
        ("(:action", "(:derived (ready) (have spade)) (:action"),
        ("(and (have spade) (not (have ?p))", "(and (ready) (not (= ?p lawn))"),
        (":effect (dug ?p)", ":effect (and (dug ?p) (have bed))"),
    ];
    garden(&elsewhere).has([4, 4, 2], warning);
    garden(&[("spade bed lawn) (:init (have spade)", "bed lawn) (:init")])
        .is_refused("unknown object `spade`");
}

#[test]
fn a_problem_takes_the_domain_that_it_names_before_a_nearer_one() {
    let folder = "fixtures/reported/folder-named-domain/in";
    assert_explored(qplus!("explore", folder, "--json"), [4, 8, 2], "");
    let [near, named, problem] = ["domain.pddl", "domains/two-way.pddl", "problems/p1.pddl"]
        .map(|it| format!("{folder}/{it}"));
    assert_explored(qplus!("explore", near, named, problem, "--json"), [4, 8, 2], "");
    assert_explored(qplus!("explore", near, folder, "--json"), [4, 4, 2], "the domain given is");
    // A file name that merely occurs in the problem's does not outweigh the domain's name.
    let scratch = Scratch::new();
    for (name, path) in [("lamps.pddl", near), ("other.pddl", named), ("lamps-1.pddl", problem)] {
        scratch.write(name, read(&path));
    }
    assert_explored(scratch.run(&["explore", ".", "--json"]), [4, 8, 2], "");
}

#[test]
fn a_choice_between_domains_of_one_name_is_said() {
    let folder = "fixtures/reported/folder-same-name/in";
    let [plain, other, problem] =
        ["domain.pddl", "domain_reversible.pddl", "p1.pddl"].map(|it| format!("{folder}/{it}"));
    let said = format!("took {plain} as the domain `lamps` of 1 problem, and not {other}");
    assert_explored(qplus!("explore", folder, "--json"), [4, 4, 2], &said);
    assert_explored(qplus!("explore", folder, other, "--json"), [4, 8, 2], "takes its place");
    for (place, warning) in [("variants/domain.pddl", "and not"), ("p1-domain.pddl", "")] {
        let scratch = Scratch::new();
        for (name, path) in [("domain.pddl", &other), (place, &plain), ("p1.pddl", &problem)] {
            scratch.write(name, read(path));
        }
        let counts = [4, if warning.is_empty() { 4 } else { 8 }, 2];
        assert_explored(scratch.run(&["explore", ".", "--json"]), counts, warning);
    }
}

#[test]
fn a_folder_of_problems_takes_the_domain_that_is_named_like_it() {
    let scratch = Scratch::new();
    let file = |name| read(&format!("fixtures/reported/folder-same-name/in/{name}"));
    scratch.write("lamps.pddl", file("domain.pddl"));
    scratch.write("lamps_both_ways.pddl", file("domain_reversible.pddl"));
    scratch.write("lamps_both_ways/p.pddl", file("p1.pddl"));
    assert_explored(scratch.run(&["explore", ".", "--json"]), [4, 8, 2], "");
}

#[test]
fn the_vars_of_an_action_are_further_parameters() {
    let edits = [(":parameters (?c)", ":vars (?c) :parameters (?other)"), (" - cup", "")];
    let cups = case("undeclared-type", &edits).has([4, 8, 2], "`:vars` are taken as");
    assert_eq!(cups.plan_for("full"), "(fill a a)\n");
}

#[test]
fn a_name_may_start_with_a_sign() {
    let galley = |edits: &[_]| case("at-sign-name", edits);
    galley(&[]).has([3, 3, 1], "");
    for name in ["@leek", "$1", "*leek*", "!_", ".leek"] {
        let problem =
            format!("{name}) (:init (food {name}) (on {name} @tap)) (:goal (baked {name})");
        let edit = ("leek) (:init (food leek) (on leek @tap)) (:goal (baked leek)", &*problem);
        let renamed = case("at-sign-name", &[edit]).has([3, 3, 1], "");
        let steps =
            "(or (and (food ?x) (not (baked ?x))) (exists (?y) (and (= ?x @tap) (on ?y ?x))))";
        assert_eq!(
            renamed.lowering(steps).expect(0).stdout,
            format!("(rinse {name})\n(bake {name})\n")
        );
    }
    galley(&[("(:constants @tap @oven", "(:types @place) (:constants @tap @oven - @place")])
        .has([3, 3, 1], "");
    for stray in ["leek @", "leek # a vegetable", "leek //note", "leek /* note */", "leek,"] {
        let objects = format!("(:objects {stray}");
        case("at-sign-name", &[("(:objects leek", &objects)]).is_refused("is not a name");
    }
}

#[test]
fn a_number_in_a_domains_file_name_pairs_it_in_silence_only_if_it_counts_the_files() {
    let folder = "fixtures/reported/folder-number-in-name";
    let said = format!("took {folder}/domain_3actions.pddl as the domain `taps` of 1 problem");
    assert_explored(qplus!("explore", folder, "--json"), [8, 24, 4], &said);
    for (one, three, warning) in [
        ("domain_v1", "domain_v3", "and not"),
        ("taps-1op", "taps-3ops", "and not"),
        ("domain1", "domain3", ""),
        ("d_1", "d_3", ""),
    ] {
        let scratch = Scratch::new();
        for (name, old) in [(one, "domain_1action"), (three, "domain_3actions"), ("p3", "p3")] {
            scratch.write(&format!("{name}.pddl"), read(&format!("{folder}/{old}.pddl")));
        }
        assert_explored(scratch.run(&["explore", ".", "--json"]), [8, 24, 4], warning);
    }
}

#[test]
fn a_function_of_costs_is_declared_by_its_use() {
    let cart = |edits: &[_]| case("undeclared-cost-function", edits);
    let warning = "function `span` is not declared";
    let scratch = cart(&[]).has([3, 2, 1], warning).0;
    scratch.write("plan", "(roll a b) (roll b c)");
    assert_eq!(
        scratch.run(&["validate", ".", "--plan", "plan", "--json"]).expect(0).json()["cost"],
        5
    );
    cart(&[("(:action", "(:functions (total-cost) (spin ?a ?b)) (:action")])
        .has([3, 2, 1], "did you mean `spin`?");
    let cost = "(increase (total-cost) (span ?a ?b))";
    case("undeclared-cost-function", &[(cost, &format!("(when (lane ?a ?b) {cost})"))])
        .has([3, 2, 1], warning);
    cart(&[("(= (span b c) 3)", "")]).has([2, 1, 0], "`(roll b c)` is left out");
    cart(&[("(span ?a ?b)", "1")]).has([3, 2, 1], "the domain has no function `span`");
    case(
        "undeclared-cost-function",
        &[(cost, &format!("{cost} (increase (total-cost) (span ?a))"))],
    )
    .is_refused("takes 2 arguments, not 1");
}
