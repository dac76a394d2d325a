//! Seeded fuzzing of the parsers: none panics, and each reads what it writes as the very same value.

use axum::{
    body::Bytes,
    http::{Method, Request, request::Parts},
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use crate::{
    encoding::Query,
    hooks::Scripts,
    rest::{self, request::RestRequest},
    s3::{
        self,
        chunked::Decoder,
        delete::Deletion,
        request::{Address, S3Request},
    },
    sigv4::{EMPTY_HASH, Signer},
    storage_address::normalise,
    upstream::Outgoing,
};

fn settings() -> ProptestConfig {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse::<u32>().ok());
    let (cases, seed) = (number("FUZZ_CASES").unwrap_or(2000), number("FUZZ_SEED").unwrap_or(1));
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(seed.into()), failure_persistence: None, ..Default::default() }
}

/// Up to `most` of `pieces`, joined.
fn made_of(pieces: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces), 0..=most).prop_map(|pieces| pieces.concat())
}

fn in_url() -> impl Strategy<Value = String> {
    const PIECES: &[&str] = &[
        "a", "main", "/", "%2F", "%252F", "%25", "%2525", "%", "+", "%2B", "%20", ".", "..", ";", "&", "=", "%3F",
        "%23", "%00", "%FF", "%C3%AB", "~", "@", "%5E",
    ];
    made_of(PIECES, 4)
}

fn head(method: Method, target: &str, headers: &[(&str, &str)]) -> Option<Parts> {
    let request = headers.iter().fold(Request::builder(), |request, (name, value)| request.header(*name, *value));
    Some(request.method(method).uri(target).body(()).ok()?.into_parts().0)
}

fn sent(Outgoing { method, target, headers, .. }: Outgoing) -> Parts {
    let mut head = head(method, &target, &[]).unwrap();
    head.headers = headers;
    head
}

type Trailers = Vec<(String, String)>;

/// The data and trailers, when the body comes in pieces of `step` bytes.
fn unframe(mut decoder: Decoder, body: &[u8], step: usize) -> Option<(Vec<u8>, Trailers)> {
    let mut data = Vec::new();
    for mut piece in body.chunks(step).map(Bytes::copy_from_slice) {
        while let Some(more) = decoder.decode(&mut piece).ok()? {
            data.extend_from_slice(&more);
        }
    }
    Some((data, decoder.finish().ok()?))
}

