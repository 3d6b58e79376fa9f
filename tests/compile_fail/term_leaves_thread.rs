use matchwood::{Machine, Term};

pub fn send(term: Term) {
    std::thread::spawn(move || drop(term)); //~ cannot be sent between threads
}

pub fn share(machine: &Machine) {
    std::thread::scope(|scope| drop(scope.spawn(|| drop(machine.int(1))))); //~ cannot be shared between threads
}
