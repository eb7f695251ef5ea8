//! A program written against the library of release 477b0b6, which uses each of its public items.
//!
//! If it stops compiling, so do the programs of users. Change the library, and not this.

#![cfg(test)]

mod driving;
mod extensions;
mod impls;
mod records;
mod signatures;
mod stating;
mod variants;
