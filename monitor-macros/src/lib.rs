//! The macros of `monitor-dsl`.
//!
//! `pipeline` is the way in. It runs `parse`, `analyse`, `check`, `lower` and `emit`, each of which
//! imports only from those before it, from `lessons`, which has the text of every error, and from
//! `syntax`. What a phase does only for `monitor!` is in its module `textbook`.

#![forbid(unsafe_code)]

mod analyse;
mod check;
mod emit;
mod lessons;
mod lower;
mod manual_page;
mod parse;
mod pipeline;
mod syntax;
#[cfg(test)]
mod tests;

use proc_macro::TokenStream;

/// Makes a struct and its `impl` blocks a monitor: one thread at a time runs its procedures.
///
/// Put it on the struct, above any `#[derive]`, and on each `impl`. A `pub` method is an entry
/// procedure, which callers reach through `&self`; a private method is for other procedures; a
/// function without `self` is initialization code.
///
/// ```
/// use monitor_dsl::{Condition, monitor};
///
/// #[monitor(hoare)]
/// struct Resource {
///     busy: bool,
///     free: Condition,
/// }
///
/// #[monitor]
/// impl Resource {
///     pub const fn new() -> Self {
///         Self { busy: false }
///     }
///
///     pub fn acquire(&mut self) {
///         if self.busy {
///             self.free.wait();
///         }
///         self.busy = true;
///     }
///
///     pub fn release(&mut self) {
///         self.busy = false;
///         self.free.signal();
///     }
/// }
///
/// static PRINTER: Resource = Resource::new();
/// PRINTER.acquire();
/// PRINTER.release();
/// ```
///
/// | Option on the struct | Meaning |
/// |---|---|
/// | `hoare` (default), `mesa`, `signal_and_exit`, `no_barging` | What a signal does. |
/// | `fair` | Strict arrival order at the entry. |
/// | `invariant = expr` | Checked in debug builds whenever a thread gives up the monitor. |
/// | `no_poison` | A panic releases the monitor and the others carry on. |
/// | `allow(wait_outside_loop)` | Accepts a Mesa wait that no loop encloses. Also on one procedure. |
/// | `allow(signal_before_update)` | Silences the warning for a Hoare signal before its change. Likewise. |
/// | `crate = path` | Where `monitor_dsl` is, if renamed or re-exported. |
///
/// | Inside a procedure | Meaning |
/// |---|---|
/// | `self.c.wait()`, `self.c.wait(priority)` | Leave the monitor and resume inside after a signal. |
/// | `self.c.wait_timeout(d)`, `self.c.wait_deadline(t)` | The same with a limit; see `.timed_out()`. |
/// | `self.c.wait(priority, timeout = d)`, `deadline = t` | Both at once. |
/// | `self.c.signal()`, `self.c.broadcast()` | Resume the first waiter, or all of them. |
/// | `#[when(expr)]` on the procedure | The body starts when `expr` is true. |
/// | `wait_until!(expr)`, `wait_until!(expr, timeout = d)`, `deadline = t` | The same in mid-body. |
/// | `outside!(expr)` | Leave the monitor, evaluate `expr`, and enter again. |
///
/// `#[condition(holds = expr)]` on a condition field states what its signal promises.
/// `#[outside]` on a field leaves it unguarded, and on a method keeps it from entering.
#[proc_macro_attribute]
pub fn monitor(options: TokenStream, item: TokenStream) -> TokenStream {
    if parse::source::has_derive_above(proc_macro2::Span::call_site())
        && let Some(error) = pipeline::reject_derive_above(item.clone().into())
    {
        return error.into();
    }
    pipeline::expand_attribute(options.into(), item.into()).into()
}

/// Expands an `impl` once the struct's declaration has been put in front of it.
#[doc(hidden)]
#[proc_macro]
pub fn monitor_impl(input: TokenStream) -> TokenStream {
    pipeline::expand_joined(input.into()).into()
}

/// Expands one procedure, once other macros have rewritten it.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn monitor_procedure(context: TokenStream, function: TokenStream) -> TokenStream {
    or_error(pipeline::expand_procedure(context.into(), function.into()))
}

/// Calls the procedure whose name a local `macro_rules!` was given.
#[doc(hidden)]
#[proc_macro]
pub fn procedure_call(input: TokenStream) -> TokenStream {
    or_error(pipeline::expand_call(input.into()))
}

/// The whole notation of `monitor_dsl::textbook::monitor!` is in `docs/textbook.md`.
#[proc_macro]
pub fn textbook_monitor(input: TokenStream) -> TokenStream {
    pipeline::expand_textbook(input.into()).into()
}

/// Documents a module of `monitor_dsl::guide`.
#[doc(hidden)]
#[proc_macro_attribute]
pub fn manual_page(_: TokenStream, module: TokenStream) -> TokenStream {
    or_error(manual_page::expand(module.into()))
}

fn or_error(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