proptest! {
    #![proptest_config(settings())]

    #[test]
    fn a_query_is_read_as_it_was_written(mut pairs in prop::collection::vec((".{1,4}", ".{0,4}"), 0..4)) {
        let mut read = Query::parse(Some(&Query(pairs.clone()).canonical())).unwrap().0;
        read.sort();
        pairs.sort();
        prop_assert_eq!(read, pairs);
    }

    #[test]
    fn a_rest_request_is_sent_as_it_was_read(reference in in_url(), path in in_url()) {
        static ROUTES: std::sync::LazyLock<rest::Routes> = std::sync::LazyLock::new(|| rest::Routes::load().unwrap());
        let read = |head: &Parts| RestRequest::parse(&ROUTES, head, head.uri.path().strip_prefix("/api/v1")?).ok();
        let target = format!("/api/v1/repositories/sales/refs/{reference}/objects?path={path}");
        let request = head(Method::GET, &target, &[]).and_then(|head| read(&head));
        if let Some(request) = request.filter(|request| request.call().is_ok()) {
            let again = read(&sent(request.clone().into_outgoing())).unwrap();
            prop_assert_eq!((again.parameters, again.query), (request.parameters, request.query));
        }
    }

    #[test]
    fn an_s3_request_is_sent_as_it_was_read(key in in_url(), source in in_url()) {
        static ROUTES: std::sync::LazyLock<s3::Routes> = std::sync::LazyLock::new(|| s3::Routes::load().unwrap());
        let read = |head: &Parts| S3Request::parse(&ROUTES, head, Address::read(head, None).ok()?).ok();
        let source = format!("ads/main/{source}");
        let head = head(Method::PUT, &format!("/sales/{key}"), &[("x-amz-copy-source", &source)]);
        if let Some(request) = head.and_then(|head| read(&head)) {
            let needs = request.call.resolve().unwrap();
            prop_assert_eq!(read(&sent(request.into_outgoing())).unwrap().call.resolve().unwrap(), needs);
        }
    }

    #[test]
    fn json_is_sent_as_it_was_read(text in made_of(&[
        "{", "}", "[", "]", ",", ":", "null", "1", "\"paths\":", "\"PATHS\":", "\"a\"", "\"\\u0061\"", "\"\\ud800\"", "[\"a\"]",
    ], 4)) {
        let shape: rest::shape::Shape = serde_json::from_str(r#"{"paths": ["{path}"]}"#).unwrap();
        if let Ok(value) = shape.read(format!("{{{text}}}").as_bytes()) {
            prop_assert!(value.as_object().unwrap().keys().all(|key| key == "paths"));
            prop_assert_eq!(shape.read(value.to_string().as_bytes()).unwrap(), value);
        }
    }

    #[test]
    fn keys_to_delete_are_sent_as_they_were_read(text in made_of(&[
        "a", " ", "\r", "\n", "\u{85}", "&#13;", "&amp;", "&x;", "&#0;", "<", "]]>", "<![CDATA[<]]>", "<!-- -->", "<a>", "<a/>",
        "</Key><Key>", "</Key></Object><Object><Key>", "<?a?>", "ë",
    ], 6)) {
        if let Ok(read) = Deletion::parse(format!("<Delete><Object><Key>{text}</Key></Object></Delete>").as_bytes()) {
            prop_assert_eq!(Deletion::parse(read.to_xml().as_bytes()).unwrap(), read);
        }
    }

    #[test]
    fn framing_is_read_alike_however_it_arrives(step in 1..9_usize, text in made_of(&[
        "1\r\na\r\n", "2\r\n\r\n\r\n", "0\r\n", "0\r\n", "\r\n", "a", "a:b\r\n", "ffffffffffffffff\r\n", "-1\r\n", "1\n", "ë",
    ], 5)) {
        let whole = unframe(Decoder::new(None), text.as_bytes(), usize::MAX);
        prop_assert_eq!(unframe(Decoder::new(None), text.as_bytes(), step), whole);
    }

    #[test]
    fn a_normal_address_stays_as_it_is(text in made_of(&["a", "B", "/", "/", ".", "..", "%", ":", "ë", "?"], 8)) {
        if let Ok(normal) = normalise(&format!("s3://{text}")) {
            prop_assert!(normal.split('/').all(|segment| segment != "." && segment != ".."));
            prop_assert_eq!(normalise(&normal).unwrap(), normal);
        }
    }

    #[test]
    fn no_hook_hides_its_script(noise in made_of(&["a: ", "- ", "\n", "  ", "[", "{", "&x ", "*x", "\t", "---\n", "\"", "!"], 5)) {
        let path = [("path".to_owned(), vec!["run.lua".to_owned()])];
        let writing = weir_model::operation::Call::named("uploadObject", None, path.into()).unwrap();
        let hook = format!("hooks:\n- properties:\n    script_path: run.lua\nmore: {noise}");
        prop_assert!(Scripts::named_in(hook.as_bytes()).objection_to(&writing).is_some());
    }
}

/// The example in AWS's documentation of chunked uploads.
#[test]
fn chunk_signatures_are_those_that_aws_publishes() {
    let secret = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY".into();
    let signer = Signer::new(&secret, "20130524T000000Z", "20130524/us-east-1/s3/aws4_request").unwrap();
    let seed = "4f232c4386841ef735655705268965c44a0e4690baa4adea153f7db9fa80a0a9".to_owned();
    let chunk = |length, signature| format!("{length:x};chunk-signature={signature}\r\n{}\r\n", "a".repeat(length));
    let body = [
        chunk(65536, "ad80c730a21e5b8d04586a2213dd63b9a0e99e0e2307b0ade35a65485a288648"),
        chunk(1024, "0055627c9e194cb4542bae2aa5492e3c1575bbb81b612b7d234b86a503ef5497"),
        chunk(0, "b6c6ea8a5354eaf15b3cb7646744f4275b71ea724fed81ceb9323e279d449df9"),
    ]
    .concat();
    let decoder = |seed: &str| Decoder::new(Some((signer.clone(), seed.to_owned())));
    assert_eq!(unframe(decoder(&seed), body.as_bytes(), 1000).unwrap().0, [b'a'; 66560]);
    assert!(unframe(decoder(EMPTY_HASH), body.as_bytes(), 1000).is_none());
}
