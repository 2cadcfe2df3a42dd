//! What is wrong with the bundle around a payload. In a capture, Wireshark's own dissectors say that.

use dtnma_parser::{
    Cause, Fault, Span,
    bundle::{Block, Bundle, Header, v6},
};

use super::decoded::Problem;

/// What there is to say of a bundle before its payload is read.
pub struct CheckedBundle<'w> {
    /// None if the bundle is too damaged to be read.
    pub header: Option<Header<'w>>,
    pub payload_offset: usize,
    pub problems: Vec<Problem>,
}

/// None if the input is no bundle.
pub fn examine(input: &[u8]) -> Option<CheckedBundle<'_>> {
    const ENOUGH_TO_TELL: usize = 3;
    if let Ok(bundle) = v6::Bundle::parse_at(input, 0) {
        return Some(version_6(&bundle, input));
    }
    let is_version_7 =
        input.len() >= ENOUGH_TO_TELL && input[0] == Bundle::FIRST_BYTES[0] && Bundle::may_start(input);
    is_version_7.then(|| {
        version_7(input).unwrap_or_else(|fault| CheckedBundle {
            header: None,
            payload_offset: 0,
            problems: vec![Problem::of_fault(fault, input, 0)],
        })
    })
}

fn left_over(input: &[u8], end: usize) -> Option<Problem> {
    let fault = Fault { cause: Cause::LeftOver, span: Span::new(end, input.len()) };
    (end < input.len()).then(|| Problem::of_fault(fault, input, 0))
}

fn version_7(input: &[u8]) -> Result<CheckedBundle<'_>, Fault> {
    let bundle = Bundle::parse(input)?;
    let blocks: Vec<_> = bundle.blocks().collect::<Result<_, _>>()?;
    let end = blocks.last().map_or(bundle.primary, |block| block.span).end();
    let cut_short = Fault { cause: Cause::MissingItems, span: Span::new(end, end) };
    let payload = blocks.iter().find(|block| block.type_code == Block::PAYLOAD).ok_or(cut_short)?;

    let mut problems = Vec::from_iter(left_over(input, end + 1));
    problems.extend((end == input.len()).then(|| Problem::of_fault(cut_short, input, 0)));
    Ok(CheckedBundle { header: Some(bundle.header), payload_offset: payload.data_span.start(), problems })
}

fn version_6<'w>(bundle: &v6::Bundle<'w>, input: &[u8]) -> CheckedBundle<'w> {
    let cut_short = Fault { cause: Cause::LengthPastEnd, span: bundle.payload_span };
    let cut_short = bundle.is_cut_short.then(|| Problem::of_fault(cut_short, input, 0));
    let problems = cut_short.into_iter().chain(left_over(input, bundle.span.end())).collect();
    CheckedBundle { header: Some(bundle.header), payload_offset: bundle.payload_span.start(), problems }
}
