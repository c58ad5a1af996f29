use std::os::unix::process::ExitStatusExt;
use std::path::Path;

use super::*;

fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    command
}

/// Only a test that fails meets this limit.
fn patient() -> Budget {
    Budget::default().within(Duration::from_secs(60))
}

#[test]
fn input_and_output_larger_than_a_pipe_get_through() {
    let input = vec![b'x'; 1 << 20];
    let program = Program::new(shell("cat; echo oops >&2; exit 7")).input(&input);
    let output = program.run(&patient()).unwrap();
    assert_eq!(output.end.unwrap().code(), Some(7));
    assert!(output.stdout == input);
    assert_eq!(output.stderr, b"oops\n");
}

#[test]
fn a_program_is_ended_at_its_time_limit() {
    let budget = Budget::default().within(Duration::from_millis(20));
    assert_eq!(Program::new(shell("sleep 600")).run(&budget).unwrap().end, Err(Stop::Time));
}

#[test]
fn endless_output_is_cut_at_the_bound() {
    let mut budget = patient();
    budget.limits.file_size = 1000;
    let output = Program::new(shell("while :; do echo y; done")).run(&budget).unwrap();
    assert!(matches!(output.end, Err(Stop::Limit { limit: Limit::FileSize, .. })), "{output:?}");
    assert_eq!(output.stdout.len(), 1000);
}

#[test]
#[cfg(target_os = "linux")]
fn memory_counts_the_whole_group() {
    let hog = shell("(x=$(head -c 30000000 /dev/zero | tr '\\0' x); sleep 600; echo $x) & wait");
    let output = Program::new(hog).memory(Some(20 << 20)).run(&patient()).unwrap();
    assert_eq!(output.end, Err(Stop::Memory));
}

#[test]
fn the_loser_of_a_race_is_ended_with_its_children() {
    let folder = tempfile::tempdir().unwrap();
    let start = |script| {
        let mut command = shell(script);
        command.current_dir(folder.path());
        Program::new(command).start(&patient()).unwrap()
    };
    let mut slow = start("sleep 600 & echo $! > child; wait");
    let mut quick = start("until [ -s child ]; do sleep 0.01; done; cat child");
    let output = loop {
        assert!(slow.poll().unwrap().is_none());
        match quick.poll().unwrap() {
            Some(output) => break output,
            None => thread::sleep(POLL),
        }
    };
    let child = String::from_utf8(output.stdout).unwrap().trim().parse().unwrap();
    let is_alive = || {
        let stat = std::fs::read_to_string(Path::new(&format!("/proc/{child}/stat")));
        let pid = rustix::process::Pid::from_raw(child).unwrap();
        rustix::process::test_kill_process(pid).is_ok() && !stat.is_ok_and(|it| it.contains(") Z"))
    };
    assert!(is_alive());
    drop(slow);
    let budget = patient();
    while is_alive() {
        budget.check().expect("the child lives on");
        thread::sleep(POLL);
    }
}

#[test]
fn closing_the_table_kills_all_and_lets_none_start() {
    let table = live::Table::new();
    let children = [(); 2].map(|()| table.spawn(&mut shell("sleep 60")).unwrap());
    table.close();
    for (mut child, _entry) in children {
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGKILL));
    }
    assert!(table.spawn(&mut shell("true")).is_err());
}

#[test]
fn a_program_that_cannot_start_is_named() {
    let error = Program::new(Command::new("/no/such/program")).run(&patient()).unwrap_err();
    assert!(error.to_string().starts_with("/no/such/program: "), "{error}");
}
