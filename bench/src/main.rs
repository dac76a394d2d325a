//! `weir-bench SMALL LARGE`: times a decision in process on two workloads, and prints the nanoseconds as JSON.
//! `weir-bench --serve`: runs the bare server, and prints its address.

mod bare_server;
#[cfg(feature = "peers")]
mod peers;
mod workload;

use std::{hint::black_box, time::Instant};

use anyhow::{Context as _, Result, ensure};
use serde_json::json;
use weir_model::{Context, Request};
use workload::{Question, Workload};

const ROUNDS: usize = 9;

fn main() -> Result<()> {
    if std::env::args().nth(1).is_some_and(|flag| flag == "--serve") {
        return bare_server::run();
    }
    let mut stems = std::env::args().skip(1);
    let mut next = || Workload::read(&stems.next().context("usage: weir-bench SMALL LARGE")?);
    let (small, large) = (next()?, next()?);
    // In turns, so that a noisy moment costs both alike.
    let (mut of_small, mut of_large) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        of_small.push(nanoseconds_each(&small)?);
        of_large.push(nanoseconds_each(&large)?);
    }
    #[cfg(feature = "peers")]
    let [warm, scattered] = peers::measure(&large)?;
    #[cfg(not(feature = "peers"))]
    let [warm, scattered] = [json!({}), json!({})];
    println!("{}", json!({"small": median(of_small), "large": median(of_large), "warm": warm, "scattered": scattered}));
    Ok(())
}

fn nanoseconds_each(workload: &Workload) -> Result<f64> {
    let (context, start) = (Context::default(), Instant::now());
    for Question { user, action, resource, allowed } in &workload.questions {
        let decision = workload.directory.decide(user, &Request { action, resource, context: &context });
        ensure!(black_box(decision).is_allowed() == *allowed, "Weir is wrong about {user} {action} {resource}");
    }
    Ok(start.elapsed().as_secs_f64() * 1e9 / workload.questions.len() as f64)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
