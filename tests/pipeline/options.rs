//! The declarations of options, as a front end reads them.

use std::fmt::Debug;

use qplus::front_end::{Declaration, Declared, Form, Given};
use qplus::{LearnOptions, Limits, RunOptions, SolveOptions, SuiteOptions, SuiteRunOptions};

fn declaration<T: Declared>(name: &str) -> Declaration {
    T::declarations().into_iter().find(|option| option.name == name).unwrap()
}

/// The command line reads each default that it shows.
fn assert_defaults_read_back<T: Declared + Debug>() {
    let (mut options, mut defaults) = (T::default(), 0);
    for option in T::declarations() {
        let Some(text) = option.default.clone() else { continue };
        let given = match option.form {
            Form::Integer(_) => Given::Integer(text.parse().unwrap()),
            _ => Given::Text(text),
        };
        options.set(&option, given).unwrap();
        defaults += 1;
    }
    assert!(defaults > 0);
    assert_eq!(format!("{options:?}"), format!("{:?}", T::default()));
}

#[test]
fn a_default_that_is_shown_is_the_default() {
    assert_defaults_read_back::<Limits>();
    assert_defaults_read_back::<LearnOptions>();
    assert_defaults_read_back::<RunOptions>();
    assert_defaults_read_back::<SolveOptions>();
    assert_defaults_read_back::<SuiteOptions>();
    assert_defaults_read_back::<SuiteRunOptions>();
}

#[test]
fn a_value_is_held_to_its_bounds() {
    let (mut options, option) =
        (LearnOptions::default(), declaration::<LearnOptions>("max_selected"));
    options.set(&option, Given::Integer(60)).unwrap();
    for number in [0, 201] {
        assert_eq!(options.set(&option, Given::Integer(number)).unwrap_err(), "expected 1 to 200");
    }
    assert_eq!(options.max_selected, 60);
}

#[test]
fn a_list_collects_its_values() {
    let (mut options, option) = (SuiteOptions::default(), declaration::<SuiteOptions>("family"));
    for members in ["qnp1:2,3", "nested:4"] {
        options.set(&option, Given::Text(members.to_owned())).unwrap();
    }
    let members = options.families.iter().map(|(family, size)| format!("{} {size}", family.name()));
    assert_eq!(Vec::from_iter(members), ["qnp1 2", "qnp1 3", "nested 4"]);
}
