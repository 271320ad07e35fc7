//! The compile-fail course: each program in `lessons/` has one classic mistake, and the program of
//! the same name in `twins/` corrects it. `docs/course.md` is the index.
#![forbid(unsafe_code)]

#[path = "../support/mod.rs"]
mod support;

mod contents;

#[test]
fn each_lesson_gets_its_error() {
    support::compile::check("tests/course/lessons", &[]);
}

/// Builds the twins as modules of this one program, with a test that runs each.
macro_rules! twins {
    ($($name:ident: $path:literal,)*) => {
        const TWINS: &[&str] = &[$($path),*];

        $(#[path = $path] mod $name;)*

        mod twin {
            $(
                #[test]
                fn $name() {
                    crate::support::watchdog(crate::$name::main);
                }
            )*
        }
    };
}

twins! {
    stolen_wakeup: "twins/01_stolen_wakeup.rs",
    broadcast_wakes_too_many: "twins/02_broadcast_wakes_too_many.rs",
    wait_hidden_in_a_helper: "twins/03_wait_hidden_in_a_helper.rs",
    hoare_code_under_mesa: "twins/04_hoare_code_under_mesa.rs",
    borrow_across_a_wait: "twins/05_borrow_across_a_wait.rs",
    borrow_across_a_hoare_signal: "twins/06_borrow_across_a_hoare_signal.rs",
    signal_while_iterating: "twins/07_signal_while_iterating.rs",
    borrow_across_a_call: "twins/08_borrow_across_a_call.rs",
    borrow_across_a_guard: "twins/09_borrow_across_a_guard.rs",
    public_field: "twins/10_public_field.rs",
    check_outside_act_inside: "twins/11_check_outside_act_inside.rs",
    state_of_another_monitor: "twins/12_state_of_another_monitor.rs",
    internal_procedure_from_outside: "twins/13_internal_procedure_from_outside.rs",
    reference_escapes: "twins/14_reference_escapes.rs",
    iterator_escapes: "twins/15_iterator_escapes.rs",
    derived_comparison: "twins/16_derived_comparison.rs",
    state_that_cannot_be_sent: "twins/17_state_that_cannot_be_sent.rs",
    wait_in_a_reader: "twins/18_wait_in_a_reader.rs",
    hoare_signal_in_a_reader: "twins/19_hoare_signal_in_a_reader.rs",
    wait_in_initialization: "twins/20_wait_in_initialization.rs",
    signal_outside_a_monitor: "twins/21_signal_outside_a_monitor.rs",
    guard_with_an_effect: "twins/22_guard_with_an_effect.rs",
    entering_again: "twins/23_entering_again.rs",
    update_after_the_signal: "twins/24_update_after_the_signal.rs",
    read_after_the_signal: "twins/25_read_after_the_signal.rs",
    signal_in_a_loop: "twins/26_signal_in_a_loop.rs",
    signal_on_one_path: "twins/27_signal_on_one_path.rs",
    two_neighbours: "twins/28_two_neighbours.rs",
    async_procedure: "twins/29_async_procedure.rs",
    two_disciplines: "twins/30_two_disciplines.rs",
    unknown_option: "twins/31_unknown_option.rs",
    attribute_only_on_the_impl: "twins/32_attribute_only_on_the_impl.rs",
    wait_without_parentheses: "twins/33_wait_without_parentheses.rs",
    undeclared_condition: "twins/34_undeclared_condition.rs",
    one_queue_for_everything: "twins/35_one_queue_for_everything.rs",
    signal_before_the_update: "twins/36_signal_before_the_update.rs",
    literal_outside_its_impl: "twins/37_literal_outside_its_impl.rs",
    borrow_across_outside: "twins/38_borrow_across_outside.rs",
    state_within_outside: "twins/39_state_within_outside.rs",
    outside_in_a_reader: "twins/40_outside_in_a_reader.rs",
    state_in_an_outside_method: "twins/41_state_in_an_outside_method.rs",
    assigning_an_outside_field: "twins/42_assigning_an_outside_field.rs",
    hold_under_signal_and_exit: "twins/43_hold_under_signal_and_exit.rs",
    borrow_across_an_awaited_wait: "twins/44_borrow_across_an_awaited_wait.rs",
    wait_not_awaited: "twins/45_wait_not_awaited.rs",
    blocking_helper_in_a_task: "twins/46_blocking_helper_in_a_task.rs",
    hoare_wait_in_a_task: "twins/47_hoare_wait_in_a_task.rs",
    not_send_by_proxy: "twins/48_not_send_by_proxy.rs",
    wait_in_a_closure_by_proxy: "twins/49_wait_in_a_closure_by_proxy.rs",
}
