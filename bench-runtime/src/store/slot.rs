//! A folder and ports that are this run's alone, while other runs use the same machine.

use crate::error::{Error, IoContext, Result};
use crate::results::manifest::Hashes;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::net::{Ipv4Addr, TcpListener, UdpSocket};
use std::path::{Path, PathBuf};

/// Its presence shows that `bench` made the folder; a lock on it, that a run is using it.
pub(crate) const LOCK: &str = "bench.lock";
const LOADED: &str = "loaded.json";
/// Below the ports that the system hands to outgoing connections, which could take ours during a restart.
const PORTS: std::ops::Range<u16> = 20_000..32_000;

/// A locked folder for one store, and the ports that are reserved for it.
pub(crate) struct Slot {
    pub root: PathBuf,
    _lock: File,
    reservations: Vec<UdpSocket>,
}

/// What is known of a finished load. It is kept for as long as the store holds just that data.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Loaded {
    /// What the store that made it said of itself, before it ran and when it did.
    pub version: Option<String>,
    #[serde(default)]
    pub served_version: Option<String>,
    /// None for a load that an older `bench` kept.
    #[serde(default)]
    pub programs: Option<Hashes>,
    pub load_ns: u64,
    pub index_ns: Option<u64>,
    pub disk_bytes: Option<u64>,
    /// It was made to draw values from, and no run has it as a sample yet.
    #[serde(default)]
    pub is_unreported: bool,
    /// What the store's file did to the data.
    #[serde(default)]
    pub changes: Vec<String>,
}

impl Slot {
    /// The first folder of this name that no other run is using.
    pub fn claim(stores: &Path, name: &str) -> Result<Self> {
        for number in 1..1000 {
            let root =
                stores.join(if number == 1 { name.to_owned() } else { format!("{name}-{number}") });
            crate::lock::hold(&root)?;
            if !root.join(LOCK).exists() && root.read_dir().cannot("read", &root)?.next().is_some()
            {
                continue;
            }
            let lock = File::options()
                .create(true)
                .append(true)
                .open(root.join(LOCK))
                .cannot("write to", &root)?;
            if lock.try_lock().is_ok() {
                return Ok(Self { root, _lock: lock, reservations: Vec::new() });
            }
        }
        Err(Error::Machine(format!("no folder in {} can be locked", stores.display())))
    }

    /// Holding the UDP port of the same number keeps other runs off it while the store is down.
    pub fn free_port(&mut self) -> Result<u16> {
        let first = (RandomState::new().hash_one(0) % PORTS.len() as u64) as usize;
        for port in PORTS.cycle().skip(first).take(PORTS.len()) {
            if let Ok(reservation) = UdpSocket::bind((Ipv4Addr::LOCALHOST, port))
                && TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok()
            {
                self.reservations.push(reservation);
                return Ok(port);
            }
        }
        Err(Error::Machine("there is no free port on 127.0.0.1".to_owned()))
    }

    /// The ports that `free_port` gave.
    pub fn reserved_ports(&self) -> Vec<u16> {
        let addresses = self.reservations.iter().filter_map(|socket| socket.local_addr().ok());
        addresses.map(|address| address.port()).collect()
    }

    pub fn loaded(&self) -> Option<Loaded> {
        serde_json::from_slice(&fs::read(self.root.join(LOADED)).ok()?).ok()
    }

    pub fn mark_loaded(&self, loaded: &Loaded) -> Result<()> {
        fs::write(self.root.join(LOADED), serde_json::to_vec(loaded).unwrap_or_default())
            .cannot("write to", &self.root)
    }

    /// From here on the store no longer holds just the dataset.
    pub fn mark_changed(&self) -> Result<()> {
        absent_is_fine(fs::remove_file(self.root.join(LOADED))).cannot("write to", &self.root)
    }

    /// An empty folder of this name within the slot.
    pub fn emptied(&self, name: &str) -> Result<PathBuf> {
        let folder = self.root.join(name);
        absent_is_fine(fs::remove_dir_all(&folder))
            .and_then(|()| fs::create_dir(&folder))
            .cannot("empty", &folder)?;
        Ok(folder)
    }
}

fn absent_is_fine(removed: std::io::Result<()>) -> std::io::Result<()> {
    match removed {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}
