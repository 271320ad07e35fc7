//! What the checker asks of the operating system beyond `std`. Only Linux answers; elsewhere the
//! search is slower.

cfg_select! {
    target_os = "linux" => {
        mod linux;
        pub(super) use linux::*;
    }
    _ => {
        mod portable;
        pub(super) use portable::*;
    }
}
