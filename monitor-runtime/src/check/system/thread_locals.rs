//! Tells whether a thread has changed any of its thread-locals.
//!
//! In an ELF program those of each loaded object lie in one block for each thread. If the blocks
//! have the bytes that they had at first, the thread is as good as new: even the first use of a
//! thread-local with a destructor changes them.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::OnceLock;

/// Padding is compared too, which can only make a thread seem changed.
type Bytes = Vec<MaybeUninit<u8>>;

static HASH_KEYS: OnceLock<Vec<(usize, usize)>> = OnceLock::new();

/// A copy of this thread's thread-locals. The pointers keep it on the thread.
pub(crate) struct ThreadLocals(Vec<(*const u8, Bytes)>);

impl ThreadLocals {
    /// `ignored` is one of them, whose changes do not count. Nothing if it is not found in any
    /// block, since the program then keeps its thread-locals elsewhere.
    pub(crate) fn copy(ignored: Range<*const u8>) -> Option<Self> {
        // On other processors, musl reports the blocks' addresses with an offset.
        if !cfg!(any(
            target_env = "gnu",
            target_arch = "x86_64",
            target_arch = "aarch64"
        )) {
            return None;
        }
        let mut blocks: Vec<Range<*const u8>> = Vec::new();
        // SAFETY: `add_block` expects this type, and is called only until this call returns.
        unsafe { libc::dl_iterate_phdr(Some(add_block), (&raw mut blocks).cast()) };
        let home = blocks
            .iter()
            .position(|block| block.contains(&ignored.start))?;
        let Range { start, end } = blocks.swap_remove(home);
        let after = start.with_addr(ignored.end.addr());
        blocks.extend([start..ignored.start, after..end]);

        let room = |block: Range<*const u8>| {
            let length = block.end.addr() - block.start.addr();
            (block.start, vec![MaybeUninit::uninit(); length])
        };
        // The allocator has thread-locals of its own, so nothing is allocated after the copy.
        let mut copies: Vec<(_, Bytes)> = blocks.into_iter().map(room).collect();
        clear_errno();
        for (block, copy) in &mut copies {
            // SAFETY: as in `are_unchanged`, and the copy is a separate allocation.
            unsafe { block.copy_to_nonoverlapping(copy.as_mut_ptr().cast(), copy.len()) };
        }
        Some(Self(copies))
    }

    /// Every `HashMap::new` changes a thread-local of `std`, which keeps nothing of the scenario's.
    pub(crate) fn are_unchanged_but_for_hash_keys(&self) -> bool {
        let is_key = |place| HASH_KEYS.get().is_some_and(|keys| keys.contains(&place));
        self.are_unchanged() || self.changes().all(is_key)
    }

    /// Finds those keys, as the bytes that their first use changes. A random byte may equal the
    /// old one, so it asks several threads.
    pub(crate) fn locate_hash_keys(ignored: fn() -> Range<*const u8>) {
        let ask = move || {
            let copy = Self::copy(ignored())?;
            std::hint::black_box(std::hash::RandomState::new());
            Some(copy.changes().collect::<Vec<_>>())
        };
        HASH_KEYS.get_or_init(|| {
            let answers = (0..4).filter_map(|_| std::thread::spawn(ask).join().ok()?);
            answers.flatten().collect()
        });
    }

    /// The block and offset of each byte that differs.
    fn changes(&self) -> impl Iterator<Item = (usize, usize)> {
        const CHUNK: usize = 32;
        clear_errno();
        (self.0.iter().enumerate()).flat_map(|(index, (block, copy))| {
            // SAFETY: as in `are_unchanged`, and each range lies within the block.
            let differs = move |at: usize, length: usize| unsafe {
                libc::memcmp(block.add(at).cast(), copy[at..].as_ptr().cast(), length) != 0
            };
            let chunks = (0..copy.len()).step_by(CHUNK);
            (chunks.map(|at| at..copy.len().min(at + CHUNK)))
                .filter(move |chunk| differs(chunk.start, chunk.len()))
                .flatten()
                .filter(move |&at| differs(at, 1))
                .map(move |at| (index, at))
        })
    }

    pub(crate) fn are_unchanged(&self) -> bool {
        clear_errno();
        self.0.iter().all(|(block, copy)| {
            // SAFETY: a block that a new thread has from its start lasts as long as the thread,
            // which is this one. No other thread of the scenario runs, so none writes to it.
            unsafe { libc::memcmp(block.cast(), copy.as_ptr().cast(), copy.len()) == 0 }
        })
    }
}

/// # Safety
///
/// For `dl_iterate_phdr`, with a `Vec<Range<*const u8>>` behind `blocks`.
unsafe extern "C" fn add_block(
    object: *mut libc::dl_phdr_info,
    size: usize,
    blocks: *mut c_void,
) -> c_int {
    if size < size_of::<libc::dl_phdr_info>() {
        return 1;
    }
    // SAFETY: the loader passes a whole description, which has so many program headers.
    let (start, headers, blocks) = unsafe {
        let object = &*object;
        (
            object.dlpi_tls_data.cast::<u8>().cast_const(),
            std::slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()),
            &mut *blocks.cast::<Vec<Range<*const u8>>>(),
        )
    };
    if let Some(header) = headers.iter().find(|header| header.p_type == libc::PT_TLS)
        && let Ok(length) = usize::try_from(header.p_memsz)
        && !start.is_null()
    {
        blocks.push(start..start.wrapping_add(length));
    }
    0
}

/// Any system call may set it, and it means nothing to the next thread.
fn clear_errno() {
    // SAFETY: the address is that of this thread's `errno`.
    unsafe { *libc::__errno_location() = 0 };
}
