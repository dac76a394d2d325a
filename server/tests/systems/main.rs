//! Pachyderm, Arraylake and Weaviate: each rule of their models, asked through the decision API of the real binary.
#![cfg(test)]

mod analysis;
mod arraylake;
mod common;
mod pachyderm;
#[path = "../support/mod.rs"]
mod support;
mod weaviate;
