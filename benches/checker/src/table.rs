//! The philosophers' state and rule, which all searches share.

#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Thinking,
    Hungry,
    Eating,
}

pub struct Table(Vec<Activity>);

impl Table {
    pub fn new(seats: usize) -> Self {
        Self(vec![Activity::Thinking; seats])
    }

    pub fn neighbours(&self, seat: usize) -> [usize; 2] {
        let seats = self.0.len();
        [(seat + seats - 1) % seats, (seat + 1) % seats]
    }

    pub fn is_eating(&self, seat: usize) -> bool {
        self.0[seat] == Activity::Eating
    }

    pub fn get_hungry(&mut self, seat: usize) {
        self.0[seat] = Activity::Hungry;
    }

    pub fn finish(&mut self, seat: usize) {
        assert!(self.is_eating(seat) && self.has_forks(seat));
        self.0[seat] = Activity::Thinking;
    }

    /// The textbook's `test`: lets a hungry philosopher eat if no neighbour does.
    pub fn serve(&mut self, seat: usize) -> bool {
        let served = self.0[seat] == Activity::Hungry && self.has_forks(seat);
        if served {
            self.0[seat] = Activity::Eating;
        }
        served
    }

    fn has_forks(&self, seat: usize) -> bool {
        !self
            .neighbours(seat)
            .iter()
            .any(|&other| self.is_eating(other))
    }
}
