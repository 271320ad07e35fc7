#[allow(warnings)]
#[path = "../../../examples/allocator_permit.rs"]
mod example;

fn main() {
    let printer = example::allocator::Allocator::new(String::new());
    let mut permit = printer.acquire(std::time::Duration::MAX).unwrap();
    let page = permit.resource();
    drop(permit);
    page.push('!');
}
