//! `--update`: writing an expected file, unless that would lose what the old one holds by a slip.

use std::path::Path;

use anyhow::{Context, Result, bail};
use dtnma_parser::bpsec::Status;
use dtnma_traffic::records::Conclusion;

use super::{
    expected::{self, Newer, Payload},
    outcome::{Outcome, Verdict},
    vocabulary,
};
use crate::{escape, phrases::counted};

/// A file from another release is written anew, so that from now on all that this one knows counts.
pub fn update(
    name: String,
    path: &Path,
    payloads: &[Payload],
    conclusion: &Conclusion,
    is_forced: bool,
) -> Result<Outcome> {
    let mut is_stored = false;
    match expected::read_for_update(path) {
        Ok(Some(old)) if old.payloads == payloads => {
            if old.vocabulary == *vocabulary::CURRENT {
                return Ok(Outcome::new(name, Verdict::Passed, Vec::new()));
            }
            is_stored = true;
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
    let has_message = payloads.iter().any(|payload| !payload.messages.is_empty());
    if !has_message && !conclusion.unread.is_empty() && !is_stored && !is_forced {
        // This is an outcome and no error, so that --require and --deny still judge the capture.
        let refusal = format!(
            "{} is not written, since some traffic could not be read and no AMP message was: it would pass \
             whatever that traffic holds. To write it all the same, add --force",
            escape::path(path)
        );
        return Ok(Outcome::new(name, Verdict::Error, vec![refusal]));
    }
    expected::write(path, payloads)?;
    Ok(Outcome::new(name, Verdict::Updated, Vec::new()))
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
