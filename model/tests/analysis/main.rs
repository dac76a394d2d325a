//! The analysis, against brute force over small alphabets and on worked examples.
#![cfg(test)]

mod build;
mod compare;
mod coverage;
mod crowds;
mod dead;
mod directory_properties;
mod expiries;
mod explain;
mod guard;
mod impact;
mod limits;
mod own_conditions;
mod statement_properties;
mod universe;
mod who_can;
mod work;
