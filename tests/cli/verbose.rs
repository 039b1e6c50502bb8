//! `--verbose`

use crate::support::*;

#[test]
fn it_tells_each_step_on_standard_error_and_is_silent_otherwise() {
    let sandbox = Sandbox::new();
    let run =
        sandbox.bench("run --only 1 --warm 2 --verbose").exits(0).says("starting").says("stopping");
    assert_eq!(run.stderr.matches("phase=warm ").count(), 2);
    assert!(!run.stdout.contains("DEBUG"));
    assert!(!sandbox.bench("run --only 1").exits(0).stderr.contains("DEBUG"));
}

#[test]
fn it_tells_nothing_while_the_clients_of_a_mix_are_on_the_clock() {
    let run = Sandbox::new().bench("--verbose run --only 1 --clients 2 --passes 3").exits(0);
    assert_eq!(run.field("mix", "status").len(), 6);
    assert!(run.stderr.contains("phase=load") && !run.stderr.contains("phase=mix"));
}
