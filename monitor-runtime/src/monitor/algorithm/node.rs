//! A thread that is blocked on a monitor, and the intrusive lists that hold such threads.
//!
//! # Invariants
//!
//! - **N1.** A node lives on its thread's stack. The thread does not return or unwind while any
//!   queue holds the node.
//! - **N2.** A thread whose node was in a condition's queue, the guard list or the urgent queue
//!   returns only as the monitor's owner. So the owner may use a node that it took from one of
//!   them until it gives up the monitor. By proxy it may also return once it is `DISMISSED`.
//! - **N3.** The entry's lock guards `links[ENTRY]`. The monitor guards the other fields, except
//!   `waiter`, which is atomic.
#![allow(unsafe_code)]

use super::errand::Errand;
use crate::blocking::cache::{OwnLine, prefetch};
use crate::blocking::{AbortOnUnwind, Events, Waiter, Wakeup};
use crate::observe::{self, Digest, Fact, Mark, thread_key};
use crate::shim::Cell;
use std::any::Any;
use std::ptr::NonNull;

/// The monitor was handed to this thread.
pub(super) const GRANTED: Events = 1;
/// This thread heads the entry queue, and the entry was released: try to take it.
pub(super) const RETRY: Events = 2;
/// A Mesa signal took this thread from its condition's queue: compete for the entry.
pub(super) const RECALLED: Events = 4;
/// This thread's condition was dropped: compete for the entry, then leave the condition's queue.
pub(super) const ABANDONED: Events = 8;
/// A proxy has finished with this thread's procedure, and with its node.
pub(super) const DISMISSED: Events = 16;
/// A proxy has begun a wait for this thread that ends sooner than the thread knows.
pub(super) const REARMED: Events = 32;

/// The links for the entry queue. A waiter that timed out is there and in a second queue at once.
pub(super) const ENTRY: usize = 0;
/// The links for the urgent queue or the guard list.
pub(super) const INNER: usize = 1;

/// About how many bytes of stack an errand and a small body take.
const ERRAND_FRAMES: usize = 768;

/// Why a waiter was resumed without what it waited for.
pub(super) enum Notice {
    Poisoned {
        procedure: &'static str,
    },
    GuardPanicked(Box<dyn Any + Send>),
    /// It must evaluate its guard itself. So many waiters were ahead of it in the guard list.
    GuardDeferred {
        ahead: usize,
    },
}

/// A guard expression, with its lifetime erased. N1 keeps it alive.
pub(super) type Guard = NonNull<dyn FnMut() -> bool>;

pub(super) struct Node {
    /// The thread spins on this, while the owner writes the other fields.
    waiter: OwnLine<Waiter>,
    links: [Cell<Option<Links>>; 2],
    pub(super) guard: Option<Guard>,
    /// The procedure that waits, if any owner may run it. It lives as long as the node.
    pub(super) errand: Option<NonNull<Errand<'static>>>,
    pub(super) notice: Cell<Option<Notice>>,
    /// Poison leaves it in its queue.
    pub(super) outlasts_poison: bool,
    pub(super) thread: Mark,
}

#[derive(Clone, Copy)]
struct Links {
    previous: NodeRef,
    next: NodeRef,
}

impl Node {
    pub(super) fn new() -> Self {
        Self {
            waiter: OwnLine(Waiter::new()),
            links: [Cell::new(None), Cell::new(None)],
            guard: None,
            errand: None,
            outlasts_poison: false,
            notice: Cell::new(None),
            thread: Mark::of(thread_key),
        }
    }

    /// Lets `block` put the node in queues. The process aborts if it unwinds.
    ///
    /// # Safety
    ///
    /// No queue may hold the node when `block` returns (N1), and whoever uses it meanwhile must
    /// keep N2 and N3.
    pub(super) unsafe fn lend<T>(&self, block: impl FnOnce(NodeRef) -> T) -> T {
        let pinned = AbortOnUnwind;
        let result = block(NodeRef(NonNull::from(self)));
        pinned.disarm();
        result
    }
}

/// A pointer to a living node. [`Node::lend`] carries the proof obligation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct NodeRef(NonNull<Node>);

