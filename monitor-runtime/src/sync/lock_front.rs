//! The methods that all mutual-exclusion locks share.

/// Implements them for `$lock<T>`, a tuple struct around `lock_api::Mutex<$raw, T>`. `$acquire`
/// locks that mutex, and `$new` makes its `$raw`.
macro_rules! lock_front {
    ($lock:ident, $raw:ty, $guard:ident) => {
        lock_front!($lock, $raw, $guard, lock_api::Mutex::lock, <$raw>::new());
    };
    ($lock:ident, $raw:ty, $guard:ident, $acquire:path, $new:expr) => {
        impl<T> $lock<T> {
            const_fn! {
                /// An unlocked lock that owns `value`.
                pub fn new(value: T) -> Self {
                    Self(lock_api::Mutex::from_raw($new, value))
                }
            }

            /// Gives up the lock and returns its data.
            pub fn into_inner(self) -> T {
                self.0.into_inner()
            }
        }

        impl<T: ?Sized> $lock<T> {
            /// Waits for the lock, and holds it until the guard is dropped.
            #[inline]
            #[track_caller]
            pub fn lock(&self) -> $guard<'_, T> {
                $acquire(&self.0)
            }

            /// Takes the lock if that needs no waiting.
            #[inline]
            #[track_caller]
            pub fn try_lock(&self) -> Option<$guard<'_, T>> {
                self.0.try_lock()
            }

            /// Like [`Self::lock`], but gives up after `timeout`.
            #[inline]
            #[track_caller]
            pub fn lock_timeout(&self, timeout: std::time::Duration) -> Option<$guard<'_, T>> {
                self.0.try_lock_for(timeout)
            }

            /// Whether some thread holds the lock at this moment.
            pub fn is_locked(&self) -> bool {
                self.0.is_locked()
            }

            /// The data, without locking: the borrow proves that nobody else can reach it.
            pub fn get_mut(&mut self) -> &mut T {
                self.0.get_mut()
            }
        }

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T: ?Sized + std::fmt::Debug> std::fmt::Debug for $lock<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let data = self.try_lock();
                $crate::sync::lock_front::debug_lock(f, stringify!($lock), data.as_deref())
            }
        }
    };
}
pub(super) use lock_front;

/// Prints a lock whose `data` is `None` if reading it would have blocked.
pub(super) fn debug_lock<T: ?Sized + std::fmt::Debug>(
    f: &mut std::fmt::Formatter<'_>,
    name: &str,
    data: Option<&T>,
) -> std::fmt::Result {
    let mut fields = f.debug_struct(name);
    match data {
        Some(data) => fields.field("data", &data),
        None => fields.field("data", &format_args!("<locked>")),
    };
    fields.finish()
}
