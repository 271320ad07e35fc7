//! Who runs the macro.

/// Whether an editor runs the macro, and not the compiler. `cfg(rust_analyzer)` would do for the
/// user's own crates, but the compiler warns of it.
pub fn is_asking() -> bool {
    let program = std::env::current_exe().unwrap_or_default();
    let name = program.file_name().unwrap_or_default().to_string_lossy();
    name.contains("rust-analyzer") || name.contains("proc-macro-srv")
}
