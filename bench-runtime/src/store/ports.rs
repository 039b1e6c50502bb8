//! Who listens on a store's ports. Nothing is written to a server that is not shown to be ours.

use crate::adapter::ProgramSettings;
use crate::error::{Error, Result};
use crate::process::system;
use bench_dsl::store::{Recipe, Service, Step};
use rustix::process::Pid;
use std::collections::{BTreeSet, HashSet};
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};
use url::Url;

/// A server that was told to end may hold its port for a moment longer.
const FREED_WITHIN: Duration = Duration::from_secs(2);
const FIRST_USER_PORT: u16 = 1024;
const CONNECTED_WITHIN: Duration = Duration::from_secs(2);

/// The addresses on which a store's services are to listen.
#[derive(Default)]
pub(super) struct Ports {
    addresses: BTreeSet<SocketAddr>,
    /// The addresses on which the server was seen to come and go with the services, as a container does.
    delegated: BTreeSet<SocketAddr>,
    /// The free ports that we found for the store, as opposed to those that its file fixes.
    chosen: Vec<u16>,
}

/// Who listens on a port.
#[derive(Debug, PartialEq)]
enum Holder {
    Nobody,
    OurProcess,
    Unknown,
}

impl Ports {
    /// `endpoints` are the URLs of its adapter, and `pinned` is the value of `params.port`.
    pub fn of(
        recipe: &Recipe,
        endpoints: &[Url],
        client: Option<&ProgramSettings>,
        pinned: Option<u16>,
        chosen: Vec<u16>,
    ) -> Result<Self> {
        let mut ports = Self { chosen, ..Self::default() };
        if recipe.service.is_empty() {
            return Ok(ports);
        }
        let ready = || recipe.service.iter().map(|service| &service.ready);
        let stated = ready().filter_map(|ready| ready.port).chain(pinned);
        for port in stated.chain(ports_in_commands(recipe, client)) {
            ports.addresses.insert((Ipv4Addr::LOCALHOST, port).into());
        }
        let parse = |url: &String| Url::parse(url).ok();
        let awaited = ready().filter_map(|ready| parse(ready.url.as_ref()?));
        let requested = recipe.steps().filter_map(|step| parse(&step.request.as_ref()?.url));
        // A step may also call a server that has nothing to do with the store.
        let is_own = |url: &Url| url.port().is_some_and(|port| services_name_port(recipe, port));
        let awaited = awaited.filter(|url| endpoints.is_empty() || is_own(url));
        for url in endpoints.iter().cloned().chain(awaited).chain(requested.filter(is_own)) {
            let addresses = url.socket_addrs(|| None).map_err(|error| {
                let host = url.host_str().unwrap_or_default();
                Error::Setup(format!("the host `{host}` is not known: {error}"))
            })?;
            ports.addresses.extend(addresses.into_iter().map(as_connected_to));
        }
        Ok(ports)
    }

    /// Lets the endpoints that the services have nothing to do with be another's. Says whether one is.
    ///
    /// Only for a store to whose endpoints no request writes.
    pub async fn leave_to_others(&mut self, recipe: &Recipe, pinned: Option<u16>) -> bool {
        let shows_by_itself_that_it_is_up = |service: &Service| service.ready.log.is_some();
        if !recipe.service.iter().all(shows_by_itself_that_it_is_up) {
            return false;
        }
        let mut is_left = false;
        for address in self.addresses.clone() {
            let port = address.port();
            let is_claimed =
                pinned == Some(port) || self.chosen.contains(&port) || may_use_port(recipe, port);
            if !is_claimed && holder(address, &[]).await != Holder::Nobody {
                is_left |= self.addresses.remove(&address);
            }
        }
        is_left
    }

