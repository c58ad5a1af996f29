//! Under the limits that a cluster sets, small jobs succeed and large ones end with a message.

use crate::support::{Ran, Scratch, finish};

const ONE: &str = "one\n1 n 1\n1 n 1\n1 n 0\n1\nlower\n1 n 1\n1 n 0\n";

fn under(limit: &str, line: &str, scratch: &Scratch) -> Ran {
    let mut shell = assert_cmd::Command::new("sh");
    let script = format!("ulimit {limit} && exec \"$0\" {line}");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_qplus")]).current_dir(scratch.path("."));
    finish(shell.env("BLOCKS", concat!(env!("CARGO_MANIFEST_DIR"), "/domains/blocks")))
}

#[test]
fn small_jobs_succeed_on_the_threads_and_tables_that_fit() {
    let scratch = Scratch::new();
    scratch.write("one.qnp", ONE);
    let jobs =
        ["solve one.qnp", "solve \"$BLOCKS\" \"$BLOCKS/tower.features\"", "explore \"$BLOCKS\""];
    for job in jobs {
        let free = under("-c 0", job, &scratch).expect(0).stdout;
        for limit in
            ["-v 500000", "-d 500000", "-v 1000000", "-d 1000000", "-v 4000000", "-d 4000000"]
        {
            for threads in [1, 32, 128] {
                let ran = under(limit, &format!("{job} --threads {threads}"), &scratch);
                assert_eq!(
                    (ran.code, &ran.stdout),
                    (0, &free),
                    "{limit} {threads}: {}",
                    ran.stderr
                );
            }
        }
    }
}

#[test]
fn a_job_that_does_not_fit_has_no_answer_and_leaves_earlier_output() {
    let scratch = Scratch::new();
    let old = scratch.write("big.pddl", "earlier");
    for limit in ["-v 500000", "-d 500000"] {
        let job =
            "generate blocks 100000000 --towers 1 --max-count 100000000 --threads 128 -o big.pddl";
        let ran = under(limit, job, &scratch).expect(3);
        assert!(
            ran.stderr.starts_with("error: out of memory: the system allows 488 MB"),
            "{}",
            ran.stderr
        );
        assert_eq!(std::fs::read_to_string(&old).unwrap(), "earlier");
    }
}
