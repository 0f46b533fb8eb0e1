//! A bar on the terminal while files are read, and then a spinner. Work that is quick shows neither.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use wellspring::Builder;

const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(80);

/// Shows the progress of `work`, which loads what the builder names, and leaves no trace of it.
pub fn with_progress<T>(builder: Builder, work: impl FnOnce(Builder) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(builder);
    }
    let bar = ProgressBar::hidden();
    let told = bar.clone();
    let builder = builder.progress(move |read, known| {
        told.set_length(known);
        told.set_position(read);
    });
    std::thread::scope(|scope| {
        let (_working, ended) = channel();
        scope.spawn(move || animate(&bar, &ended));
        work(builder)
    })
}

/// Draws until the sender is dropped.
fn animate(bar: &ProgressBar, ended: &Receiver<()>) {
    let style = |template| ProgressStyle::with_template(template).expect("the template is well formed");
    let reading = style("reading {wide_bar:.cyan} {bytes}/{total_bytes}, {eta} left");
    let working = style("{spinner:.cyan} working, {elapsed}");
    let mut wait = DELAY;
    while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
        let is_reading = bar.length().is_some_and(|known| bar.position() < known);
        bar.set_style(if is_reading { &reading } else { &working }.clone());
        if std::mem::replace(&mut wait, FRAME) == DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.tick();
    }
    bar.finish_and_clear();
}
