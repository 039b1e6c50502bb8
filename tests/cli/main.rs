//! The binary as a user meets it. Tests that need real stores are in the modules named `real…`, and run by `.ci/real-tests`.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod access;
mod answers;
mod commands;
mod draws;
mod embedded;
mod faults;
mod files;
mod generate;
mod growth;
mod import;
mod language;
mod library;
mod life_cycle;
mod manual;
mod mine;
mod mistakes;
mod mix;
mod protocol;
mod real;
mod real_geosparql;
mod real_library;
mod recording;
mod recovery;
mod reports;
mod resume;
mod rules;
mod run;
mod scenario;
mod serve;
mod store_requests;
mod support;
mod updates;
