//! What the status and the headers of an answer say about it.

use super::Http;
use crate::answer::{Fault, Reply, sounds_like_timeout, without_markup};
use crate::results::Status;
use crate::secrets::excerpt;
use hyper::{HeaderMap, StatusCode};

/// Headers by which some store marks a partial answer. They are heeded for every endpoint.
const PARTIAL_HEADERS: [&str; 3] = ["X-SQL-State", "X-SPARQL-MaxRows", "X-SPARQL-Anytime"];

/// The words by which a cache says that it did not ask the store.
const HITS: [&str; 3] = ["hit", "stale", "updating"];

impl Http {
    pub(super) fn read_head(&self, status: StatusCode, headers: &HeaderMap, reply: &mut Reply) {
        // Walking through a few headers is quicker than looking a name up by its text.
        let header = |wanted: &str| {
            let (_, value) =
                headers.iter().find(|(name, _)| name.as_str().eq_ignore_ascii_case(wanted))?;
            Some(String::from_utf8_lossy(value.as_bytes()).into_owned())
        };
        reply.content_type = header("content-type").unwrap_or_default();
        reply.is_cached = is_cache_hit(headers);
        note_warning(headers, reply);
        if let Some(encoding) = header("content-encoding") {
            note_encoding(&encoding.trim().to_lowercase(), reply);
        }
        let from_adapter = self.protocol.partial_headers.iter().copied();
        let from_settings = self.settings.partial_headers.iter().map(String::as_str);
        let mut names = PARTIAL_HEADERS.into_iter().chain(from_adapter).chain(from_settings);
        // `00000` is SQL's state for success.
        let mark =
            names.find_map(|name| Some((name, header(name).filter(|value| value != "00000")?)));
        let mark = mark.map(|(name, value)| {
            format!("{name}: {value} {}", header("X-SQL-Message").unwrap_or_default())
        });
        let mark = mark
            .or_else(|| (status == StatusCode::PARTIAL_CONTENT).then(|| format!("HTTP {status}")));
        reply.flagged = mark.map(|mark| {
            Fault::new(
                Status::Partial,
                format!("the store marks the answer as partial: {}", excerpt(&mark)),
            )
        });
        if !status.is_success() {
            let words = without_markup(&reply.body.head());
            let gave_up = matches!(status.as_u16(), 408 | 504)
                || status.as_u16() >= 429 && sounds_like_timeout(&words);
            let timed_out =
                reply.fault.as_ref().is_some_and(|fault| fault.status == Status::Timeout);
            let message = format!("HTTP {status}: {}", excerpt(&words));
            let outcome = if gave_up || timed_out { Status::Timeout } else { Status::Error };
            reply.fault = Some(Fault::new(outcome, message.trim_end_matches([':', ' '])));
            reply.lost_contact |= matches!(status.as_u16(), 502 | 503);
        }
    }
}

/// A store that streams its answer knows this only at the end, and then sends it as a trailer.
pub(super) fn note_warning(fields: &HeaderMap, reply: &mut Reply) {
    if let Some((_, value)) = fields.iter().find(|(name, _)| name.as_str() == "x-sparql-warning") {
        reply.warning = Some(excerpt(&String::from_utf8_lossy(value.as_bytes())));
    }
}

/// The bytes of an encoding that cannot be read might pass for the answer to an update.
fn note_encoding(name: &str, reply: &mut Reply) {
    reply.body.is_deflated = name == "deflate";
    if ["br", "compress"].contains(&name) && reply.body.len() > 0 {
        let message =
            format!("the answer is compressed as `{name}`; ask for gzip, deflate or zstd");
        reply.fault.get_or_insert(Fault::error(message));
    }
}

/// Each cache has a header of its own, such as `X-Cache`, `Cache-Status` or `CF-Cache-Status`.
fn is_cache_hit(headers: &HeaderMap) -> bool {
    headers.iter().any(|(name, value)| {
        let text = || value.to_str().unwrap_or_default();
        let words = || text().split(|letter: char| !letter.is_ascii_alphanumeric());
        match name.as_str() {
            "age" => text().trim().parse::<u64>().is_ok_and(|seconds| seconds > 0),
            // Varnish names the request that filled its cache beside this one.
            "x-varnish" => text().split_whitespace().count() > 1,
            // These say what may be cached, or what the cache has and did not use.
            "x-cache-lookup" | "x-cacheable" => false,
            name if name.contains("cache") && !name.contains("control") => {
                let is_hit = |word: &str| HITS.iter().any(|hit| word.eq_ignore_ascii_case(hit));
                words().any(is_hit) && !text().contains("fwd=stale")
            }
            _ => false,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_is_told_from_a_miss_in_the_words_of_many_caches() {
        let is_hit = |line: &str| {
            let (name, value) = line.split_once(": ").unwrap();
            is_cache_hit(&HeaderMap::from_iter([(name.parse().unwrap(), value.parse().unwrap())]))
        };
        for line in [
            "Age: 120",
            "X-Cache: Hit from cloudfront",
            "X-Cache: TCP_MEM_HIT",
            "X-Cache: cp3066 miss, cp3066 hit/4",
            "X-Cache-Status: STALE",
            "CF-Cache-Status: HIT",
            "Cache-Status: Edge; hit; ttl=30",
            "X-Varnish: 32770 3",
        ] {
            assert!(is_hit(line), "{line}");
        }
        for line in [
            "Age: 0",
            "X-Cache: MISS from whitehall",
            "X-Cache-Lookup: HIT from proxy",
            "Cache-Status: Edge; fwd=stale",
            "Cache-Control: stale-while-revalidate=60",
            "X-Varnish: 32770",
        ] {
            assert!(!is_hit(line), "{line}");
        }
    }
}
