//! Taking the `aws-chunked` framing off a body, and checking each chunk's signature. No chunk is held in memory.

use std::mem;

use axum::{body::Bytes, http::StatusCode};
use data_encoding::HEXLOWER;
use sha2::{Digest, Sha256};

use crate::{
    body::incomplete,
    failure::{Failure, Result},
    sigv4::{EMPTY_HASH, Signer},
};

/// For a chunk's first line, and for all that follows the last chunk.
const MAX_TEXT_BYTES: usize = 1024;
const TRAILER_SIGNATURE: &str = "x-amz-trailer-signature";

enum State {
    Size,
    Data { left: u64 },
    EndOfData,
    Trailers,
}

pub struct Decoder {
    state: State,
    text: Vec<u8>,
    signatures: Option<Signatures>,
}

struct Signatures {
    signer: Signer,
    previous: String,
    claimed: String,
    hash: Sha256,
}

impl Signatures {
    fn check_chunk(&mut self) -> Result<()> {
        let hash = HEXLOWER.encode(&self.hash.finalize_reset());
        self.check("AWS4-HMAC-SHA256-PAYLOAD", &[&self.previous, EMPTY_HASH, &hash], &self.claimed)?;
        self.previous = mem::take(&mut self.claimed);
        Ok(())
    }

    fn check(&self, algorithm: &str, lines: &[&str], claimed: &str) -> Result<()> {
        let message = "a chunk's signature is wrong, and nothing was stored";
        let wrong = || Failure::new(StatusCode::FORBIDDEN, "SignatureDoesNotMatch", message);
        self.signer.has_signed(algorithm, lines, claimed).then_some(()).ok_or_else(wrong)
    }
}

impl Decoder {
    /// `chain` is the signer and the request's signature, if the chunks are signed.
    pub fn new(chain: Option<(Signer, String)>) -> Self {
        let start = |(signer, previous)| Signatures { signer, previous, claimed: String::new(), hash: Sha256::new() };
        Self { state: State::Size, text: Vec::new(), signatures: chain.map(start) }
    }

    /// Takes from `input` until it has some data, or `input` is used up.
    pub fn decode(&mut self, input: &mut Bytes) -> Result<Option<Bytes>> {
        while !input.is_empty() {
            if let State::Data { left } = self.state {
                let data = input.split_to(usize::try_from(left).unwrap_or(usize::MAX).min(input.len()));
                self.state = match left - data.len() as u64 {
                    0 => State::EndOfData,
                    left => State::Data { left },
                };
                if let Some(signatures) = &mut self.signatures {
                    signatures.hash.update(&data);
                }
                return Ok(Some(data));
            }
            let end = input.iter().position(|byte| *byte == b'\n');
            self.text.extend_from_slice(&input.split_to(end.map_or(input.len(), |end| end + 1)));
            if self.text.len() > MAX_TEXT_BYTES {
                return Err(malformed());
            }
            if end.is_some() && !matches!(self.state, State::Trailers) {
                self.end_line()?;
            }
        }
        Ok(None)
    }

    fn end_line(&mut self) -> Result<()> {
        let text = mem::take(&mut self.text);
        let line = str::from_utf8(&text).ok().and_then(|text| text.strip_suffix("\r\n")).ok_or_else(malformed)?;
        self.state = match self.state {
            State::EndOfData if line.is_empty() => State::Size,
            State::Size => {
                let (size, signature) = line.split_once(";chunk-signature=").unwrap_or((line, ""));
                if let Some(signatures) = &mut self.signatures {
                    signature.clone_into(&mut signatures.claimed);
                }
                match u64::from_str_radix(size, 16).map_err(|_| malformed())? {
                    0 => State::Trailers,
                    left => State::Data { left },
                }
            }
            _ => return Err(malformed()),
        };
        match (&self.state, &mut self.signatures) {
            (State::Size | State::Trailers, Some(signatures)) => signatures.check_chunk(),
            _ => Ok(()),
        }
    }

    /// The trailers, once the whole body has been decoded.
    pub fn finish(self) -> Result<Vec<(String, String)>> {
        if !matches!(self.state, State::Trailers) {
            return Err(incomplete("the body ends before its last chunk"));
        }
        let (mut trailers, mut claimed) = (Vec::new(), "");
        for line in str::from_utf8(&self.text).map_err(|_| malformed())?.lines().filter(|line| !line.is_empty()) {
            match line.split_once(':').ok_or_else(malformed)? {
                (TRAILER_SIGNATURE, signature) => claimed = signature.trim(),
                (name, value) => trailers.push((name.trim().to_ascii_lowercase(), value.trim().to_owned())),
            }
        }
        if let Some(signatures) = self.signatures.filter(|_| !trailers.is_empty()) {
            let text: String = trailers.iter().map(|(name, value)| format!("{name}:{value}\n")).collect();
            let hash = HEXLOWER.encode(&Sha256::digest(text));
            signatures.check("AWS4-HMAC-SHA256-TRAILER", &[&signatures.previous, &hash], claimed)?;
        }
        Ok(trailers)
    }
}

fn malformed() -> Failure {
    incomplete("the body's aws-chunked framing is malformed")
}
