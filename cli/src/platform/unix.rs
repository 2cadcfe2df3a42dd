//! Linux and macOS.

use std::{
    fs::{self, Permissions},
    io,
    os::unix::{
        fs::{MetadataExt, PermissionsExt, symlink},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::Command,
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
    iterator::Signals,
    low_level::emulate_default_handler,
};

pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMPDIR";
pub const HOW_TO_GET_TSHARK: &str = if cfg!(target_os = "linux") {
    "Install it with `sudo apt-get install tshark`"
} else {
    "Install Wireshark"
};

/// Calls `handler` for each request to end, on another thread, with whether it is Ctrl-C and what ends the command.
pub fn on_interrupt(handler: fn(bool, &dyn Fn())) -> io::Result<()> {
    let hangup = Some(SIGHUP).filter(|signal| !is_ignored(*signal));
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGQUIT].into_iter().chain(hangup))?;
    thread::spawn(move || {
        for signal in signals.forever() {
            handler(signal == SIGINT, &|| _ = emulate_default_handler(signal));
        }
    });
    Ok(())
}

/// Whether `nohup` or the like has had the signal ignored. Only Linux tells that to safe code.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Keeps Ctrl-C from reaching the program.
pub fn in_own_process_group(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// Makes temporary files or folders with this mode, less the umask.
pub fn temporary_with_mode(mode: u32) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.permissions(Permissions::from_mode(mode));
    builder
}

/// Whether the path is that of a device or a pipe.
pub fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The numbers of a file's device and inode, which all its names and links share.
pub type FileId = (u64, u64);

pub fn file_id(path: &Path) -> Option<FileId> {
    path.metadata().ok().map(|found| (found.dev(), found.ino()))
}

/// Makes a file or a folder readable at a second place.
pub fn mirror(original: &Path, place: &Path, _extensions: &[&str]) -> io::Result<()> {
    symlink(original, place)
}

/// Where Wireshark's installer may have put its programs, without adding them to the path.
pub fn wireshark_folders() -> Vec<PathBuf> {
    Vec::from_iter(cfg!(target_os = "macos").then(|| "/Applications/Wireshark.app/Contents/MacOS".into()))
}
