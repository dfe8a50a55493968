//! Keeping the API keys in URLs out of everything that is shown.

use reqwest::Url;

/// Shorter parts of a URL, such as `v2`, are no secret and would match inside ordinary words.
const SHORTEST_SECRET: usize = 6;

/// The scheme, host and port of `url`. A key can be anywhere in the rest.
pub fn redact_url(url: &str) -> String {
    let parsed = Url::parse(url).ok();
    let Some((url, host)) = parsed.as_ref().and_then(|url| Some((url, url.host_str()?))) else {
        return "<invalid URL>".to_owned();
    };
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    format!("{}://{host}{port}", url.scheme())
}

/// `text` without any part of `url` that could be a key. Servers quote keys that they refuse.
pub fn redact_in(text: &str, url: &str) -> String {
    let mut text = if url.is_empty() { text.into() } else { text.replace(url, &redact_url(url)) };
    let Ok(url) = Url::parse(url) else { return text };
    let decoded: Vec<String> = url.query_pairs().map(|(_, value)| value.into_owned()).collect();
    let pairs = url.query().unwrap_or("").split('&');
    let mut secrets: Vec<&str> = pairs
        .map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value))
        .chain(decoded.iter().map(String::as_str))
        .chain(url.path().split('/'))
        .chain([url.username(), url.password().unwrap_or("")])
        .filter(|part| part.len() >= SHORTEST_SECRET)
        .collect();
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    for secret in secrets {
        text = text.replace(secret, "***");
    }
    text
}
