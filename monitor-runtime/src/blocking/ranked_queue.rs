//! A queue that serves the lowest rank first, and equal ranks in arrival order.

/// Push, pop and removal by ticket take O(log n), and allocate only when the queue is longer than
/// ever before.
#[derive(Debug)]
pub(crate) struct RankedQueue<K, T> {
    /// Kept out of the heap, so that a lone waiter costs no further cache line.
    first: Option<Place<K, T>>,
    arrivals: u64,
    /// A binary heap.
    rest: Vec<Place<K, T>>,
    /// By slot: where in `rest` its item was last put.
    positions: Vec<usize>,
    /// Slot 0 is never here. It goes to an item that finds the queue empty.
    free_slots: Vec<usize>,
}

/// Finds an item again, for as long as it is in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct QueueTicket {
    arrival: u64,
    slot: usize,
}

#[derive(Debug)]
struct Place<K, T> {
    rank: K,
    ticket: QueueTicket,
    item: T,
}

impl<K: Ord, T> Place<K, T> {
    fn key(&self) -> (&K, u64) {
        (&self.rank, self.ticket.arrival)
    }
}

impl<K: Ord, T> RankedQueue<K, T> {
    pub(crate) const fn new() -> Self {
        Self {
            first: None,
            arrivals: 0,
            rest: Vec::new(),
            positions: Vec::new(),
            free_slots: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(crate) fn lowest_rank(&self) -> Option<&K> {
        self.first.as_ref().map(|place| &place.rank)
    }

    /// The item that `pop` would return.
    pub(crate) fn peek(&self) -> Option<&T> {
        self.first.as_ref().map(|place| &place.item)
    }

    /// It compares above all tickets so far, and below all later ones.
    pub(crate) fn now(&self) -> QueueTicket {
        QueueTicket {
            arrival: self.arrivals,
            slot: usize::MAX,
        }
    }

    pub(crate) fn push(&mut self, rank: K, item: T) -> QueueTicket {
        self.arrivals += 1;
        let ticket = QueueTicket {
            arrival: self.arrivals,
            slot: if self.is_empty() { 0 } else { self.new_slot() },
        };
        let mut place = Place { rank, ticket, item };
        match &mut self.first {
            None => self.first = Some(place),
            Some(first) => {
                if place.key() < first.key() {
                    std::mem::swap(&mut place, first);
                }
                self.rest.push(place);
                self.settle(self.rest.len() - 1);
            }
        }
        ticket
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        let second = (!self.rest.is_empty()).then(|| self.take_from_rest(0));
        let first = std::mem::replace(&mut self.first, second)?;
        Some(self.release(first))
    }

    pub(crate) fn get_mut(&mut self, ticket: QueueTicket) -> Option<&mut T> {
        let place = match self.position(ticket) {
            Some(at) => self.rest.get_mut(at),
            None => self.first.as_mut().filter(|first| first.ticket == ticket),
        };
        Some(&mut place?.item)
    }

    pub(crate) fn remove(&mut self, ticket: QueueTicket) -> Option<T> {
        if self.first.as_ref()?.ticket == ticket {
            return self.pop();
        }
        let place = self.take_from_rest(self.position(ticket)?);
        Some(self.release(place))
    }

    /// Drops the first item that `is_it` accepts, in O(n).
    pub(crate) fn discard(&mut self, is_it: impl Fn(&T) -> bool) {
        let mut places = self.first.iter().chain(&self.rest);
        if let Some(place) = places.find(|place| is_it(&place.item)) {
            self.remove(place.ticket);
        }
    }

    /// All that is queued, in the order in which it would be served.
    pub(crate) fn in_order(&self) -> Vec<(QueueTicket, &K, &T)> {
        let mut places: Vec<_> = self.first.iter().chain(&self.rest).collect();
        places.sort_unstable_by_key(|&place| place.key());
        let parts = places.into_iter().map(|it| (it.ticket, &it.rank, &it.item));
        parts.collect()
    }

    /// The items, in no particular order.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        (self.first.iter_mut().chain(&mut self.rest)).map(|place| &mut place.item)
    }

    fn new_slot(&mut self) -> usize {
        self.free_slots.pop().unwrap_or_else(|| {
            let slot = self.positions.len().max(1);
            self.positions.resize(slot + 1, 0);
            self.free_slots.reserve(slot);
            slot
        })
    }

    fn release(&mut self, place: Place<K, T>) -> T {
        if place.ticket.slot != 0 {
            self.free_slots.push(place.ticket.slot);
        }
        place.item
    }

    fn position(&self, ticket: QueueTicket) -> Option<usize> {
        let at = *self.positions.get(ticket.slot)?;
        (self.rest.get(at)?.ticket == ticket).then_some(at)
    }

    fn take_from_rest(&mut self, at: usize) -> Place<K, T> {
        let place = self.rest.swap_remove(at);
        if at < self.rest.len() {
            self.settle(at);
        }
        place
    }

    /// Moves the item at `at` up or down the heap to where it belongs.
    fn settle(&mut self, mut at: usize) {
        loop {
            let key = |at: usize| self.rest[at].key();
            let parent = at.checked_sub(1).map(|it| it / 2);
            let children = (2 * at + 1..self.rest.len()).take(2);
            let next = parent
                .filter(|&it| key(at) < key(it))
                .or_else(|| (children.min_by_key(|&it| key(it))).filter(|&it| key(it) < key(at)));
            self.rest.swap(at, next.unwrap_or(at));
            self.positions[self.rest[at].ticket.slot] = at;
            match next {
                Some(next) => at = next,
                None => return,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::RankedQueue;

    #[test]
    fn behaves_like_a_stably_sorted_list() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut queue = RankedQueue::new();
        let mut list: Vec<(u8, usize)> = Vec::new();
        let mut tickets = Vec::new();
        for step in 0..20_000 {
            // The queue grows and drains in turns.
            let pushes = if step / 500 % 2 == 0 { 7 } else { 3 };
            if random.u8(..10) < pushes {
                let (rank, item) = (random.u8(..5), tickets.len());
                tickets.push(queue.push(rank, item));
                list.push((rank, item));
                list.sort_by_key(|&(rank, _)| rank);
            } else if random.bool() {
                assert_eq!(queue.pop(), (!list.is_empty()).then(|| list.remove(0).1));
            } else if let Some(victim) = tickets.len().checked_sub(random.usize(1..60)) {
                let found = list
                    .extract_if(.., |it| it.1 == victim)
                    .next()
                    .map(|it| it.1);
                assert_eq!(queue.get_mut(tickets[victim]).copied(), found);
                assert_eq!(queue.remove(tickets[victim]), found);
            }
            assert_eq!(queue.len(), list.len());
            assert_eq!(queue.lowest_rank(), list.first().map(|(rank, _)| rank));
        }
    }
}
