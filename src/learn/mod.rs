//! Deriving abstract actions and learning features.
