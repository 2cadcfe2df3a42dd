//! Whether a payload is AMP and in which dialect, given what its endpoints spoke before.

use dtnma_parser::{Basis, Detection, Dialect, Generation, Hints, Role, ari, bpsec::Verdict, detect};

use crate::{
    bundles::{Envelope, Form, Unreadable},
    settings::Settings,
    store::{ByKey, Key, KeySet},
};

/// How a payload is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Its dialect.
    pub dialect: Dialect,
    /// Why that one.
    pub basis: Basis,
    /// [`Form::Message`], [`Form::Sets`] or [`Form::Ari`].
    pub form: Form,
}

impl Reading {
    const fn todays(form: Form) -> Self {
        Self { dialect: Dialect::Ietf, basis: Basis::Content, form }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Recognition {
    Amp(Reading),
    /// It is AMP, by all that is known, and cannot be read.
    Unreadable(Unreadable),
    /// It is encrypted, and the user's key for its source does not open it. That is worth showing, AMP or not.
    Undecrypted,
    /// It cannot be read, and nothing says whether it is AMP.
    Unknown(Unreadable),
    NotAmp,
}

#[derive(Default)]
pub(crate) struct Dialects {
    /// The dialects that each pair of endpoints may be speaking.
    by_pair: ByKey<dtnma_parser::Dialects>,
    speakers: KeySet,
}

fn may_be_amp(start: &[u8]) -> bool {
    start.len() < 3 || Dialect::ALL.iter().any(|dialect| dialect.opens(start))
}

impl Dialects {
    /// `is_amp` says that the user or the carrier has settled that question.
    pub fn recognise(
        &mut self,
        envelope: &Envelope<'_>,
        form: Form,
        is_amp: bool,
        settings: &Settings,
    ) -> Recognition {
        if !is_amp && !settings.detect {
            return Recognition::NotAmp;
        }
        let ends = envelope.peer_keys;
        let remembered = self.by_pair.get(&ends[0].either_way(ends[1])).copied();
        if let Some(unreadable) = envelope.unreadable {
            return Self::recognise_unreadable(envelope, unreadable, is_amp || remembered.is_some());
        }
        if matches!(form, Form::Sets | Form::Ari) {
            return Recognition::Amp(Reading::todays(form));
        }
        let mut hints = Hints::default();
        hints.generation = settings.generation;
        hints.remembered = remembered.unwrap_or_default();
        if form == Form::MessageOrAri && reads_better_as_ari(envelope.content(), hints) {
            return Recognition::Amp(Reading::todays(Form::Ari));
        }
        hints.is_amp = is_amp;
        let Some(Detection { dialect, basis, candidates, .. }) = detect(envelope.content(), hints) else {
            return match remembered {
                Some(_) if envelope.is_cut_short => Recognition::Unreadable(Unreadable::CutShort),
                Some(_) if envelope.bad_crc.is_some() => Recognition::Unreadable(Unreadable::Damaged),
                None if envelope.is_cut_short && may_be_amp(envelope.content()) => {
                    Recognition::Unknown(Unreadable::CutShort)
                }
                _ => Recognition::NotAmp,
            };
        };
        // A forgery shows that its endpoints speak AMP, but must not change how their genuine traffic is read.
        let may_teach = if remembered.is_none() { envelope.bad_crc.is_none() } else { envelope.is_trusted() };
        if may_teach && remembered != Some(candidates) {
            self.by_pair.insert(ends[0].either_way(ends[1]), candidates);
            self.speakers.extend(ends);
        }
        Recognition::Amp(Reading { dialect, basis, form: Form::Message })
    }

    fn recognise_unreadable(
        envelope: &Envelope<'_>,
        unreadable: Unreadable,
        is_expected: bool,
    ) -> Recognition {
        let verdict = envelope.verdict.as_ref();
        let has_start =
            envelope.header.and_then(|header| header.fragment).is_none_or(|fragment| fragment.offset == 0);
        let start =
            (has_start && !verdict.is_some_and(|verdict| verdict.is_encrypted)).then_some(envelope.sent);
        let is_undecrypted =
            unreadable == Unreadable::Encrypted && verdict.is_some_and(Verdict::is_undecrypted);
        match start {
            _ if is_expected || unreadable == Unreadable::TooDeep => Recognition::Unreadable(unreadable),
            _ if is_undecrypted => Recognition::Undecrypted,
            Some(start) if Dialect::Ietf.opens(start) => Recognition::Unreadable(unreadable),
            Some(start) if !may_be_amp(start) => Recognition::NotAmp,
            _ => Recognition::Unknown(unreadable),
        }
    }

    pub fn knows_pair(&self, from: Key, to: Key) -> bool {
        self.by_pair.contains_key(&from.either_way(to))
    }

    /// Whether the endpoint with this key has sent or been sent AMP.
    pub fn is_speaker(&self, endpoint: Key) -> bool {
        self.speakers.contains(&endpoint)
    }
}

fn reads_better_as_ari(payload: &[u8], mut hints: Hints) -> bool {
    // A lone 01 is far more likely the version of a message that was cut short than a number.
    if hints.generation.is_some_and(|only| only != Generation::Ietf) || payload == [1] {
        return false;
    }
    let recognised = detect(payload, hints);
    hints.is_amp = true;
    let Some(Detection { dialect, .. }) = recognised.or_else(|| detect(payload, hints)) else { return true };
    let (mut for_message, mut for_ari) = (Vec::new(), Vec::new());
    let message = dialect.parse(payload, &mut for_message);
    if recognised.is_some() && message.faults().next().is_none() {
        return false;
    }
    let is_array_without_version = dialect == Dialect::Ietf
        && matches!(payload, [0x80..=0x9f, ..])
        && message.root(Role::Version).is_none();
    is_array_without_version || ari::parse(payload, &mut for_ari).faults().next().is_none()
}
