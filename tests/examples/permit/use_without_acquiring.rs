#[allow(warnings)]
#[path = "../../../examples/allocator_permit.rs"]
mod example;

fn main() {
    let printer = example::allocator::Allocator::new(String::new());
    let _ = &printer.resource;
}
