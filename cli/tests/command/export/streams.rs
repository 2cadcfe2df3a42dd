use std::{
    fs::{self, OpenOptions},
    io::{BufRead, BufReader, Write},
    process::Stdio,
    sync::mpsc,
    thread,
    time::Duration,
};

use crate::helpers::*;

/// Only ends a test that would otherwise hang. How long a row takes is not judged.
const PATIENCE: Duration = Duration::from_secs(120);
const FILE_HEADER_BYTES: usize = 24;

/// Sends each frame only once the row of the one before has come.
fn assert_rows_follow_their_frames(capture: &str) {
    let folder = Folder::new();
    folder.write_capture("link.pcapng", &[1, 2, 3].map(|value| report_of(&[vec![value]])));
    folder.shell("editcap -F pcap link.pcapng link.pcap; mkfifo fifo").exits(0);
    let file = fs::read(folder.path("link.pcap")).unwrap();
    let (header, frames) = file.split_at(FILE_HEADER_BYTES);

    let mut command = folder.command(DTNMA);
    command.args(["export", "--no-header", "--columns", "frame,value", capture]);
    let mut export = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input: Box<dyn Write> = match capture {
        // Opened for reading too, it does not wait for tshark.
        "fifo" => Box::new(OpenOptions::new().read(true).write(true).open(folder.path("fifo")).unwrap()),
        _ => Box::new(export.stdin.take().unwrap()),
    };
    let (sender, rows) = mpsc::channel();
    let output = BufReader::new(export.stdout.take().unwrap());
    thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));

    input.write_all(header).unwrap();
    for (frame, number) in frames.chunks(frames.len() / 3).zip(1..) {
        input.write_all(frame).unwrap();
        assert_eq!(rows.recv_timeout(PATIENCE), Ok(format!("{number},{number}")));
    }
    drop(input);
    assert!(export.wait().unwrap().success());
}

#[test]
fn rows_from_a_pipe_appear_as_their_frames_arrive() {
    assert_rows_follow_their_frames("-");
}

#[test]
fn rows_from_a_fifo_appear_as_their_frames_arrive() {
    assert_rows_follow_their_frames("fifo");
}
