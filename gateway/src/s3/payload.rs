//! An S3 body, checked as it streams. Its end is held back until every sum is right, so a wrong one stores nothing.

use std::collections::VecDeque;

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, header},
};
use data_encoding::{BASE64, HEXLOWER_PERMISSIVE};
use weir_model::words::excerpt;

use super::{authenticate::Proof, checksum::Checksum, chunked::Decoder};
use crate::{
    body::{ClientBody, Pieces, incomplete},
    encoding::single_header,
    exchange::Exchange,
    failure::{Failure, Result},
    sigv4::{PAYLOAD_HEADER, UNSIGNED_PAYLOAD},
    upstream::Outgoing,
};

/// Read before lakeFS is called, so that it never hears of a small upload that is unsound.
const READ_AHEAD_BYTES: u64 = 64 * 1024;
const DECODED_LENGTH: &str = "x-amz-decoded-content-length";

struct Sum {
    name: String,
    checksum: Checksum,
    /// `None` until its trailer has come.
    expected: Option<Vec<u8>>,
}

pub struct Payload {
    body: ClientBody,
    /// With what it has not looked at yet.
    decoder: Option<(Decoder, Bytes)>,
    sums: Vec<Sum>,
    length: Option<u64>,
    received: u64,
    /// The last of these is given out only once `is_sound`.
    held: VecDeque<Bytes>,
    is_sound: bool,
}

impl Payload {
    pub fn of(exchange: &mut Exchange, proof: Proof) -> Result<Self> {
        let headers = &exchange.head.headers;
        let mut sums = claimed_sums(headers)?;
        let decoder = match (proof.payload.as_str(), proof.chain) {
            ("STREAMING-UNSIGNED-PAYLOAD-TRAILER", _) => Some(Decoder::new(None)),
            ("STREAMING-AWS4-HMAC-SHA256-PAYLOAD" | "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER", Some(chain)) => {
                Some(Decoder::new(Some(chain)))
            }
            (UNSIGNED_PAYLOAD, _) => None,
            (hash, _) => {
                let unknown = || Failure::invalid(format!("the gateway cannot check a payload “{}”", excerpt(hash)));
                let expected = Some(HEXLOWER_PERMISSIVE.decode(hash.as_bytes()).map_err(|_| unknown())?);
                sums.push(Sum { name: PAYLOAD_HEADER.to_owned(), checksum: Checksum::sha256(), expected });
                None
            }
        };
        let decoded_length = single_header(headers, DECODED_LENGTH)?.map(str::parse).transpose();
        let decoded_length = decoded_length.map_err(|_| Failure::invalid(format!("{DECODED_LENGTH} is no number")))?;
        let encodings = headers.get_all(header::CONTENT_ENCODING).iter().filter_map(|value| value.to_str().ok());
        let is_framed = decoded_length.is_some() || { encodings }.any(|value| value.contains("aws-chunked"));
        if is_framed && decoder.is_none() {
            let message = format!("an aws-chunked body needs a {PAYLOAD_HEADER} that starts with STREAMING");
            return Err(Failure::invalid(message));
        }
        let body = exchange.take_body();
        let length = if decoder.is_some() { decoded_length } else { body.length };
        let decoder = decoder.map(|decoder| (decoder, Bytes::new()));
        Ok(Self { body, decoder, sums, length, received: 0, held: VecDeque::new(), is_sound: false })
    }

    /// When a multipart upload is completed, those sums are of the whole object.
    pub fn without_object_sums(mut self) -> Self {
        self.sums.retain(|sum| !sum.name.starts_with("x-amz-checksum-"));
        self
    }

    pub async fn add_to(mut self, mut request: Outgoing) -> Result<Outgoing> {
        while !self.is_sound && self.received <= READ_AHEAD_BYTES {
            self.receive().await?;
        }
        let length = if self.is_sound { Some(self.received) } else { self.length };
        request.headers.extend(length.map(|length| (header::CONTENT_LENGTH, length.into())));
        if length != Some(0) {
            request.body = Body::from_stream(self.into_stream());
        }
        Ok(request)
    }

    /// Holds one more piece, or finds the end sound.
    async fn receive(&mut self) -> Result<()> {
        let Some(piece) = self.next_decoded().await? else { return self.check_end() };
        self.received += piece.len() as u64;
        // lakeFS would take the announced length for the whole.
        if self.length.is_some_and(|length| self.received > length) {
            return Err(incomplete("the body is longer than it was said to be"));
        }
        self.sums.iter_mut().for_each(|sum| sum.checksum.update(&piece));
        self.held.extend(Some(piece).filter(|piece| !piece.is_empty()));
        Ok(())
    }

    async fn next_decoded(&mut self) -> Result<Option<Bytes>> {
        let Some((decoder, input)) = &mut self.decoder else { return self.body.next_piece().await };
        loop {
            if let Some(data) = decoder.decode(input)? {
                return Ok(Some(data));
            }
            let Some(more) = self.body.next_piece().await? else { return Ok(None) };
            *input = more;
        }
    }

    fn check_end(&mut self) -> Result<()> {
        for (name, value) in self.decoder.take().map(|(decoder, _)| decoder.finish()).transpose()?.unwrap_or_default() {
            let sum = self.sums.iter_mut().find(|sum| sum.name == name && sum.expected.is_none());
            sum.ok_or_else(|| incomplete("a trailer was not announced in x-amz-trailer"))?.expected =
                Some(read_sum(&name, &value)?);
        }
        if self.length.is_some_and(|length| self.received != length) {
            return Err(incomplete("the body is shorter than it was said to be"));
        }
        for Sum { name, checksum, expected } in self.sums.drain(..) {
            let code = if name == PAYLOAD_HEADER { "XAmzContentSHA256Mismatch" } else { "BadDigest" };
            checksum.check(&expected.ok_or_else(|| incomplete("an announced trailer is missing"))?, &name, code)?;
        }
        self.is_sound = true;
        Ok(())
    }
}

impl Pieces for Payload {
    async fn next_piece(&mut self) -> Result<Option<Bytes>> {
        while !self.is_sound && self.held.len() < 2 {
            self.receive().await?;
        }
        Ok(self.held.pop_front())
    }
}

fn claimed_sums(headers: &HeaderMap) -> Result<Vec<Sum>> {
    let mut sums = Vec::new();
    for name in headers.keys() {
        if let Some(checksum) = Checksum::named(name.as_str())? {
            let expected = Some(read_sum(name.as_str(), single_header(headers, name)?.unwrap_or_default())?);
            sums.push(Sum { name: name.to_string(), checksum, expected });
        }
    }
    if let Some(name) = single_header(headers, "x-amz-trailer")?.map(|name| name.trim().to_ascii_lowercase()) {
        let checksum =
            Checksum::named(&name)?.ok_or_else(|| Failure::invalid("x-amz-trailer must name one checksum"))?;
        sums.push(Sum { name, checksum, expected: None });
    }
    Ok(sums)
}

fn read_sum(name: &str, value: &str) -> Result<Vec<u8>> {
    let invalid = || Failure::new(StatusCode::BAD_REQUEST, "InvalidDigest", format!("{name} is not a sum in base64"));
    BASE64.decode(value.trim().as_bytes()).ok().filter(|sum| !sum.is_empty()).ok_or_else(invalid)
}
