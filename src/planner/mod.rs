//! External FOND planners.
