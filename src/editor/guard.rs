//! Lets in only the page at the printed address.
//!
//! Any site that the user visits can send requests to loopback, and so can other users of the machine.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use fernery::{Error, ErrorKind, Result};

const TOKEN_BYTES: usize = 16;
const OWN_HOSTS: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];
/// The page may load nothing from elsewhere, be framed by nothing, and tell nobody its address.
const HEADERS: [(HeaderName, &str); 5] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'; object-src 'none'",
    ),
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::X_DNS_PREFETCH_CONTROL, "off"),
    (header::CACHE_CONTROL, "no-store"),
];

pub fn new_token() -> Result<Arc<str>> {
    let mut bytes = [0; TOKEN_BYTES];
    getrandom::fill(&mut bytes).map_err(|cause| {
        Error::of_kind(ErrorKind::Other, format!("the system gave no random numbers: {cause}"))
    })?;
    Ok(bytes.map(|byte| format!("{byte:02x}")).concat().into())
}

pub async fn admit(State(token): State<Arc<str>>, request: Request, next: Next) -> Response {
    let mut response = match objection(&token, &request) {
        Some(reason) => (StatusCode::FORBIDDEN, reason).into_response(),
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn objection(token: &str, request: &Request) -> Option<&'static str> {
    let text =
        |name| request.headers().get(name).map(|value: &HeaderValue| value.to_str().unwrap_or_default());
    let host = text(header::HOST).unwrap_or_default();
    // An SSH tunnel may bring the page to another port.
    let name =
        host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    if !OWN_HOSTS.iter().any(|own| own.eq_ignore_ascii_case(name)) {
        return Some("The editor answers only to 127.0.0.1 and localhost.");
    }
    if text(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Some("The editor answers only to its own page.");
    }
    // The page's own address has it in the query, and all that the page asks for has it as the first folder.
    let given = match request.uri().path() {
        "/" => request
            .uri()
            .query()
            .and_then(|query| query.split('&').find_map(|pair| pair.strip_prefix("token="))),
        path => path.split('/').nth(1),
    };
    (!given.is_some_and(|given| is_same(given, token)))
        .then_some("Open the whole address that `fernery edit` printed, with its token.")
}

/// Its time does not tell how much of a guess was right.
fn is_same(given: &str, token: &str) -> bool {
    given.len() == token.len()
        && given.bytes().zip(token.bytes()).fold(0, |differ, (a, b)| differ | (a ^ b)) == 0
}
