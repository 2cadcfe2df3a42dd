//! Reading ARI text and bundle status reports.

use dtnma_parser::{
    Span, Time,
    bundle::{Endpoint, Header, StatusReason, StatusReport},
    text::read::{self, List, Mistake, Reference, SpanMap, SyntaxError, Term},
};

use super::{INSPECT, yields_again};

#[test]
fn text_is_still_read() {
    let text = "ari:/EXECSET/n=701;(//1/1/CTRL/5(//1/1/EDD/1))";
    let (cbor, spans): (Vec<u8>, SpanMap) = read::to_cbor_with_spans(text).unwrap();
    assert_eq!([&cbor[..], &read::to_cbor(text).unwrap()], [&INSPECT[1..]; 2]);
    let _: Span = spans.in_text(Span::default());
    let SyntaxError { mistake, span, .. } = read::to_cbor("(").unwrap_err();
    let _: (Mistake, Span) = (mistake, span);

    let term: Term<'_> = Term::parse(text).or(Term::parse_start(text)).unwrap_or(Term::opaque(text));
    let _: (&str, &str, &Option<Box<Term<'_>>>) = (term.text, term.word, &term.key);
    let _: (&Vec<(&str, Term<'_>)>, Option<&Term<'_>>) = (&term.fields, term.field("n"));
    let list: &List<'_> = &term.lists[0];
    let _: (&str, &Vec<Term<'_>>, Option<(&str, &str)>) = (list.text, &list.entries, term.typed());
    yields_again::<&Term<'_>>(term.entries());
    term.walk(&mut |_: &Term<'_>| {});

    let reference = Reference::parse("//1/1/EDD/1").unwrap();
    let _: [Option<&str>; 3] = [reference.organization, reference.model, reference.revision];
    assert_eq!(reference.object, Some(("EDD", "1")));
}

#[allow(dead_code, reason = "compiling is the test")]
fn status_reports(header: Header<'_>, payload: &[u8]) -> Option<()> {
    let report: StatusReport<'_> = StatusReport::parse(header, payload)?;
    let _: [bool; 4] = [report.is_received, report.is_forwarded, report.is_delivered, report.is_deleted];
    let _: (Endpoint<'_>, Option<Time>, u64, Option<u64>) =
        (report.source, report.created, report.sequence, report.fragment_offset);
    let StatusReason(code) = report.reason;
    let _: u64 = code;
    Some(())
}
