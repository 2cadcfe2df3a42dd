//! The contacts that a plan's commands leave, by pair of nodes. Times are in seconds since 1970.

use std::collections::BTreeMap;

use super::entry::{Command, Entry, Moment};

/// The node that sends, and the node that receives.
pub(crate) type NodePair = (u64, u64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contact {
    pub start: f64,
    pub end: f64,
    pub light_time: f64,
    /// In bytes a second.
    pub rate: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Schedule {
    /// The contacts of each pair are in order of time, and do not overlap.
    links: BTreeMap<NodePair, Vec<Contact>>,
    span: Option<(f64, f64)>,
    /// The first pair that has contacts and no range.
    pub without_range: Option<NodePair>,
}

/// A contact as the commands have it so far.
struct Planned {
    contact: Contact,
    has_light_time: bool,
    is_certain: bool,
}

/// A light time, which holds throughout if it has no span.
struct Range {
    span: Option<(f64, f64)>,
    light_time: f64,
}

/// What a command names a contact or a range by. A relative start that has no origin is taken as it is written.
type Start = i64;

fn start_key(start: Moment, origin: Option<f64>) -> Start {
    (start.resolve(origin.or(Some(0.0))).unwrap_or_default() * 1000.0) as Start
}

/// The contacts or the ranges of each pair.
type ByPair<T> = BTreeMap<NodePair, BTreeMap<Start, T>>;

fn delete<T>(all: &mut ByPair<T>, pair: NodePair, start: Option<Start>) {
    match (all.get_mut(&pair), start) {
        (Some(own), Some(start)) => _ = own.remove(&start),
        (Some(own), None) => own.clear(),
        (None, _) => {}
    }
}

impl Schedule {
    pub(super) fn of(entries: &[Entry], origin: Option<f64>) -> Self {
        let (mut contacts, mut ranges) = (ByPair::<Planned>::new(), ByPair::<Range>::new());
        let key = |start| start_key(start, origin);
        for Entry { from, to, command, .. } in entries.iter().filter(|entry| entry.from != entry.to) {
            let pair = (*from, *to);
            match *command {
                Command::AddContact { start: written, end, rate, is_certain, light_time } => {
                    let Some((start, end)) = written.resolve(origin).zip(end.resolve(origin)) else {
                        continue;
                    };
                    let contact = Contact { start, end, light_time: light_time.unwrap_or(0.0), rate };
                    let planned = Planned { contact, has_light_time: light_time.is_some(), is_certain };
                    contacts.entry(pair).or_default().insert(key(written), planned);
                }
                Command::ChangeContact { start, rate, is_certain } => {
                    if let Some(planned) = contacts.get_mut(&pair).and_then(|own| own.get_mut(&key(start))) {
                        planned.contact.rate = rate;
                        planned.is_certain = is_certain.unwrap_or(planned.is_certain);
                    }
                }
                Command::DeleteContact { start } => delete(&mut contacts, pair, start.map(key)),
                Command::AddRange { start, end, light_time } => {
                    let span = start.resolve(origin).zip(end.resolve(origin));
                    ranges.entry(pair).or_default().insert(key(start), Range { span, light_time });
                }
                Command::DeleteRange { start } => delete(&mut ranges, pair, start.map(key)),
            }
        }
        let mut schedule = Self::default();
        for ((from, to), planned) in contacts {
            // A range from the lower number to the higher holds both ways, unless the other way is given too.
            let given = |pair| ranges.get(&pair).filter(|own| !own.is_empty());
            let own_ranges = given((from, to)).or_else(|| given((to, from)).filter(|_| to < from));
            schedule.add_link((from, to), planned.into_values(), own_ranges);
        }
        schedule
    }

    fn add_link(
        &mut self,
        pair: NodePair,
        planned: impl Iterator<Item = Planned>,
        ranges: Option<&BTreeMap<Start, Range>>,
    ) {
        let light_times = ranges.map(LightTimes::of);
        let mut contacts: Vec<Contact> = Vec::new();
        for Planned { mut contact, has_light_time, is_certain } in planned {
            contact.start = contacts.last().map_or(contact.start, |last| contact.start.max(last.end));
            // A contact that may not happen, or that carries nothing, promises no arrival.
            if !is_certain || contact.rate <= 0.0 || contact.end <= contact.start {
                continue;
            }
            match &light_times {
                _ if has_light_time => {}
                Some(light_times) => contact.light_time = light_times.during(contact),
                None => _ = self.without_range.get_or_insert(pair),
            }
            let (start, end) = self.span.unwrap_or((contact.start, contact.end));
            self.span = Some((start.min(contact.start), end.max(contact.end)));
            contacts.push(contact);
        }
        if !contacts.is_empty() {
            self.links.insert(pair, contacts);
        }
    }

    /// The start of its first contact and the end of its last.
    pub fn span(&self) -> Option<(f64, f64)> {
        self.span
    }

    pub fn contacts(&self, pair: NodePair) -> &[Contact] {
        self.links.get(&pair).map_or(&[], Vec::as_slice)
    }

    /// The contacts of a pair that overlap a span of time.
    pub fn contacts_within(&self, pair: NodePair, start: f64, end: f64) -> &[Contact] {
        let contacts = self.contacts(pair);
        let later = &contacts[contacts.partition_point(|contact| contact.end <= start)..];
        &later[..later.partition_point(|contact| contact.start < end)]
    }

    /// Each node that a node sends to, with their contacts.
    pub(super) fn links_from(&self, node: u64) -> impl Iterator<Item = (u64, &[Contact])> {
        self.links.range((node, 0)..=(node, u64::MAX)).map(|((_, to), contacts)| (*to, &contacts[..]))
    }
}

/// The ranges of one pair.
struct LightTimes {
    /// The start, the end and the light time of each, in order. It is empty if any lacks its span.
    spans: Vec<(f64, f64, f64)>,
    longest: f64,
}

impl LightTimes {
    fn of(ranges: &BTreeMap<Start, Range>) -> Self {
        let spans =
            ranges.values().map(|range| range.span.map(|(start, end)| (start, end, range.light_time)));
        let longest = ranges.values().map(|range| range.light_time).fold(0.0, f64::max);
        Self { spans: spans.collect::<Option<_>>().unwrap_or_default(), longest }
    }

    /// The longer of the light times at a contact's start and at its end. Where no range holds, it is the pair's longest.
    fn during(&self, contact: Contact) -> f64 {
        let holding = |count: usize, time: f64| match self.spans[..count].last() {
            Some((_, end, light_time)) if time <= *end => *light_time,
            _ => self.longest,
        };
        let at_start = holding(self.spans.partition_point(|span| span.0 <= contact.start), contact.start);
        at_start.max(holding(self.spans.partition_point(|span| span.0 < contact.end), contact.end))
    }
}
