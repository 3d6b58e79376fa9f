//! The language server: through its protocol, and its analysis against random and damaged programs.

mod client;
mod properties;
mod server;

pub use client::whole_session;
