//! The notation of the textbooks, for porting their monitors line by line.
//!
//! [`monitor!`] makes the same kind of type as [`#[monitor]`](macro@crate::monitor), under the
//! same rules. Only the spelling differs: variables, conditions and procedures are named bare.

/// Declares a monitor with variables, conditions, initialization code and procedures.
///
/// ```
/// use monitor_dsl::textbook::monitor;
///
/// monitor! {
///     pub monitor Printers: hoare {
///         free: usize = count;
///         jobs: u64 = 0;
///         condition available;
///
///         init(count: usize) {
///             assert!(free > 0);
///         }
///
///         entry fn acquire(pages: u32) {
///             if free == 0 { available.wait(pages); }
///             free -= 1;
///             tally();
///         }
///
///         entry fn release() { free += 1; signal(available); }
///
///         fn tally() { jobs += 1; }
///     }
/// }
///
/// let printers = Printers::new(1);
/// std::thread::scope(|scope| {
///     for pages in [30, 2, 11] {
///         let printers = &printers;
///         scope.spawn(move || {
///             printers.acquire(pages);
///             printers.release();
///         });
///     }
/// });
/// ```
///
/// | Written | Meaning |
/// |---|---|
/// | `monitor Name<T>: mesa, fair { .. }` | Any options of [`#[monitor]`](macro@crate::monitor) follow the colon. With none, it is `hoare`. |
/// | `count: usize = 0;` | A variable. Its value may use earlier variables and the parameters of `init`. |
/// | `condition a, b;`, `condition seat[5];` | Conditions, and an array of them. |
/// | `init(size: usize) { .. }` | Becomes `new`. Its body runs once the variables have their values. |
/// | `entry fn take() -> T { .. }` | A procedure that callers outside reach through `&self`. |
/// | `fn is_full() -> bool { .. }` | An internal procedure. |
/// | `c.wait()` or `wait(c)`, `c.wait(p)` or `wait(c, p)` | Waits; likewise `signal`, `broadcast` and the timed waits. |
/// | `c.queue()` | Whether a thread waits on `c`. |
///
/// Parameters and `let` shadow a bare name as usual, and `self.count` still reaches the variable.
/// Guards, invariants and format strings use bare names too:
///
/// ```
/// use monitor_dsl::textbook::monitor;
///
/// monitor! {
///     monitor Account: invariant = balance >= 0 {
///         balance: i64 = 0;
///
///         const init() {}
///
///         entry fn deposit(amount: i64) { balance += amount; }
///
///         #[when(covers(amount))]
///         entry fn withdraw(amount: i64) -> String {
///             balance -= amount;
///             format!("{balance} left")
///         }
///
///         fn covers(amount: i64) -> bool { balance >= amount }
///     }
/// }
///
/// static SAVINGS: Account = Account::new();
/// SAVINGS.deposit(50);
/// assert_eq!(SAVINGS.withdraw(20), "30 left");
/// ```
#[doc(inline)]
pub use monitor_macros::textbook_monitor as monitor;
