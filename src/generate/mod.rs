//! Seeded problems for the bundled domains.
