//! The options and messages for external planners.