    /// Fails if a port is taken. It is called while none of the services runs.
    pub async fn require_free(&self) -> Result<()> {
        let began = Instant::now();
        for address in &self.addresses {
            while holder(*address, &[]).await != Holder::Nobody {
                if began.elapsed() > FREED_WITHIN {
                    return Err(Error::Setup(format!(
                        "the port {} on {} is taken by a server that `bench` did not start. Stop that server, or give the store another port, such as `{{{{ port }}}}`",
                        address.port(),
                        address.ip()
                    )));
                }
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
        Ok(())
    }

    /// The addresses whose server is not known to be ours, given the processes that we started.
    pub async fn unproven(&self, ours: &[Pid], all_run: bool) -> Result<Vec<SocketAddr>> {
        let mut unproven = Vec::new();
        for address in self.addresses.difference(&self.delegated) {
            match holder(*address, ours).await {
                Holder::Unknown => unproven.push(*address),
                // A proxy might reach it all the same.
                Holder::Nobody if all_run && !is_local(*address) => {
                    return Err(Error::Setup(format!(
                        "{address} cannot be reached directly, so its server cannot be shown to be the one that `bench` started"
                    )));
                }
                Holder::Nobody | Holder::OurProcess => {}
            }
        }
        Ok(unproven)
    }

    pub fn were_chosen_by_us(&self, addresses: &[SocketAddr]) -> bool {
        addresses.iter().all(|address| self.chosen.contains(&address.port()))
    }

    pub fn trust(&mut self, addresses: Vec<SocketAddr>) {
        self.delegated.extend(addresses);
    }
}

fn as_connected_to(address: SocketAddr) -> SocketAddr {
    let ip = address.ip().to_canonical();
    let ip = if ip.is_unspecified() { Ipv4Addr::LOCALHOST.into() } else { ip };
    SocketAddr::new(ip, address.port())
}

/// A number is taken for a port if both a service and a command that runs beside it name it.
fn ports_in_commands(recipe: &Recipe, client: Option<&ProgramSettings>) -> Vec<u16> {
    let needs_service = |step: &&Step| step.services.as_ref().is_some_and(|all| !all.is_empty());
    let steps = recipe.steps().filter(needs_service).chain(&recipe.after_start);
    let mut texts: Vec<&String> = steps.flat_map(|step| step.command.iter().flatten()).collect();
    if let Some(client) = client {
        texts.extend(client.command.iter().chain(client.update_command.iter().flatten()));
    }
    let words = texts.iter().flat_map(|text| text.split([' ', '=', ':', '/']));
    let numbers = words.filter_map(|word| word.parse::<u16>().ok());
    numbers
        .filter(|number| *number >= FIRST_USER_PORT && services_name_port(recipe, *number))
        .collect()
}

/// Whether a service may be meant to listen on the port, or a step may write to it.
fn may_use_port(recipe: &Recipe, port: u16) -> bool {
    let is_awaited =
        |service: &Service| service.ready.port.is_some() || service.ready.url.is_some();
    let may_write = |step: &Step| match &step.command {
        Some(command) => {
            step.services.as_ref().is_some_and(|all| !all.is_empty())
                || command.iter().chain(step.env.values()).any(|text| has_number(text, port))
        }
        None => true,
    };
    services_name_port(recipe, port)
        || recipe.service.iter().any(is_awaited)
        || !recipe.after_start.is_empty()
        || recipe.steps().any(may_write)
}

/// Whether the number stands in a service's command, its environment or a configuration file.
fn services_name_port(recipe: &Recipe, port: u16) -> bool {
    let services =
        recipe.service.iter().flat_map(|service| service.start.iter().chain(service.env.values()));
    let mut texts = services.chain(recipe.config.iter().map(|file| &file.text));
    texts.any(|text| has_number(text, port))
}

pub(super) fn has_number(text: &str, number: u16) -> bool {
    text.split(|character: char| !character.is_ascii_digit())
        .any(|digits| digits.parse() == Ok(number))
}

fn is_local(address: SocketAddr) -> bool {
    address.ip().is_loopback() || UdpSocket::bind((address.ip(), 0)).is_ok()
}

async fn holder(address: SocketAddr, ours: &[Pid]) -> Holder {
    let listeners = || if is_local(address) { system::listeners(address) } else { Vec::new() };
    let mut sockets = listeners();
    if sockets.is_empty() {
        // A port may be forwarded with no socket behind it. The connection carries no byte.
        let connecting = tokio::net::TcpStream::connect(address);
        if !matches!(tokio::time::timeout(CONNECTED_WITHIN, connecting).await, Ok(Ok(_))) {
            return Holder::Nobody;
        }
        sockets = listeners();
    }
    let our_sockets: HashSet<u64> = ours.iter().flat_map(|pid| system::sockets(*pid)).collect();
    let are_ours = !sockets.is_empty() && sockets.iter().all(|inode| our_sockets.contains(inode));
    if are_ours { Holder::OurProcess } else { Holder::Unknown }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_port_is_ours_only_if_one_of_our_processes_listens_on_it() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let this_process = [rustix::process::getpid()];
        assert_eq!(holder(address, &this_process).await, Holder::OurProcess);
        assert_eq!(holder(address, &[]).await, Holder::Unknown);
        drop(listener);
        assert_eq!(holder(address, &this_process).await, Holder::Nobody);
    }
}
