//! The bar that shows on a terminal while the rows go elsewhere.

use std::{
    io::{self, IsTerminal},
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub struct Progress {
    bar: ProgressBar,
    rows: AtomicU64,
}

impl Progress {
    pub fn new(recordings: usize) -> Result<Self> {
        // Rows that go to the terminal are their own progress, and a bar would tear them.
        let bar = if io::stdout().is_terminal() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(recordings as u64)
        };
        bar.set_style(ProgressStyle::with_template(
            "{wide_bar} {pos}/{len} captures, {msg} rows, {elapsed}",
        )?);
        bar.set_message("0");
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Ok(Self { bar: bar.with_finish(ProgressFinish::AndClear), rows: 0.into() })
    }

    /// Counts a recording as done, and keeps the bar out of the way of what `report` prints.
    pub fn finish_one(&self, report: impl FnOnce()) {
        self.bar.inc(1);
        self.bar.suspend(report);
    }

    pub fn add_row(&self) {
        let rows = self.rows.fetch_add(1, Ordering::Relaxed) + 1;
        if rows < 1000 || rows % 1000 == 0 {
            self.bar.set_message(rows.to_string());
        }
    }
}
