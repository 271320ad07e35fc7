//! Bare names and Rust's shadowing. The variable `count` is 100, and whatever shadows it is small.

use monitor_dsl::textbook::monitor;

struct Pair {
    count: u32,
    other: u32,
}

mod elsewhere {
    pub fn count() -> u32 {
        3
    }
}

macro_rules! sum {
    ($($label:ident: $value:expr);* => $last:expr) => { $($value +)* $last };
}

/// One test for each procedure, which must return the list.
macro_rules! cases {
    ($($name:ident $body:block => $expected:expr;)*) => {
        monitor! {
            monitor Names {
                count: u32 = 100;
                slot: Option<u32> = Some(1);

                $(entry fn $name() -> Vec<u32> $body)*

                fn count() -> u32 { count + 1 }
                fn parameter(count: u32) -> Vec<u32> { vec![count, self.count] }
            }
        }
        $(
            #[test]
            fn $name() {
                assert_eq!(Names::new().$name(), $expected);
            }
        )*
    };
}

cases! {
    a_parameter { parameter(1) } => [1, 100];

    a_let_starts_after_its_value_and_ends_with_its_block {
        let inner = { let count = count / 50; count + 1 };
        vec![inner, count]
    } => [3, 100];

    let_else {
        let Some(count) = slot else { return vec![count] };
        let outer = count;
        let Some(slot) = slot.filter(|_| false) else { return vec![outer, slot.unwrap_or(0)] };
        vec![slot]
    } => [1, 1];

    if_let_chains {
        let mut seen = Vec::new();
        if count == 100 && let Some(count) = slot && count == 1 { seen.push(count); }
        if let Some(count) = slot && count == 2 { seen.push(0); } else { seen.push(count); }
        seen.push(count);
        seen
    } => [1, 100, 100];

    while_let {
        let mut seen = Vec::new();
        while let Some(count) = slot.take() { seen.push(count); }
        seen.push(count);
        seen
    } => [1, 100];

    for_loops {
        let mut seen = Vec::new();
        'count: for count in count / 100..count { if count == 3 { break 'count; } seen.push(count); }
        seen.push(count);
        seen
    } => [1, 2, 100];

    match_arms_and_guards {
        let choose = |value: Option<u32>| match value {
            Some(count @ 1..=5) if count < 3 => count,
            Some(other) if count == 100 => other + count,
            _ => count,
        };
        vec![choose(slot), choose(Some(4)), choose(None)]
    } => [1, 104, 100];

    a_pattern_borrows_a_variable {
        if let Some(ref mut count) = slot { *count += 1; }
        slot.into_iter().collect()
    } => [2];

    closures {
        let shadow = |count: u32| count + 1;
        let mut add = |amount| count += amount;
        add(5);
        vec![shadow(1), count]
    } => [2, 105];

    nested_items_are_left_alone_and_shadow_in_all_of_their_block {
        fn twice(count: u32) -> u32 { count * 2 }
        #[allow(clippy::items_after_statements)]
        let early = { let value = count(); fn count() -> u32 { 2 } value };
        let imported = { use elsewhere::count; count() };
        vec![twice(2), early, imported, elsewhere::count(), count]
    } => [4, 2, 3, 3, 100];

    struct_shorthand {
        let first = Pair { count, other: count + 1 };
        let Pair { count, other } = Pair { count: 1, ..first };
        let last = Pair { count, other };
        vec![first.count, last.count, last.other]
    } => [100, 1, 101];

    a_variable_and_a_procedure_share_a_name { vec![count, count(), self.count()] } => [100, 101, 101];

    assignment_to_several {
        (count, slot) = (1, Some(count));
        vec![count, slot.unwrap_or(0)]
    } => [1, 100];

    macro_arguments {
        assert!(matches!(slot, Some(count) if count == 1));
        assert!(matches!(slot, Some(other) if other < count));
        assert_eq!(stringify!(count), "count");
        let mut all = vec![count; count as usize / 50];
        all.push(sum!(count: count; slot: count() => slot.unwrap_or(0)));
        all
    } => [100, 100, 202];
}

#[test]
fn a_macro_defined_in_a_body_sees_the_variables() {
    monitor! {
        monitor Local {
            count: u32 = 100;

            entry fn run() -> u32 {
                macro_rules! add {
                    ($count:expr) => {{ count += $count; let count = count + 1; count }};
                }
                add!(2) + count
            }
        }
    }
    assert_eq!(Local::new().run(), 205);
}

#[test]
fn words_of_the_notation_and_of_pascal_are_ordinary_names() {
    monitor! {
        monitor Words {
            begin: usize = 1;
            end: usize = begin + 2;
            init: bool = true;
            entry: usize = 4;
            condition: usize = 5;

            entry fn monitor() -> usize {
                let not = init.then(|| end - begin);
                not.unwrap_or(0) + entry + condition
            }
        }
    }
    assert_eq!(Words::new().monitor(), 11);
}
