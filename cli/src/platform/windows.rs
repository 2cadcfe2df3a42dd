//! Windows.

use std::{
    env,
    ffi::OsString,
    fs, io,
    os::windows::{ffi::OsStringExt, process::CommandExt},
    path::{self, Component, Path, PathBuf, Prefix},
    process::{self, Command},
    ptr,
    sync::OnceLock,
};

use walkdir::WalkDir;
use windows_sys::{
    Win32::{
        Foundation::{ERROR_SUCCESS, STATUS_CONTROL_C_EXIT, TRUE},
        System::{
            Console::{CTRL_C_EVENT, SetConsoleCtrlHandler},
            Registry::{HKEY_LOCAL_MACHINE, RRF_RT_REG_SZ, RRF_SUBKEY_WOW6464KEY, RegGetValueW},
            Threading::CREATE_NEW_PROCESS_GROUP,
        },
    },
    core::{BOOL, w},
};

pub const TEMPORARY_FOLDER_VARIABLE: &str = "TMP";
pub const HOW_TO_GET_TSHARK: &str = "Install Wireshark with its TShark component";

type Handler = fn(bool, &dyn Fn());

/// Calls `handler` for each request to end, on another thread, with whether it is Ctrl-C and what ends the command.
pub fn on_interrupt(handler: Handler) -> io::Result<()> {
    static HANDLER: OnceLock<Handler> = OnceLock::new();
    // When the console is closed, Windows ends the process as soon as this returns. So all is done within it.
    extern "system" fn on_event(event: u32) -> BOOL {
        if let Some(handler) = HANDLER.get() {
            handler(event == CTRL_C_EVENT, &|| process::exit(STATUS_CONTROL_C_EXIT));
        }
        TRUE
    }
    HANDLER.get_or_init(|| handler);
    // SAFETY: the function has the type that Windows calls, and lasts as long as the process.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) } != 0;
    if is_set { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Keeps Ctrl-C from reaching the program.
pub fn in_own_process_group(command: &mut Command) -> &mut Command {
    command.creation_flags(CREATE_NEW_PROCESS_GROUP)
}

/// Windows has no modes. What is made inherits the rights of its folder, and a user's temporary folder is private.
pub fn temporary_with_mode(_mode: u32) -> tempfile::Builder<'static, 'static> {
    tempfile::Builder::new()
}

/// Whether the path is that of a device or a pipe, such as `NUL` or `\\.\pipe\link`.
///
/// It goes by the name, since asking for a pipe's metadata would connect to the pipe.
pub fn is_device(path: &Path) -> bool {
    path::absolute(path).is_ok_and(|path| match path.components().next() {
        Some(Component::Prefix(prefix)) => matches!(prefix.kind(), Prefix::DeviceNS(_)),
        _ => false,
    })
}

/// A file's real path. A hard link has its own, but replacing one name leaves the file under the other as it was.
pub type FileId = PathBuf;

pub fn file_id(path: &Path) -> Option<FileId> {
    if is_device(path) { None } else { path.canonicalize().ok() }
}

/// Makes a file, or the files with these extensions below a folder, readable at a second place.
///
/// They are copied, since an ordinary user may not make symbolic links.
pub fn mirror(original: &Path, place: &Path, extensions: &[&str]) -> io::Result<()> {
    if original.is_file() {
        return fs::copy(original, place).map(drop);
    }
    for file in WalkDir::new(original).follow_links(true).into_iter().flatten().map(|it| it.into_path()) {
        let extension = file.extension().unwrap_or_default();
        if extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted)) && file.is_file() {
            let copy = place.join(file.strip_prefix(original).map_err(io::Error::other)?);
            fs::create_dir_all(copy.with_file_name(""))?;
            fs::copy(&file, &copy)?;
        }
    }
    Ok(())
}

/// Where Wireshark's installer may have put its programs, without adding them to the path.
pub fn wireshark_folders() -> Vec<PathBuf> {
    let usual = env::var_os("ProgramFiles").map(|folder| Path::new(&folder).join("Wireshark"));
    registered_folder().into_iter().chain(usual).collect()
}

/// The folder that the installer has recorded (`packaging/nsis/wireshark.nsi` of Wireshark).
fn registered_folder() -> Option<PathBuf> {
    let mut text = [0_u16; 1024];
    let mut bytes = size_of_val(&text) as u32;
    // SAFETY: the names end in a null, and `bytes` is the size of the buffer.
    let status = unsafe {
        RegGetValueW(
            HKEY_LOCAL_MACHINE,
            w!("Software\\Microsoft\\Windows\\CurrentVersion\\App Paths\\Wireshark.exe"),
            w!("Path"),
            RRF_RT_REG_SZ | RRF_SUBKEY_WOW6464KEY,
            ptr::null_mut(),
            text.as_mut_ptr().cast(),
            &mut bytes,
        )
    };
    let folder = text.split(|unit| *unit == 0).next().filter(|_| status == ERROR_SUCCESS)?;
    Some(OsString::from_wide(folder).into())
}
