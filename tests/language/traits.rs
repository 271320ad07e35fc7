//! `#[monitor] impl Trait for`.

use crate::support::{panic_message, until, watchdog};
use monitor_dsl::{Condition, monitor};
use std::collections::VecDeque;
use std::fmt::{self, Debug, Display};
use std::io::{self, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;

trait Channel: Sync {
    type Item;
    const KIND: &'static str;

    fn send(&self, item: Self::Item);
    fn receive(&self) -> Self::Item;
    fn len(&self) -> usize;
    fn name(&self) -> &str;
    fn send_len(&self);
}

trait Rotate {
    fn rotate(&mut self);
}

trait Accept<T> {
    fn accept(&self, value: T);
}

#[monitor]
struct Pipe<T> {
    items: VecDeque<T>,
    filled: Condition,
}

#[monitor]
impl<T> Pipe<T> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn has_receiver(&self) -> bool {
        self.filled.has_waiters()
    }

    pub fn into_vec(self) -> Vec<T> {
        self.items.into()
    }

    fn push(&mut self, item: T) {
        self.items.push_back(item);
        self.filled.signal();
    }
}

#[monitor]
impl<T> Default for Pipe<T> {
    fn default() -> Self {
        Self {
            items: VecDeque::new(),
        }
    }
}

#[monitor]
impl<T: Send + From<u8>> Channel for Pipe<T> {
    type Item = T;
    const KIND: &'static str = "pipe";

    fn send(&self, item: Self::Item) {
        self.push(item);
    }

    fn receive(&self) -> Self::Item {
        if self.items.is_empty() {
            self.filled.wait();
        }
        let item: Self::Item = self.items.pop_front().unwrap();
        item
    }

    fn len(&self) -> usize {
        Self::len(self)
    }

    fn name(&self) -> &str {
        Self::KIND
    }

    fn send_len(&self) {
        self.send(T::from(
            u8::try_from(self.name().len() + self.len()).unwrap(),
        ));
    }
}

#[monitor]
impl<T: Send + From<u8>> Rotate for Pipe<T> {
    fn rotate(&mut self) {
        self.send(self.receive());
    }
}

#[monitor]
impl Accept<&str> for Pipe<u8> {
    fn accept(&self, value: &str) {
        value.bytes().for_each(|byte| self.push(byte));
    }
}

#[monitor]
impl Accept<bool> for Pipe<u8> {
    fn accept(&self, value: bool) {
        self.push(value.into());
    }
}

#[monitor]
impl<T> IntoIterator for Pipe<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.into_vec().into_iter()
    }
}

#[monitor]
impl<T, S: Into<T>> Extend<S> for Pipe<T> {
    fn extend<I: IntoIterator<Item = S>>(&mut self, items: I) {
        for item in items {
            self.push(item.into());
        }
    }
}

#[monitor]
impl Write for &Pipe<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes[0]);
        self.flush().map(|()| 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[monitor]
impl<T> Display for Pipe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.len(), self.items.len())
    }
}

#[monitor]
impl<T: Debug> Debug for Pipe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.items).finish()
    }
}

#[test]
fn a_shared_receiver_may_change_the_state_and_wait() {
    watchdog(|| {
        let pipe = Pipe::<u8>::default();
        thread::scope(|scope| {
            let receiver = scope.spawn(|| pipe.receive());
            until(|| pipe.has_receiver());
            pipe.send_len();
            assert_eq!(receiver.join().unwrap(), 4);
        });
        assert_eq!((Channel::len(&pipe), pipe.name()), (0, "pipe"));
    });
}

#[test]
fn methods_call_each_other_across_blocks() {
    let mut pipe = Pipe::<u8>::default();
    pipe.accept("a");
    pipe.accept(true);
    pipe.extend([false]);
    (&pipe).write_all(&[8, 9]).unwrap();
    pipe.rotate();
    assert_eq!(format!("{pipe} {pipe:?}"), "5 of 5 [1, 0, 8, 9, 97]");
    assert_eq!(pipe.into_iter().last(), Some(97));
}

#[monitor]
struct Journal {
    lines: Vec<&'static str>,
    sink: Sender<Vec<&'static str>>,
}

#[monitor]
impl Journal {
    pub fn new(sink: Sender<Vec<&'static str>>) -> Self {
        Self {
            lines: Vec::new(),
            sink,
        }
    }

    pub fn write(&mut self, line: impl FnOnce() -> &'static str) {
        self.lines.push(line());
    }

    fn flush(&mut self) {
        self.sink.send(std::mem::take(&mut self.lines)).unwrap();
    }
}

#[monitor]
impl Drop for Journal {
    fn drop(&mut self) {
        self.lines.push("closed");
        self.flush();
    }
}

#[monitor]
impl Debug for Journal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} lines", self.lines.len())
    }
}

#[test]
fn drop_runs_even_after_a_panic() {
    let (sink, flushed) = mpsc::channel();
    let journal = Journal::new(sink);
    journal.write(|| "opened");
    assert_eq!(
        panic_message(|| journal.write(|| panic!("no ink"))),
        "no ink"
    );
    drop(journal);
    assert_eq!(flushed.try_recv().unwrap(), ["opened", "closed"]);
}

#[test]
fn a_handwritten_debug_never_blocks() {
    let (sink, _flushed) = mpsc::channel();
    let journal = Journal::new(sink);
    journal.write(|| {
        assert_eq!(format!("{journal:?}"), "Journal { <in use> }");
        "line"
    });
    assert_eq!(format!("{journal:?}"), "1 lines");
}

#[test]
fn a_method_that_only_reads_can_be_called_by_guards_and_readers() {
    trait Cursor {
        fn position(&self) -> usize;
    }

    #[monitor(signal_and_exit, invariant = self.position() < 2)]
    #[derive(Default)]
    struct Tape {
        cells: [u8; 2],
        steps: usize,
    }

    #[monitor]
    impl Cursor for Tape {
        fn position(&self) -> usize {
            self.steps % self.cells.len()
        }
    }

    #[monitor]
    impl Tape {
        #[when(self.position() == 0)]
        pub fn mark(&mut self) {
            self.cells[self.position()] = 1;
        }

        pub fn read(&self) -> u8 {
            self.cells[self.position()]
        }
    }

    let tape = Tape::default();
    tape.mark();
    assert_eq!(tape.read(), 1);
}
