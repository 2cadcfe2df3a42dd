use ciborium::Value;
use dtnma_traffic::{
    Event, Frame, Handed, Input, Link, LossKind, Pass, Segment, Traffic, Transport,
    parser::Time,
    records::{Cause, PayloadRecord, ValueRecord},
};

pub type Ipn = (u64, u64);

pub const MANAGER: Ipn = (1, 7);
pub const AGENT: Ipn = (2, 6);
/// When every bundle was made, in seconds since 2000.
pub const NOW: u64 = 800_000_000;

#[macro_export]
macro_rules! array {
    ($($member:expr),* $(,)?) => { ciborium::Value::Array(vec![$(ciborium::Value::from($member)),*]) };
}

pub fn encode(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

pub fn sdnv(number: usize) -> Vec<u8> {
    let groups = (0..10).rev().skip_while(|group| *group > 0 && number >> (7 * group) == 0);
    groups.map(|group| (number >> (7 * group)) as u8 & 0x7f | u8::from(group > 0) << 7).collect()
}

pub fn execset(nonce: impl Into<Value>, targets: impl IntoIterator<Item = Value>) -> Value {
    array![20, Vec::from_iter([nonce.into()].into_iter().chain(targets))]
}

/// An RPTSET with one report, dated so many seconds after [`NOW`].
pub fn rptset(nonce: impl Into<Value>, seconds: u64, source: Value, item: impl Into<Value>) -> Value {
    array![21, array![nonce.into(), NOW + seconds, array![0, source, item.into()]]]
}

pub fn message(sets: impl IntoIterator<Item = Value>) -> Vec<u8> {
    [1].into_iter().chain(sets.into_iter().flat_map(|set| encode(&set))).collect()
}

/// A control of the agent's own model.
pub fn control(number: u8, parameters: Value) -> Value {
    array![1, 1, -3, number, parameters]
}

pub fn num_msg_rx() -> Value {
    array![1, 1, -4, 3]
}

/// A request that its nonce tells from others, with so many bytes of padding.
pub fn numbered(nonce: u64, padding: &[u8]) -> Vec<u8> {
    message([execset(nonce, [array![65535, 1, -3, 18, array![padding]]])])
}

#[derive(Clone)]
pub struct Bundle {
    pub from: Ipn,
    pub to: Ipn,
    pub sequence: u64,
    pub flags: u8,
    /// The offset and the total length.
    pub fragment: Option<(usize, usize)>,
    pub payload: Vec<u8>,
}

impl Bundle {
    pub fn new(from: Ipn, to: Ipn, sequence: u64, payload: impl Into<Vec<u8>>) -> Self {
        Self { from, to, sequence, flags: 0, fragment: None, payload: payload.into() }
    }

    pub fn request(nonce: u64) -> Self {
        Self::new(MANAGER, AGENT, nonce, numbered(nonce, &[]))
    }

    pub fn piece(&self, range: std::ops::Range<usize>) -> Self {
        Self {
            flags: self.flags | 1,
            fragment: Some((range.start, self.payload.len())),
            payload: self.payload[range].into(),
            ..*self
        }
    }

    fn place(&self) -> impl Iterator<Item = usize> {
        self.fragment.into_iter().flat_map(|(offset, total)| [offset, total])
    }

    fn blocks(&self) -> [Value; 2] {
        let endpoint = |(node, service): Ipn| array![2, array![node, service]];
        let stamp = array![NOW * 1000, self.sequence];
        let mut primary =
            array![7, self.flags, 0, endpoint(self.to), endpoint(self.from), array![1, 0], stamp, 60_000];
        primary.as_array_mut().unwrap().extend(self.place().map(|number| Value::from(number as u64)));
        [primary, array![1, 1, 0, 0, &self.payload[..]]]
    }

    pub fn v7(&self) -> Vec<u8> {
        [vec![0x9f], self.blocks().map(|block| encode(&block)).concat(), vec![0xff]].concat()
    }

    /// In both versions, with so many empty blocks of a private type before the payload.
    pub fn with_blocks(&self, count: u64) -> [Vec<u8>; 2] {
        let [primary, payload] = self.blocks().map(|block| encode(&block));
        let blocks = (0..count).flat_map(|number| encode(&array![192, 2 + number, 0, 0, &[0_u8; 0][..]]));
        let mut v6 = self.v6();
        let after_primary = 3 + usize::from(v6[2]);
        v6.splice(after_primary..after_primary, [192, 0, 0].repeat(count as usize));
        [[vec![0x9f], primary, blocks.collect(), payload, vec![0xff]].concat(), v6]
    }

    /// With a CRC-16 on the primary block and a CRC-32 on the payload, as RFC 9171 has them.
    pub fn v7_with_crcs(&self) -> Vec<u8> {
        let with_crc = |mut block: Value, position: usize, kind: u8| {
            let (fields, width) = (block.as_array_mut().unwrap(), usize::from(kind) * 2);
            fields[position] = kind.into();
            fields.push(Value::Bytes(vec![0; width]));
            let zeroed = encode(&block);
            let crc = match kind {
                1 => crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(&zeroed).into(),
                _ => crc::Crc::<u32>::new(&crc::CRC_32_ISCSI).checksum(&zeroed),
            };
            [&zeroed[..zeroed.len() - width], &crc.to_be_bytes()[4 - width..]].concat()
        };
        let [primary, payload] = self.blocks();
        [vec![0x9f], with_crc(primary, 2, 1), with_crc(payload, 3, 2), vec![0xff]].concat()
    }

    pub fn v6(&self) -> Vec<u8> {
        let fields = [self.to.0, self.to.1, self.from.0, self.from.1, 0, 0, 0, 0, NOW, self.sequence, 60, 0];
        let primary: Vec<u8> =
            fields.map(|field| field as usize).into_iter().chain(self.place()).flat_map(sdnv).collect();
        [
            vec![6, 0x10 | self.flags],
            sdnv(primary.len()),
            primary,
            vec![1, 0x08],
            sdnv(self.payload.len()),
            self.payload.clone(),
        ]
        .concat()
    }
}

pub fn stcp(bundle: &[u8]) -> Vec<u8> {
    [&(bundle.len() as u32).to_be_bytes()[..], bundle].concat()
}

/// A red segment of a block. The one that reaches its end is a checkpoint.
pub fn ltp(session: u8, block: &[u8], range: std::ops::Range<usize>) -> Packet {
    let (kind, serial_numbers) = if range.end == block.len() { (3, vec![1, 0]) } else { (0, vec![]) };
    Packet::udp(
        &[
            vec![kind, 1, session, 0, 1],
            sdnv(range.start),
            sdnv(range.len()),
            serial_numbers,
            block[range].into(),
        ]
        .concat(),
    )
}

/// What one frame holds.
#[derive(Clone, Debug)]
pub enum Packet {
    Segment { transport: Transport, is_reply: bool, bytes: Vec<u8> },
    Bundle(Vec<u8>),
}

pub const FIN: u8 = 0x01;
pub const SYN: u8 = 0x02;
pub const ACK: u8 = 0x10;

impl Packet {
    pub fn tcp_with(ports: [u16; 2], sequence: u32, acknowledged: u32, flags: u8, content: &[u8]) -> Self {
        let header = [
            &ports.map(u16::to_be_bytes).concat()[..],
            &sequence.to_be_bytes(),
            &acknowledged.to_be_bytes(),
            &[0x50, flags],
            &[0; 6],
        ];
        Self::Segment {
            transport: Transport::Tcp,
            is_reply: ports[0] < ports[1],
            bytes: [&header.concat(), content].concat(),
        }
    }

    pub fn tcp(sequence: usize, content: &[u8]) -> Self {
        Self::tcp_with([40_000, 5000], sequence as u32, 0, 0, content)
    }

    pub fn tcp_reply(sequence: usize, content: &[u8]) -> Self {
        Self::tcp_with([5000, 40_000], sequence as u32, 0, 0, content)
    }

    pub fn udp(content: &[u8]) -> Self {
        let header = [40_000, 5000, content.len() as u16 + 8, 0].map(u16::to_be_bytes).concat();
        Self::Segment { transport: Transport::Udp, is_reply: false, bytes: [&header, content].concat() }
    }

    pub fn into_reply(self) -> Self {
        let Self::Segment { transport, bytes, .. } = self else { return self };
        Self::Segment { transport, is_reply: true, bytes }
    }

    pub fn feed(&self, traffic: &mut Traffic, number: u32, pass: Pass, show: impl FnMut(Event<'_>)) {
        traffic
            .begin_frame(Frame { number, time: Time::from_seconds(1_700_000_000 + i64::from(number)) }, pass);
        let input = match self {
            Self::Segment { transport, is_reply, bytes } => {
                let [from, to] = if *is_reply { [2, 1] } else { [1, 2] }.map(|host| [192, 0, 2, host].into());
                Input::Segment(Segment { transport: *transport, from, to, bytes, missing: 0 })
            }
            Self::Bundle(bytes) => Input::Bundle(Handed::new(bytes), Link::Other),
        };
        traffic.feed(input, show);
    }
}

/// What two passes over some packets gave.
#[derive(Debug, Default)]
pub struct Seen {
    /// Those of the second pass.
    pub payloads: Vec<PayloadRecord>,
    /// The agent, the object and the value of each row.
    pub rows: Vec<[String; 3]>,
    pub losses: Vec<(u32, LossKind)>,
    pub unread: Vec<(Cause, u64)>,
}

impl Seen {
    /// The frame and the nonce of each set.
    pub fn nonces(&self) -> Vec<(u32, u64)> {
        let sets =
            self.payloads.iter().flat_map(|payload| payload.messages.iter().map(|set| (payload.frame, set)));
        sets.flat_map(|(frame, set)| Some((frame, set.nonce.as_ref()?.parse().unwrap()))).collect()
    }

    pub fn links(&self) -> Vec<&str> {
        self.payloads.iter().flat_map(|payload| payload.link.as_deref()).collect()
    }

    /// The frames that have a finding, such as `lost`.
    pub fn frames_with(&self, name: &str) -> Vec<u32> {
        let has = |payload: &&PayloadRecord| {
            payload.experts.iter().any(|expert| expert.name == format!("dtnma.{name}"))
        };
        self.payloads.iter().filter(has).map(|payload| payload.frame).collect()
    }
}

/// Follows the packets, and goes over them again backwards, which must show the same messages.
pub fn follow(packets: impl IntoIterator<Item = Packet>) -> Seen {
    thread_local!(static CATALOG: std::sync::Arc<dtnma_traffic::parser::adm::Catalog> = dtnma_traffic::Settings::default().catalog);
    let packets: Vec<_> = packets.into_iter().zip(1..).collect();
    let mut traffic = Traffic::new(dtnma_traffic::Settings::new(CATALOG.with(Clone::clone)));
    let (mut seen, mut first_pass) = (Seen::default(), Vec::new());
    for (packet, number) in &packets {
        packet.feed(&mut traffic, *number, Pass::First, |event| {
            let Event::Payload(observation) = event else { panic!("only a later pass knows of losses") };
            first_pass.push(PayloadRecord::of(observation));
            if observation.duplicate_of.is_none() {
                ValueRecord::for_each(observation, |row| {
                    seen.rows.push([&row.agent, &row.object, &row.value].map(|cell| cell.to_string()))
                });
            }
        });
    }
    seen.unread = traffic.conclusion().unread.iter().map(|unread| (unread.cause, unread.count)).collect();
    for (packet, number) in packets.iter().rev() {
        packet.feed(&mut traffic, *number, Pass::Later, |event| match event {
            Event::Payload(observation) => seen.payloads.push(PayloadRecord::of(observation)),
            Event::Loss(loss) => seen.losses.push((*number, loss.kind)),
            _ => {}
        });
    }
    seen.payloads.sort_by_key(|payload| payload.frame);
    seen.losses.sort();
    let messages = |payloads: &[PayloadRecord]| {
        let read = payloads.iter().filter(|payload| payload.generation.is_some());
        read.map(|payload| (payload.frame, payload.duplicate_of, payload.messages.clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(messages(&seen.payloads), messages(&first_pass));
    seen
}

/// Follows bundles from and to the given endpoints.
pub fn follow_sets(sets: impl IntoIterator<Item = (Ipn, Ipn, Value)>) -> Seen {
    let bundles = sets
        .into_iter()
        .zip(0..)
        .map(|((from, to, set), sequence)| Bundle::new(from, to, sequence, message([set])));
    follow(bundles.map(|bundle| Packet::Bundle(bundle.v7())))
}
