//! Text from packets, made fit for people.

use crate::escape;

/// A name from a packet, harmless and no longer than `room` characters.
pub fn name(text: &str, room: usize) -> String {
    let characters: Vec<_> = escape::controls(text).chars().collect();
    match characters.len() {
        0 => "(unnamed)".into(),
        length if length <= room => characters.into_iter().collect(),
        // Names tend to differ at either end.
        length => {
            let kept = (room - 1) / 2;
            characters[..kept].iter().chain(&['…']).chain(&characters[length - kept..]).collect()
        }
    }
}
