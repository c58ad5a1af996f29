//! Programs that were written against a released library still build and work.

#![allow(clippy::disallowed_macros, clippy::type_complexity)]

mod version_0_1_0 {
    include!("../fixtures/released/0.1.0/clear.rs");

    #[test]
    fn clear_runs() {
        main().unwrap();
    }
}

mod d594c11 {
    mod clear {
        include!("../fixtures/released/d594c11/clear.rs");

        #[test]
        fn runs() {
            main().unwrap();
        }
    }

    mod tower {
        include!("../fixtures/released/d594c11/tower.rs");

        /// The example reads its arguments, which must not be those of the test harness.
        mod std {
            pub use ::std::sync;

            pub mod env {
                pub fn args() -> impl Iterator<Item = String> {
                    ["tower", "builtin"].map(String::from).into_iter()
                }
            }
        }

        /// It writes into the current folder, on which no other test here depends.
        #[test]
        fn runs() {
            let folder = tempfile::tempdir().unwrap();
            ::std::env::set_current_dir(&folder).unwrap();
            main().unwrap();
            assert!(::std::fs::read_to_string("out/domain.pddl").unwrap().contains("oneof"));
            ::std::env::set_current_dir(env!("CARGO_MANIFEST_DIR")).unwrap();
        }
    }

    /// Its test is that it builds.
    #[allow(dead_code)]
    mod api {
        include!("../fixtures/released/d594c11/api.rs");
    }
}
