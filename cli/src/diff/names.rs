//! Gives an object the same name in both recordings.
//!
//! One of them may lack a name that the other has: it is from an older release, or missed the definition.

use std::collections::HashMap;

use super::side::Side;
use crate::check::{
    expected::{Message, Payload},
    message_text::{Reference, replace_words, words},
};

/// The two ends of a conversation, in either direction. Learned names hold only within one.
type Ends = [Option<String>; 3];

fn ends(payload: &Payload) -> Ends {
    let mut ends = [payload.src.clone(), payload.dst.clone(), payload.identity.clone()];
    ends.sort();
    ends
}

/// For each reference as sent, its fullest name. None if it has had two.
type Names = HashMap<String, Option<String>>;

/// Each word of the message as it was sent and as it is named.
fn spellings(message: &Message) -> Option<Vec<(&str, &str)>> {
    let (sent, named) = (words(&message.text), words(message.named_text()));
    (sent.len() == named.len()).then(|| sent.into_iter().zip(named).collect())
}

fn adds_names(fuller: &str, other: &str, sent: &str) -> bool {
    let [Some(fuller), Some(other), Some(sent)] = [fuller, other, sent].map(Reference::parse) else {
        return false;
    };
    fuller.only_adds_names_to(&other, &sent)
}

fn note(names: &mut Names, message: &Message) {
    for (sent, named) in spellings(message).into_iter().flatten().filter(|(sent, named)| sent != named) {
        let known = names.entry(sent.into()).or_insert_with(|| Some(named.into()));
        match known {
            Some(fullest) if fullest == named || adds_names(fullest, named, sent) => {}
            Some(fullest) if adds_names(named, fullest, sent) => *fullest = named.into(),
            _ => *known = None,
        }
    }
}

fn with_fullest_names(message: &Message, names: &Names) -> Option<String> {
    let spellings = spellings(message)?;
    Some(replace_words(message.named_text(), |at, _| names.get(spellings[at].0)?.as_deref()))
}

pub fn share(mut sides: [&mut Side; 2]) {
    let mut names = HashMap::<Ends, Names>::new();
    for labelled in sides.iter().flat_map(|side| &side.payloads) {
        let names = names.entry(ends(&labelled.payload)).or_default();
        labelled.payload.messages.iter().for_each(|message| note(names, message));
    }
    for labelled in sides.iter_mut().flat_map(|side| &mut side.payloads) {
        let names = &names[&ends(&labelled.payload)];
        for message in &mut labelled.payload.messages {
            if let Some(named) = with_fullest_names(message, names) {
                message.named = Some(named);
            }
        }
    }
}
