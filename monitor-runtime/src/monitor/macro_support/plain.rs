//! Recognizes the commonest types at run time. Code in a `Buffer<T>` cannot ask whether `T` has
//! `Debug`, and a scenario's `T` is nearly always a number or a string.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::collections::VecDeque;
use std::fmt::Debug;
use std::marker::PhantomData;

/// `value`, if it is a number, a string or a pair of numbers, or a usual container of those.
pub(super) fn plain<T>(value: &T) -> Option<&dyn Debug> {
    // SAFETY: the id is that of `T`, and the result borrows from `value`.
    unsafe { recognize(erased_id::<T>(), std::ptr::from_ref(value).cast()) }
}

/// # Safety
///
/// For `'a`, `value` must point to a value whose type has the [`erased_id`] `id`.
unsafe fn recognize<'a>(id: TypeId, value: *const ()) -> Option<&'a dyn Debug> {
    macro_rules! try_types {
        ($($type:ty),*) => {$(
            if id == erased_id::<$type>() {
                // SAFETY: the types differ at most in the lifetime of a `&str`, which outlives
                // `'a` because the value does. Each is covariant in it.
                return Some(unsafe { &*value.cast::<$type>() });
            }
        )*};
    }
    macro_rules! try_items {
        ($($item:ty),*) => {$(
            try_types!($item, Option<$item>, Vec<$item>, VecDeque<$item>);
            try_types!(Vec<Option<$item>>, Box<[Option<$item>]>);
        )*};
    }
    try_items!(u8, u16, u32, u64, usize, i32, i64, bool, char, ());
    try_items!(String, &'a str, (usize, usize), (u32, u32), (i32, i32));
    None
}

/// The id of `T` with `'static` for each of its lifetimes.
fn erased_id<T>() -> TypeId {
    trait Identified {
        fn id(&self) -> TypeId
        where
            Self: 'static;
    }
    impl<T> Identified for PhantomData<T> {
        fn id(&self) -> TypeId
        where
            Self: 'static,
        {
            TypeId::of::<T>()
        }
    }
    let marker: &dyn Identified = &PhantomData::<T>;
    // SAFETY: this only lengthens a lifetime, of a value that has no data.
    unsafe { std::mem::transmute::<&dyn Identified, &(dyn Identified + 'static)>(marker) }.id()
}
