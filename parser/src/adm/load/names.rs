//! The rules for names, which become parts of Wireshark field names.

use std::{collections::HashSet, format, string::String};

use super::error::Quoted;
use crate::{
    ObjectKind,
    adm::{Member, Object},
};

const MAX_NAME_BYTES: usize = 128;

/// Checks for an ARI identifier that Wireshark accepts too: it refuses an empty part between dots.
pub(super) fn identifier(name: &str) -> Result<&str, String> {
    if name.len() > MAX_NAME_BYTES {
        return Err(format!("the name {} is longer than {MAX_NAME_BYTES} bytes", Quoted(name)));
    }
    let mut previous = b'.';
    let valid = name.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
        && name.bytes().all(|byte| {
            let after_dot = std::mem::replace(&mut previous, byte) == b'.';
            byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-' || byte == b'.' && !after_dot
        })
        && !name.ends_with('.');
    if !valid {
        let rule = "start with a letter or `_`, then use letters, digits, `_`, `-` and single inner dots";
        return Err(format!("{} is not a valid name: {rule}", Quoted(name)));
    }
    Ok(name)
}

/// As [`identifier`], but an organisation or model may be marked as private by a leading `!`.
pub(super) fn namespace_part(name: &str) -> Result<&str, String> {
    identifier(name.strip_prefix('!').unwrap_or(name)).map(|_| name)
}

/// Checks that no two parameters or columns share a name.
pub(super) fn distinct_members(members: &[Member]) -> Result<(), String> {
    let mut names = HashSet::new();
    let repeated = members.iter().enumerate().find(|&(index, member)| match members.len() {
        // Nearly every list is short enough that comparing all pairs beats hashing.
        ..16 => members[..index].iter().any(|earlier| earlier.name.eq_ignore_ascii_case(&member.name)),
        _ => !names.insert(member.name.to_ascii_lowercase()),
    });
    match repeated {
        Some((_, member)) => Err(format!("{} is listed twice", Quoted(&member.name))),
        None => Ok(()),
    }
}

/// The names and numbers that a model's objects have taken.
#[derive(Default)]
pub(super) struct Taken {
    names: HashSet<(ObjectKind, String)>,
    numbers: HashSet<(ObjectKind, i64)>,
}

impl Taken {
    pub fn claim(&mut self, object: &Object) -> Result<(), String> {
        let (kind, name) = (object.kind.name(), Quoted(&object.name));
        if !self.names.insert((object.kind, object.name.to_ascii_lowercase())) {
            return Err(format!("{kind} {name} is defined twice"));
        }
        match object.number {
            Some(number) if !self.numbers.insert((object.kind, number)) => {
                Err(format!("{kind} {name} has number {number}, as an earlier {kind} does"))
            }
            _ => Ok(()),
        }
    }
}
