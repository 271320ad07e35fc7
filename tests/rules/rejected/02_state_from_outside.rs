//! Only procedures may use the state.

use monitor_dsl::monitor;

#[monitor]
#[derive(Default)]
pub struct Account {
    pub owner: String,
    balance: u32,
}

#[monitor]
impl Account {
    pub fn is_richer_than(&self, other: &Self) -> bool {
        self.balance > other.balance
    }
}

fn main() {
    let account = Account::default();
    account.balance += 1;
}
