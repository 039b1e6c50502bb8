//! A store from set-up to stop. All that is known of a particular store comes from that store's file.

mod build;
mod caches;
mod changes;
mod client;
mod counting;
mod files;
mod install;
mod java;
mod loader;
mod ownership;
mod ports;
mod programs;
mod reach;
mod readiness;
mod running;
mod services;
mod setup;
mod slot;
mod steps;

pub use install::Installation;

pub(crate) use build::Build;
pub(crate) use caches::CacheClearing;
pub(crate) use client::StoreClient;
pub(crate) use counting::{Content, Shortfall};
pub(crate) use install::COMPLETE as INSTALLED;
pub(crate) use ownership::Ownership;
pub(crate) use running::RunningStore;
pub(crate) use services::Crash;
pub(crate) use setup::{StoreSetup, check_settings};
pub(crate) use slot::LOCK as SLOT_LOCK;
pub(crate) use slot::Loaded;
