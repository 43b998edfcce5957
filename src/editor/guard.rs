//! Lets in only the page at the printed address.
//!
//! Any site that the user visits can send requests to loopback, and so can other users of the machine.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::{HeaderValue, StatusCode, Uri};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use fernery::{Error, ErrorKind, Result};

const TOKEN_BYTES: usize = 16;
const LOOPBACK_HOSTS: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];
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
        let message = format!("the system gave no random numbers: {cause}");
        Error::of_kind(ErrorKind::Other, message).with_source(cause)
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
    let host = header_text(request, header::HOST).unwrap_or_default();
    // An SSH tunnel may bring the page to another port.
    let name = without_port(host);
    if !LOOPBACK_HOSTS.iter().any(|loopback| loopback.eq_ignore_ascii_case(name)) {
        return Some("The editor answers only to 127.0.0.1 and localhost.");
    }
    if let Some(origin) = header_text(request, header::ORIGIN)
        && origin.strip_prefix("http://") != Some(host)
    {
        return Some("The editor answers only to its own page.");
    }
    if !token_in(request.uri()).is_some_and(|given| is_same(given, token)) {
        return Some("Open the whole address that `fernery edit` printed, with its token.");
    }
    None
}

/// A header that is there, but is not text, counts as empty.
fn header_text(request: &Request, name: HeaderName) -> Option<&str> {
    let value = request.headers().get(name)?;
    Some(value.to_str().unwrap_or_default())
}

fn without_port(host: &str) -> &str {
    match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    }
}

/// The page's own address has it in the query, and all that the page asks for has it as the first folder.
fn token_in(address: &Uri) -> Option<&str> {
    match address.path() {
        "/" => address.query()?.split('&').find_map(|pair| pair.strip_prefix("token=")),
        path => path.split('/').nth(1),
    }
}

/// Its time does not tell how much of a guess was right.
fn is_same(given: &str, token: &str) -> bool {
    given.len() == token.len()
        && given.bytes().zip(token.bytes()).fold(0, |differ, (a, b)| differ | (a ^ b)) == 0
}
