fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // `#[server]` expands to a test for this system, which the compiler does not know.
    println!(r#"cargo::rustc-check-cfg=cfg(target_os, values("qnx"))"#);
}
