//! On other systems than Linux nothing is found, and the measurement is left out.
//! A service must then stay in the foreground, since what it leaves behind cannot be found.

use rustix::process::Pid;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

pub fn members(_group: Option<Pid>, _mark: &str) -> Vec<Pid> {
    Vec::new()
}

pub fn cpu_time(_pid: Pid) -> Option<Duration> {
    None
}

pub fn cpu_time_of_ended() -> Option<Duration> {
    None
}

pub fn peak_memory(_pid: Pid) -> Option<u64> {
    None
}

pub fn listeners(_address: SocketAddr) -> Vec<u64> {
    Vec::new()
}

pub fn sockets(_pid: Pid) -> Vec<u64> {
    Vec::new()
}

pub fn evict(_path: &Path) -> Result<(), String> {
    Err("only Linux can do that".to_owned())
}
