//! `wellspring serve`

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use tracing::level_filters::LevelFilter;
use wellspring::{Builder, Interrupt};

use super::arguments::{Common, Following, optional_with_data, seconds};
use super::progress::with_progress;
use super::{Exit, Outcome, finish, mention};
use crate::output::wants_colour;
use crate::server::{Config, Server};

#[derive(Args)]
#[command(mut_arg("files", optional_with_data))]
pub struct Serve {
    #[command(flatten)]
    pub common: Common,
    /// Keep the statements in this directory, and go on from its last commit
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Where to listen; port 0 takes a free one, and any address but loopback needs a token
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7878", value_parser = address)]
    listen: SocketAddr,
    /// What clients must send as `Authorization: Bearer`; other users can see a flag, so prefer the variable
    #[arg(long, env = "WELLSPRING_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A name by which clients reach the service, besides localhost; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    #[command(flatten)]
    following: Following,
    /// Give up on a query, an explanation or a search for answer sets after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    query_timeout: Duration,
    /// The most answers to a query
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_answers: usize,
    /// The largest transaction
    #[arg(long, value_name = "MB", default_value_t = 16, value_parser = value_parser!(u32).range(1..4096))]
    max_body: u32,
    /// The most open connections, change feeds included
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = value_parser!(u32).range(1..=1 << 20))]
    max_connections: u32,
    /// The most searches for answer sets at once; each holds a model of its own
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(..=256))]
    max_searches: u32,
    /// How many commits the change feed can replay
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    feed_length: usize,
    /// How much to log: off, error, warn, info, or debug for every request
    #[arg(long, value_name = "LEVEL", env = "WELLSPRING_LOG", default_value = "info")]
    log: LevelFilter,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let addresses = text.to_socket_addrs().map_err(|error| format!("{error}; write it as 127.0.0.1:7878"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "this name has no address".to_owned())
}

pub fn serve(arguments: &Serve) -> Outcome {
    let colour = wants_colour(&io::stderr());
    let logs = tracing_subscriber::fmt().with_writer(io::stderr).with_ansi(colour).with_target(false);
    // Reporting that standard error is closed would panic, and the service should outlive its log.
    logs.with_max_level(arguments.log).log_internal_errors(false).init();

    // Only the first process of a cluster gets past this, so only it takes the address.
    let (builder, interrupt) = (arguments.following.apply(arguments.common.begin()?), Interrupt::default());
    let builder = builder.max_answers(arguments.max_answers).mark_commits().interrupt(interrupt.clone());
    let server = Server::bind(Config {
        address: arguments.listen,
        token: arguments.token.clone(),
        hosts: arguments.allow_host.clone(),
        most_body_bytes: arguments.max_body << 20,
        most_connections: arguments.max_connections,
        most_searches: arguments.max_searches,
        query_timeout: arguments.query_timeout,
        feed_length: arguments.feed_length,
    })?;
    let mut engine = with_progress(arguments.data.iter().fold(builder, Builder::store), Builder::load)?;
    mention(engine.last_commit().warnings().iter().chain(engine.last_commit().lints()));
    let outcome = server.run(&mut engine, interrupt);
    finish!(engine, arguments.common);
    Ok(outcome.map(|()| Exit::Answer)?)
}
