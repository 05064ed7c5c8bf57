//! Datalog: compiled programs, the interpreter and proofs.
