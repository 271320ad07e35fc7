//! A log with group commit: records that arrive during one write share the next.
//!
//! Whoever finds the disk idle writes for everybody. It does so outside the monitor, so that others
//! can append meanwhile. `docs/porting.md` has the same log with a `Mutex` and a `Condvar`.

mod support;

use monitor_dsl::monitor;
use std::io;
use support::{Resource, thread};

/// New records wait while this many bytes do.
const BUFFER: usize = 4096;

trait Disk {
    /// Returns when `bytes` are durable.
    fn append(&self, bytes: &[u8]) -> io::Result<()>;
}

#[monitor]
#[derive(Default)]
struct Log<D> {
    #[outside]
    disk: D,
    pending: Vec<u8>,
    appended: usize,
    durable: usize,
    writing: bool,
    failure: Option<io::ErrorKind>,
}

#[monitor]
impl<D: Disk> Log<D> {
    /// Returns when `record` is durable. After a write has failed, none is tried again.
    #[when(self.pending.len() < BUFFER)]
    pub fn commit(&mut self, record: &[u8]) -> io::Result<()> {
        self.pending.extend(record);
        self.appended += record.len();
        let end = self.appended;
        wait_until!(self.durable >= end || !self.writing);
        if self.durable < end {
            let batch = std::mem::take(&mut self.pending);
            self.failure.map_or(Ok(()), Err)?;
            self.writing = true;
            let result = outside!(self.disk.append(&batch));
            self.writing = false;
            result.inspect_err(|error| self.failure = Some(error.kind()))?;
            self.durable += batch.len();
        }
        Ok(())
    }
}

/// Only for the demonstration.
#[monitor]
impl<D> Log<D> {
    #[when(self.appended == bytes)]
    pub fn await_appended(&self, bytes: usize) {}
}

/// A disk in memory. It can be stalled, and fails on a `!`.
#[monitor]
#[derive(Default)]
struct TestDisk {
    #[outside]
    head: Resource,
    writes: Vec<Vec<u8>>,
    is_stalled: bool,
}

#[monitor]
impl TestDisk {
    pub fn set_stalled(&mut self, is_stalled: bool) {
        self.is_stalled = is_stalled;
    }

    pub fn writes(&self) -> Vec<Vec<u8>> {
        self.writes.clone()
    }

    #[when(!self.is_stalled)]
    pub fn store(&mut self, bytes: &[u8]) {
        self.writes.push(bytes.to_vec());
    }
}

impl Disk for TestDisk {
    fn append(&self, bytes: &[u8]) -> io::Result<()> {
        self.head.use_alone();
        if bytes.contains(&b'!') {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.store(bytes);
        Ok(())
    }
}

/// Commits `records` in order, all while the first is being written. Returns which succeeded.
fn commit_during_one_write(log: &Log<TestDisk>, records: [u8; 3]) -> [bool; 3] {
    log.disk.set_stalled(true);
    thread::scope(|scope| {
        let clients = [0, 1, 2].map(|index| {
            let client = scope.spawn(move || log.commit(&[records[index]]).is_ok());
            log.await_appended(index + 1);
            client
        });
        log.disk.set_stalled(false);
        clients.map(|client| client.join().unwrap())
    })
}

fn latecomers_share_a_write() {
    let log = Log::default();
    assert_eq!(commit_during_one_write(&log, *b"abc"), [true; 3]);
    assert_eq!(log.disk.writes(), [&b"a"[..], b"bc"]);
}

fn a_failure_reaches_its_whole_group() {
    let log = Log::default();
    assert_eq!(commit_during_one_write(&log, *b"ab!"), [true, false, false]);
    assert!(log.commit(b"d").is_err());
    assert_eq!(log.disk.writes(), [b"a"]);
}

fn a_full_buffer_holds_records_back() {
    let log = Log::<TestDisk>::default();
    log.disk.set_stalled(true);
    thread::scope(|scope| {
        scope.spawn(|| log.commit(b"a").unwrap());
        log.await_appended(1);
        scope.spawn(|| log.commit(&[b'b'; BUFFER]).unwrap());
        log.await_appended(1 + BUFFER);
        scope.spawn(|| log.commit(b"c").unwrap());
        log.disk.set_stalled(false);
    });
    assert!(log.disk.writes().iter().map(Vec::len).eq([1, BUFFER, 1]));
}

fn all_at_once() {
    let log = &Log::<TestDisk>::default();
    thread::scope(|scope| {
        for record in *b"ab" {
            scope.spawn(move || {
                log.commit(&[record]).unwrap();
                assert!(log.disk.writes().concat().contains(&record));
            });
        }
    });
    assert_eq!(log.disk.writes().concat().len(), 2);
}

pub(crate) fn main() {
    support::run(latecomers_share_a_write);
    println!("Two records that arrived during a write went to the disk together.");
    support::run(a_failure_reaches_its_whole_group);
    println!("A failed write failed its whole group and all later records, and no earlier one.");
    support::run(a_full_buffer_holds_records_back);
    println!("A record that found the buffer full waited for a later write.");
    support::prove(all_at_once);
    println!("Writes never overlapped, and no commit returned before its record was stored.");
}
