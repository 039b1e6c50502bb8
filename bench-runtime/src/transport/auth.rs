//! Basic, Digest and Bearer authentication, and further headers.

use super::request::{Outgoing, Purpose};
use crate::adapter::{Auth, HttpSettings};
use crate::secrets;
use digest_auth::{AuthContext, HttpMethod, WwwAuthenticateHeader};
use percent_encoding::percent_decode_str;
use reqwest::Url;
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue, TE, WWW_AUTHENTICATE};
use std::collections::HashMap;

/// The login and the extra headers of a store. They are sent to the store's own host only.
#[derive(Clone)]
pub(super) struct Credentials {
    headers: HeaderMap,
    login: Option<(String, String)>,
    may_use_digest: bool,
    /// Whether the store's file names Digest.
    must_use_digest: bool,
    /// The latest challenge of each route that was tried. A store may guard only some routes.
    challenges: HashMap<Route, Option<WwwAuthenticateHeader>>,
}

/// A path on the store, and whether it is read or written.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Route {
    path: String,
    writes: bool,
}

impl From<&Outgoing> for Route {
    fn from(request: &Outgoing) -> Self {
        Self { path: request.url.path().to_owned(), writes: request.purpose == Purpose::Write }
    }
}

impl Credentials {
    /// Takes a login out of `urls`, where no error message can then show it.
    pub fn new<'a>(
        settings: &HttpSettings,
        urls: impl IntoIterator<Item = &'a mut Url>,
    ) -> Result<Self, String> {
        let mut login =
            settings.user.clone().map(|user| (user, settings.password.clone().unwrap_or_default()));
        for url in urls {
            if url.username().is_empty() && url.password().is_none() {
                continue;
            }
            let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
            let password = url.password().map(decoded).or_else(|| settings.password.clone());
            login.get_or_insert((decoded(url.username()), password.unwrap_or_default()));
            let _ = url.set_username("");
            let _ = url.set_password(None);
        }
        let authorization = match (&settings.token, &login, settings.auth) {
            (Some(token), _, None | Some(Auth::Bearer)) => Some(format!("Bearer {}", token.trim())),
            (None, _, Some(Auth::Bearer)) => {
                return Err("`auth = \"bearer\"` needs the setting `token`".to_owned());
            }
            (_, Some((user, password)), None | Some(Auth::Basic)) => {
                Some(secrets::basic_credentials(user, password))
            }
            (_, None, Some(_)) => {
                return Err("`auth` needs the settings `user` and `password`".to_owned());
            }
            (_, None, None) if settings.password.is_some() => {
                return Err("`password` needs the setting `user`".to_owned());
            }
            _ => None,
        };
        let mut headers = HeaderMap::new();
        let own = authorization.iter().map(|value| (AUTHORIZATION.as_str(), value));
        let extra = settings.headers.iter().map(|(name, value)| (name.as_str(), value));
        for (name, value) in own.chain(extra) {
            let invalid =
                || format!("the header `{name}` has a character that HTTP does not allow");
            let mut value = HeaderValue::from_str(value.trim()).map_err(|_| invalid())?;
            value.set_sensitive(true);
            headers.insert(HeaderName::try_from(name).map_err(|_| invalid())?, value);
        }
        let may_use_digest = login.is_some() && matches!(settings.auth, None | Some(Auth::Digest));
        Ok(Self {
            headers,
            login,
            may_use_digest,
            must_use_digest: settings.auth == Some(Auth::Digest),
            challenges: HashMap::new(),
        })
    }

    pub fn may_use_digest(&self) -> bool {
        self.may_use_digest
    }

    /// Whether to fetch a challenge before `request` is sent.
    ///
    /// An expired nonce would cost a measured request a second try, so each gets a new one.
    /// The first write always asks, because a store that refuses a large one may just hang up.
    pub fn wants_challenge(&self, request: &Outgoing) -> bool {
        match self.challenges.get(&request.into()) {
            Some(challenge) => challenge.is_some(),
            None => self.must_use_digest || request.purpose == Purpose::Write,
        }
    }

    /// Takes note of a Digest challenge in the answer to `request`, and says whether there was one.
    pub fn note_challenge(&mut self, request: &Outgoing, answer: &HeaderMap) -> bool {
        let offers =
            answer.get_all(WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
        let mut digests = offers.filter_map(|offer| {
            let start = offer.to_ascii_lowercase().find("digest ")?;
            Some(&offer[start + "digest ".len()..])
        });
        let found = digests
            .find_map(|offer| digest_auth::parse(offer).ok())
            .filter(|_| self.may_use_digest);
        let is_found = found.is_some();
        let known = self.challenges.entry(request.into()).or_default();
        *known = found.or(known.take());
        is_found
    }

    pub fn accept_trailers(&mut self) {
        self.headers.entry(TE).or_insert(HeaderValue::from_static("trailers"));
    }

    pub fn without_login(&self) -> HeaderMap {
        let mut headers = self.headers.clone();
        headers.remove(AUTHORIZATION);
        headers
    }

    pub fn headers(&mut self, request: &Outgoing) -> HeaderMap {
        let mut headers = self.headers.clone();
        if let Some((user, password)) = &self.login
            && let Some(Some(challenge)) = self.challenges.get_mut(&request.into())
        {
            let target = &request.url[url::Position::BeforePath..url::Position::AfterQuery];
            let method = HttpMethod::from(request.method.as_str());
            let context =
                AuthContext::new_with_method(user, password, target, None::<&[u8]>, method);
            let answer = challenge
                .respond(&context)
                .ok()
                .and_then(|header| HeaderValue::try_from(header.to_header_string()).ok());
            if let Some(answer) = answer {
                headers.insert(AUTHORIZATION, answer);
            }
        }
        headers
    }
}
