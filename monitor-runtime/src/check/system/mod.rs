//! What the checker asks of the operating system beyond `std`. Only Linux answers; elsewhere the
//! search is slower, and sees less of the threads that it does not run.

cfg_select! {
    target_os = "linux" => {
        mod linux;
        mod thread_locals;
        pub(super) use linux::*;
        pub(super) use thread_locals::ThreadLocals;
    }
    _ => {
        mod portable;
        pub(super) use portable::*;
    }
}