// SAFETY: N3 gives every field of a node one lock, and a guard and an errand are `Send`.
unsafe impl Send for NodeRef {}

impl NodeRef {
    pub(super) fn get(&self) -> &Node {
        // SAFETY: alive by the contract of `Node::lend`.
        unsafe { self.0.as_ref() }
    }

    pub(super) fn waiter(&self) -> &Waiter {
        &self.get().waiter.0
    }

    /// For an owner that may soon poll the waiter's body, which lies in the frames above its node.
    pub(super) fn prefetch_errand(self) {
        if self.get().errand.is_some() {
            let above = self.0.as_ptr().wrapping_add(1);
            prefetch(above.cast(), ERRAND_FRAMES);
        }
    }

    pub(super) fn errand(&self) -> Option<&Errand<'_>> {
        // SAFETY: it lives as long as the node.
        (self.get().errand).map(|errand| unsafe { errand.cast().as_ref() })
    }

    /// After `GRANTED` or `DISMISSED`, the node may be gone.
    pub(super) fn post(self, events: Events) -> Wakeup {
        // SAFETY: alive by the contract of `Node::lend`, until the thread sees the events.
        unsafe {
            let waiter = NonNull::new_unchecked(&raw mut (*self.0.as_ptr()).waiter.0);
            Waiter::post(waiter, events)
        }
    }
}

/// A circular, doubly linked list through `links[LINK]`.
pub(super) struct List<const LINK: usize> {
    head: Cell<Option<NodeRef>>,
}

impl<const LINK: usize> List<LINK> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { head: Cell::new(None) }
        }
    }

    #[inline]
    pub(super) fn front(&self) -> Option<NodeRef> {
        self.head.get()
    }

    pub(super) fn back(&self) -> Option<NodeRef> {
        self.front().map(|head| Self::links(head).previous)
    }

    /// Whether `node` is in a list of this kind.
    pub(super) fn is_linked(node: NodeRef) -> bool {
        node.get().links[LINK].get().is_some()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = NodeRef> {
        let after = |&node: &NodeRef| {
            Some(Self::links(node).next).filter(|&next| Some(next) != self.front())
        };
        std::iter::successors(self.front(), after)
    }

    pub(super) fn push_back(&self, node: NodeRef) {
        if let Some(head) = self.front() {
            Self::insert_after(Self::links(head).previous, node);
        } else {
            Self::set_links(node, node, node);
            self.head.set(Some(node));
        }
        self.report();
    }

    /// Puts `node` behind `anchor`, which must be in this list, or else at the front.
    pub(super) fn insert(&self, anchor: Option<NodeRef>, node: NodeRef) {
        if let Some(anchor) = anchor {
            Self::insert_after(anchor, node);
        } else {
            self.push_back(node);
            self.head.set(Some(node));
        }
        self.report();
    }

    fn insert_after(anchor: NodeRef, node: NodeRef) {
        let next = Self::links(anchor).next;
        Self::set_links(node, anchor, next);
        Self::set_links(anchor, Self::links(anchor).previous, node);
        Self::set_links(next, node, Self::links(next).next);
    }

    pub(super) fn pop_front(&self) -> Option<NodeRef> {
        self.front().inspect(|&node| self.remove(node))
    }

    /// `node` must be in this list.
    pub(super) fn remove(&self, node: NodeRef) {
        let Links { previous, next } = Self::links(node);
        if self.front() == Some(node) {
            self.head.set((next != node).then_some(next));
        }
        Self::set_links(previous, Self::links(previous).previous, next);
        Self::set_links(next, previous, Self::links(next).next);
        node.get().links[LINK].set(None);
        self.report();
    }

    #[inline]
    fn report(&self) {
        observe::learn(|| {
            let add = |order: Digest, node: NodeRef| order.and(node.get().thread);
            let order = self
                .front()
                .map(|_| self.iter().fold(Digest::of(LINK), add));
            Fact::Queue(std::ptr::from_ref(self).addr(), order)
        });
    }

    fn links(node: NodeRef) -> Links {
        node.get().links[LINK].get().expect("the node is in a list")
    }

    fn set_links(node: NodeRef, previous: NodeRef, next: NodeRef) {
        node.get().links[LINK].set(Some(Links { previous, next }));
    }
}
