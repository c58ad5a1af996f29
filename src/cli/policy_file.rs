//! Reading the file that `--policy` names.
