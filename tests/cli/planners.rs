//! Tests of planners.
