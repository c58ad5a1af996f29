//! Benchmark suites for FOND planners.
