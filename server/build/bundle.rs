//! Names and compresses the assets, and writes the table that `src/assets.rs` includes.

use std::io::Write;

use anyhow::Result;
use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};

use crate::{Build, files};

pub struct Bundle<'a> {
    build: &'a Build,
    entries: Vec<String>,
}

impl<'a> Bundle<'a> {
    pub fn new(build: &'a Build) -> Self {
        Self { build, entries: Vec::new() }
    }

    /// Returns the asset's URL path, which changes whenever its content does.
    pub fn add(&mut self, name: &str, extension: &str, content_type: &str, content: &[u8]) -> Result<String> {
        let [plain, brotli, gzip] = ["", ".br", ".gz"].map(|suffix| format!("{name}.{extension}{suffix}"));
        let Build { out, release, .. } = self.build;
        files::refresh(&out.join(&plain), content, || {
            files::write(&out.join(&brotli), &compress_brotli(content, if *release { 11 } else { 1 })?)?;
            files::write(&out.join(&gzip), &compress_gzip(content, if *release { 9 } else { 1 })?)
        })?;

        let hash: String = Sha256::digest(content).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        let file = format!("{name}-{hash}.{extension}");
        let [plain, brotli, gzip] =
            [plain, brotli, gzip].map(|stored| format!(r#"include_bytes!(concat!(env!("OUT_DIR"), "/{stored}"))"#));
        self.entries.push(format!(
            "Asset {{ file: {file:?}, content_type: {content_type:?}, plain: {plain}, brotli: {brotli}, gzip: {gzip} }}"
        ));
        Ok(format!("/assets/{file}"))
    }

    pub fn finish(self, stylesheet: &str, favicon: &str, script: Option<&str>) -> Result<()> {
        let entries = self.entries.join(",\n");
        let source = format!(
            "pub const STYLESHEET: &str = {stylesheet:?};\n\
             pub const FAVICON: &str = {favicon:?};\n\
             pub const SCRIPT: Option<&str> = {script:?};\n\
             static ASSETS: &[Asset] = &[\n{entries}\n];\n"
        );
        files::write(&self.build.out.join("assets.rs"), source.as_bytes())
    }
}

fn compress_brotli(mut content: &[u8], quality: i32) -> Result<Vec<u8>> {
    let mut compressed = Vec::new();
    let parameters = brotli::enc::BrotliEncoderParams { quality, ..Default::default() };
    brotli::BrotliCompress(&mut content, &mut compressed, &parameters)?;
    Ok(compressed)
}

fn compress_gzip(content: &[u8], level: u32) -> Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(level));
    encoder.write_all(content)?;
    Ok(encoder.finish()?)
}
