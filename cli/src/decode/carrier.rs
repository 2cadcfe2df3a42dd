//! Taking the payload out of a bundle, if that is what the bytes are.

use std::borrow::Cow;

use dtnma_parser::{
    Cause, Fault, Span,
    bpsec::{self, Keyring, Status},
    bundle::{Block, Bundle, Header, v6},
};

use super::decoded::Problem;

#[derive(Default)]
pub struct Carried<'a> {
    pub header: Option<Header<'a>>,
    pub authenticity: Option<Status>,
    /// What there is to decode, if anything.
    pub payload: Option<Cow<'a, [u8]>>,
    /// Where the payload is in the input. A plaintext is as long as its ciphertext.
    pub offset: usize,
    pub problems: Vec<Problem>,
}

pub fn unwrap<'a>(input: &'a [u8], keys: &Keyring) -> Carried<'a> {
    let bundle = match input {
        [0x9f, 0x88..=0x8b, 0x07, ..] => Some(version_7(input, keys).unwrap_or_else(|fault| Carried {
            problems: vec![Problem::of_fault(fault, input, 0)],
            ..Carried::default()
        })),
        _ => version_6(input),
    };
    let mut carried = bundle.unwrap_or_else(|| Carried { payload: Some(input.into()), ..Carried::default() });
    let obstacle = match carried.header {
        Some(Header { fragment: Some(_), .. }) => {
            "The bundle is a fragment; tshark reassembles those of a capture"
        }
        Some(Header { is_administrative: true, .. }) => "The payload is an administrative record",
        _ => return carried,
    };
    carried.payload = None;
    carried.problems.push(Problem::of_payload("undecoded", obstacle, carried.offset));
    carried
}

fn left_over(input: &[u8], end: usize) -> Option<Problem> {
    let fault = Fault { cause: Cause::LeftOver, span: Span::new(end, input.len()) };
    (end < input.len()).then(|| Problem::of_fault(fault, input, 0))
}

fn version_7<'a>(input: &'a [u8], keys: &Keyring) -> Result<Carried<'a>, Fault> {
    let bundle = Bundle::parse(input)?;
    let blocks: Vec<_> = bundle.blocks().collect::<Result<_, _>>()?;
    let end = blocks.last().map_or(bundle.primary, |block| block.span).end();
    let cut_short = Fault { cause: Cause::MissingItems, span: Span::new(end, end) };
    let block = blocks.iter().find(|block| block.type_code == Block::PAYLOAD).ok_or(cut_short)?;
    let offset = block.data_span.start();

    let mut problems = Vec::from_iter(left_over(input, end + 1));
    problems.extend((end == input.len()).then(|| Problem::of_fault(cut_short, input, 0)));
    let verdict = bpsec::assess(&bundle, keys);
    let authenticity = verdict.status();
    let payload = match verdict.plaintext {
        Some(plaintext) => Some(plaintext.into_owned().into()),
        None => (!verdict.is_encrypted).then_some(block.data.into()),
    };
    if authenticity == Status::Failed {
        problems.push(Problem::of_payload("auth_failed", "No given key verifies the bundle", offset));
    } else if payload.is_none() {
        problems.push(Problem::of_payload(
            "undecoded",
            "The payload is encrypted; give its key with --key-file",
            offset,
        ));
    }
    Ok(Carried { header: Some(bundle.header), authenticity: Some(authenticity), payload, offset, problems })
}

fn version_6(input: &[u8]) -> Option<Carried<'_>> {
    let bundle = v6::Bundle::parse_at(input, 0).ok()?;
    let cut_short = Fault { cause: Cause::LengthPastEnd, span: bundle.payload_span };
    let cut_short = bundle.is_cut_short.then(|| Problem::of_fault(cut_short, input, 0));
    Some(Carried {
        header: Some(bundle.header),
        authenticity: None,
        payload: Some(bundle.payload.into()),
        offset: bundle.payload_span.start(),
        problems: cut_short.into_iter().chain(left_over(input, bundle.span.end())).collect(),
    })
}
