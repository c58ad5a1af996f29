//! The flags that stand for the library's declared options.

use std::ops::Deref;

use clap::builder::{
    PathBufValueParser, PossibleValue, PossibleValuesParser, RangedU64ValueParser,
    TypedValueParser, ValueParser,
};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::api::front_end::{Arity, Choice, Declaration, Declared, Form, Given};

/// Flattened into a command's arguments, it gives a flag for each option of `T`.
pub(super) struct Flags<T>(pub T);

impl<T> Deref for Flags<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Declared> clap::Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        command.args(T::declarations().iter().map(argument::<T>))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Declared> clap::FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Flags(T::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let invalid = |fault| clap::Error::raw(ErrorKind::ValueValidation, fault);
        for option in T::declarations() {
            let values = match option.form {
                Form::Flag => vec![Given::Flag(matches.get_flag(option.name))],
                _ => matches.get_many(option.name).into_iter().flatten().cloned().collect(),
            };
            for given in values {
                self.0.set(&option, given).map_err(invalid)?;
            }
        }
        Ok(())
    }
}

fn argument<T: Declared>(option: &Declaration) -> Arg {
    // clap wants words that last for ever, and a program builds its arguments once.
    let lasting = |words: String| &*words.leak();
    let units = match option.form {
        Form::Time => ": seconds, or a number with ms, s, m or h",
        Form::Size => ": megabytes, or a number with K, M or G",
        _ => "",
    };
    let mut argument = Arg::new(option.name)
        .long(lasting(option.name.replace('_', "-")))
        .short(option.short)
        .visible_aliases(option.alias)
        .help(option.help.replace('`', "") + units)
        .hide_short_help(option.is_rare)
        .conflicts_with_all(option.excludes);
    if let Some(heading) = option.heading {
        argument = argument.help_heading(heading);
    }
    if option.form == Form::Flag {
        return argument.action(ArgAction::SetTrue);
    }
    argument
        .value_name(option.placeholder)
        .value_parser(parser::<T>(option))
        .ignore_case(matches!(option.form, Form::Choice(_)))
        .default_values(option.default.clone().map(lasting))
        .action(if option.arity == Arity::One { ArgAction::Set } else { ArgAction::Append })
        .value_delimiter((option.arity == Arity::List).then_some(','))
}

/// It refuses what the option would, so that clap's message names the flag.
fn parser<T: Declared>(option: &Declaration) -> ValueParser {
    let option = option.clone();
    match option.form.clone() {
        Form::Integer(range) => RangedU64ValueParser::new().range(range).map(Given::Integer).into(),
        Form::Path => PathBufValueParser::new().map(Given::Path).into(),
        Form::Choice(names) => PossibleValuesParser::new(names).map(Given::Text).into(),
        Form::Pair => ValueParser::new(move |text: &str| match text.split_once('=') {
            Some((name, value)) => Ok(Given::Pair(name.to_owned(), value.to_owned())),
            None => Err(format!("expected {}", option.placeholder)),
        }),
        _ => ValueParser::new(move |text: &str| {
            let given = Given::Text(text.to_owned());
            T::default().set(&option, given.clone()).map(|()| given)
        }),
    }
}

/// The parser of an argument that is no declared option, and chooses among these.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &[Choice<T>],
) -> impl TypedValueParser<Value = T> + use<T> {
    let possible = |choice: &Choice<T>| match choice.help {
        "" => PossibleValue::new(choice.name),
        help => PossibleValue::new(choice.name).help(help),
    };
    let choices = choices.to_vec();
    PossibleValuesParser::new(choices.iter().map(possible))
        .try_map(move |name| Choice::find(&choices, &name))
}
