//! `--update`: writing an expected file, unless that would lose what the old one holds by a slip.

use std::path::Path;

use anyhow::{Context, Result, bail};
use dtnma_parser::bpsec::Status;
use dtnma_traffic::records::Conclusion;

use super::{
    expected::{self, Newer, Payload},
    outcome::Verdict,
    vocabulary,
};
use crate::{escape, phrases::counted};

/// A file from another release is written anew, so that from now on all that this one knows counts.
pub fn update(
    path: &Path,
    payloads: &[Payload],
    conclusion: &Conclusion,
    is_forced: bool,
) -> Result<Verdict> {
    match expected::read(path) {
        Ok(Some(old)) if old.payloads == payloads && old.vocabulary == *vocabulary::CURRENT => {
            return Ok(Verdict::Passed);
        }
        Ok(Some(old)) if !is_forced => {
            if let Some(loss) = loss(&old.payloads, payloads, conclusion) {
                bail!(
                    "{} is kept, since {loss}. To replace it all the same, add --force",
                    escape::path(path)
                );
            }
        }
        Err(error) if error.is::<Newer>() => return Err(error).context(escape::path(path)),
        _ => {}
    }
    expected::write(path, payloads).map(|()| Verdict::Updated)
}

/// What points to an empty capture or a forgotten key. A new recording may well have fewer messages.
fn loss(old: &[Payload], new: &[Payload], conclusion: &Conclusion) -> Option<String> {
    let count = |has: fn(&Payload) -> bool| {
        [old, new].map(|all| all.iter().filter(|payload| has(payload)).count() as u64)
    };
    let [old_read, new_read] = count(|payload| !payload.messages.is_empty());
    let [old_verified, new_verified] =
        count(|payload| payload.authenticity.as_deref() == Some(Status::Verified.name()));
    let [old_others, new_others] = [old.len() as u64 - old_verified, new.len() as u64 - new_verified];
    let (before, state, now) = if new_read < old_read && (new_read == 0 || !conclusion.unread.is_empty()) {
        (old_read, "readable", new_read)
    } else if new_verified < old_verified && new_others > old_others {
        (old_verified, "verified", new_verified)
    } else if new.is_empty() && !old.is_empty() {
        (old.len() as u64, "AMP", 0)
    } else {
        return None;
    };
    let before = counted(before, &format!("{state} payload"));
    Some(format!(
        "it has {before} and the capture gives {now}: the capture may be empty, or a key or a setting forgotten"
    ))
}
