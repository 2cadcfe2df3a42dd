//! Reading ARI text. The expected bytes are from the draft, the vectors and the reference manager.

use dtnma_parser::{
    Cause, Role, Value, WireType, ari,
    text::read::{Mistake, Term, to_cbor, to_cbor_with_spans},
};

use crate::{
    random,
    stored::{hex, json_lines, read, samples},
};

/// The value, whichever of its encodings it has.
fn value(cbor: &[u8]) -> Vec<String> {
    let mut storage = Vec::new();
    let tree = ari::parse(cbor, &mut storage);
    assert_eq!(tree.faults().next(), None, "{cbor:02x?}");
    let nodes = tree.nodes().map(|node| match (node.wire_type(), node.value()) {
        (WireType::AriType, id) => format!("{:?}", ari::type_name(id)),
        (wire_type, Value::Ranges(ranges)) => format!("{wire_type} {:?}", Vec::from_iter(ranges.intervals())),
        (wire_type, value) => format!("{:?} {wire_type} {value:?} {}", node.role(), node.children().count()),
    });
    nodes.collect()
}

fn encoded(text: &str) -> Vec<u8> {
    to_cbor(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn every_vector_encodes_to_the_value_of_its_hex() {
    let vectors = json_lines("made/ari.jsonl");
    assert_eq!(vectors.len(), 410);
    for vector in vectors {
        let text = vector["text"].as_str().unwrap();
        assert_eq!(value(&encoded(text)), value(&hex(vector["cbor"].as_str().unwrap())), "{text}");
    }
}

#[test]
fn the_reference_managers_reports_encode_to_the_values_that_it_gives_in_hex() {
    let [texts, hexes] = ["uri", "cborhex"]
        .map(|form| String::from_utf8(read(&format!("network/text/reports.{form}"))).unwrap());
    assert_eq!((texts.lines().count(), hexes.lines().count()), (114, 114));
    for (text, cbor) in texts.lines().zip(hexes.lines()) {
        assert_eq!(value(&encoded(text)), value(&hex(cbor)), "{text}");
    }
}

#[test]
fn random_aris_come_back_from_their_text_and_each_node_leads_to_its_own_characters() {
    let mut random = fastrand::Rng::with_seed(3986);
    for _ in 0..5000 {
        let sent = random::shortest(&random::ari(&mut random, 3));
        let text = ari::parse(&sent, &mut Vec::new()).roots().next().unwrap().to_string();
        let (cbor, spans) = to_cbor_with_spans(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(value(&cbor), value(&sent), "{text}");
        for node in ari::parse(&cbor, &mut Vec::new()).nodes() {
            if matches!(node.role(), Role::Element | Role::Item | Role::Target | Role::Source | Role::Key) {
                assert_eq!(encoded(&text[spans.in_text(node.span()).range()]), node.bytes(), "{text}");
            }
        }
    }
}

#[test]
fn the_parts_of_a_set_lead_to_their_characters() {
    let text = "ari:/RPTSET/n=7;r=/TP/0;(t=/TD/1.5;s=//ietf/1/EDD/x;(/TBL/c=2;(1,2)(3,/AC/(4))))";
    let (cbor, spans) = to_cbor_with_spans(text).unwrap();
    let mut storage = Vec::new();
    let tree = ari::parse(&cbor, &mut storage);
    let texts = |role| {
        let nodes = tree.nodes().filter(|node| node.role() == role);
        Vec::from_iter(nodes.map(|node| &text[spans.in_text(node.span()).range()]))
    };
    assert_eq!(texts(Role::Nonce), ["7"]);
    assert_eq!(texts(Role::RelativeTime), ["/TD/1.5"]);
    assert_eq!(texts(Role::Organization), ["ietf"]);
    assert_eq!(texts(Role::ObjectType), ["EDD"]);
    assert_eq!(texts(Role::Row), ["1,2", "3,/AC/(4)"]);
}

#[test]
fn every_spelling_of_the_draft_and_of_the_reference_tools() {
    let spellings: &[(&str, &[&str])] = &[
        ("f7", &["ari:undefined", "UNDEFINED", " ARI:undefined\r\n"]),
        ("f4", &["ari:FALSE"]),
        ("0a", &["10", "+10", "010", "0xA", "0Xa", "0b1010", "%31%30"]),
        ("2f", &["-0x10"]),
        ("3b7fffffffffffffff", &["-0x8000000000000000"]),
        ("f93c00", &["1.", "1.0", "1e0", "0x1.p+0"]),
        ("f94900", &["0x1.4p+3", ".1E+2", "0x.Ap4", "0x1.400000000000000000p3"]),
        ("fb0000000000000001", &["0x1p-1074", "5e-324"]),
        ("fb3ff0000000000001", &["0x1.00000000000008000001p0"]),
        ("f9fc00", &["-Infinity", "-infinity"]),
        ("f97e00", &["NaN", "nan"]),
        ("63696e66", &["inf"]),
        ("456279746573", &["'bytes'", "h'6279746573'", "H'62 79 74 65 73'", "b64'Ynl0ZXM'", "b64'Ynl0ZXM='"]),
        ("42fbff", &["b64'-_8'", "b64'+/8='", "h%27FBFF%27"]),
        ("4469742773", &["'it\\'s'", "'it%5C's'"]),
        ("6474657874", &["text", "%22text%22", "\"text\""]),
        ("65612c202962", &["\"a, )b\"", "%22a,%20)b%22"]),
        ("67433a5c64617461", &["%22C%3A%5Cdata%22", r#""C:\data""#, r#""C:\\data""#]),
        ("665c7573657273", &["%22%5Cusers%22"]),
        ("82118263433a5c6120", &["/AC/(%22C%3A%5C%22,%22%20%22)"]),
        ("63353025", &["\"50%\"", "%2250%25%22"]),
        ("63253431", &["%22%2541%22"]),
        ("666869f09d849e", &["%22hi%5CuD834%5CuDD1E%22", "\"hi𝄞\""]),
        ("82040a", &["/INT/10", "/int/10", "/4/10", "/0x4/10"]),
        ("8208fa501502f9", &["/REAL32/1e10", "/REAL32/10000000000"]),
        ("8208fa3dcccccd", &["/REAL32/0.1"]),
        ("820a646e756c6c", &["/TEXTSTR/null"]),
        ("820c1a2b450625", &["/TP/20230102T030405Z", "/TP/2023-01-02T03:04:05Z", "/TP/725943845"]),
        ("820c822820", &["/TP/1999-12-31t23%3A59%3A59.999999999z", "/TP/-.000000001"]),
        ("820d190e10", &["/TD/+PT1H", "/TD/3600", "/TD/PT60M", "/TD/3600.0", "/TD/0xE10"]),
        ("820d1a00015180", &["/TD/P1D", "/TD/P1DT"]),
        ("820d82283b7fffffffffffffff", &["/TD/-9223372036.854775808"]),
        ("821004", &["/ARITYPE/int", "/ARITYPE/4"]),
        ("820f410a", &["/CBOR/h'0a'", "/CBOR/<<10>>"]),
        (
            "820f4aa1622c5d8301c1024100",
            &["/CBOR/%3C%3C%7B%22%2C%5D%22%3A%20%5B1%2C1%282%29%2Ch'00'%5D%7D%3E%3E"],
        ),
        ("821183010203", &["/AC/(1,2,3)", "/17/(ari:1,2,3)", "/AC/ (\n 1 ,\\\n 2, 3 )"]),
        ("8212a202040102", &["/AM/(2=4,1=2)", "/AM/(2 = 4, 1 = 2)"]),
        (
            "821383010102",
            &["/TBL/c=1;(1)(2)", "/tbl/ C=1; (1) (2)", "/TBL/c=0x1;(1)(2)", "/TBL/c=0b1;(1)(2)"],
        ),
        (
            "8218188419ffff84f61a7fffffff0000f5820a185a",
            &[
                "/OBJPAT/(65535)(..-1,1)(*)(10..100)",
                "/OBJPAT/(0xFFFF)(..-0x1,0b1)(*)(0xA..0x64)",
                "/OBJPAT/(65535)(1..1,-2147483648..-1)(%2A)(10..50,51..100)",
            ],
        ),
        ("8214820784f6f62200", &["/EXECSET/n=7;(./CTRL/0)", "/20/n=0x7;(./-3/0())"]),
        (
            "821584f600820084f6f62300830184f6f62300f6",
            &[
                "/RPTSET/n=null;r=/TP/0;(t=/TD/0;s=./EDD/0;(),t=/TD/PT1S;s=./EDD/0;(null))",
                "/RPTSET/r=20000101T000000Z;n=null;(t=PT0S;s=./EDD/0;())(t=1;s=./EDD/0;(null))",
            ],
        ),
        ("8419ffff33f6f6", &["//65535/-20/", "ari://65535/-20"]),
        ("84f662216df6f6", &["../!m/", "../%21m/"]),
        ("84f6f6f6f6", &["./"]),
        ("850102d903ec6a323032342d30362d32352304", &["//1/2@2024-06-25/EDD/4"]),
        ("8501112214a1616e01", &["//1/17/ctrl/20(n=1)"]),
        ("82181ea16161820180", &["/30/(a=(1,()))"]),
    ];
    for (cbor, texts) in spellings {
        texts.iter().for_each(|text| assert_eq!(encoded(text), hex(cbor), "{text}"));
    }
}

#[test]
fn a_mistake_has_its_cause_and_its_place() {
    for (text, place, cause) in [
        ("", "", "Expected a value"),
        ("/AC/(1,,2)", "", "Expected a value"),
        ("/AC/(1,/AC/(2)", "(", "parenthesis is not closed"),
        ("/AC/(1 2)", "2", "`,` or `)`"),
        ("/AC/(1))", ")", "the end of the ARI"),
        ("/AC/(\"a)", "\"", "quote is not closed"),
        ("/AC/(a=1)", "a", "no key"),
        ("/AM/(a=1,2)", "2", "key=value"),
        ("(1,2)", "(1,2)", "/AC/"),
        ("/UNIT/1", "UNIT", "No literal type"),
        ("/EDD/1", "EDD", "No literal type"),
        ("/INT/1.5", "1.5", "an integer"),
        ("/INT/1(2)", "(2)", "the end of the value"),
        ("18446744073709551616", "18446744073709551616", "outside the range"),
        ("/REAL32/1e39", "1e39", "outside the range"),
        ("h'0AF'", "h'0AF'", "pairs of hex digits"),
        ("%22%FF%22", "%22%FF%22", "UTF-8"),
        ("\"\\uD834\"", "\"\\uD834\"", "escape"),
        ("/TP/20230229T000000Z", "20230229T000000Z", "a time in UTC"),
        ("/TP/20230102T030405", "20230102T030405", "a time in UTC"),
        ("/TP/23000101T000000Z", "23000101T000000Z", "64 bits"),
        ("/TD/P1M", "P1M", "a duration"),
        ("/TD/0.0000000001", "0.0000000001", "nanosecond"),
        ("/TBL/c=2;(1,2)(3)", "(3)", "as many cells"),
        ("/EXECSET/(./CTRL/1)", "/EXECSET/(./CTRL/1)", "n=NONCE"),
        ("/EXECSET/n=1(./CTRL/1)", "/EXECSET/n", "`;`"),
        ("/OBJPAT/(1)(1)(*)(9..3)", "9..3", "ranges"),
        ("//1/1/EDD", "//1/1/EDD", "a reference"),
        ("//1/1/EDD/9lives", "9lives", "a name or a number"),
        ("//1/1@today/EDD/1", "today", "date"),
        ("//1/1/EDD/grö", "grö", "a name or a number"),
    ] {
        let error = to_cbor(text).unwrap_err();
        assert_eq!(&text[error.span.range()], place, "{text}: {error}");
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn nesting_and_size_have_the_limits_of_the_binary_form() {
    let nested = |depth| "/AM/(k=".repeat(depth) + "1" + &")".repeat(depth);
    let long = |length| format!("/AC/({}1)", "/AC/(),".repeat(length));
    let fault = |text: String| match to_cbor(&text) {
        Ok(cbor) => {
            ari::parse(&cbor, &mut Vec::new()).faults().next().map(|fault| Mistake::Fault(fault.cause))
        }
        Err(error) => Some(error.mistake),
    };
    assert_eq!([fault(nested(64)), fault(long(99_990))], [None, None]);
    for depth in [65, 100_000] {
        assert_eq!(fault(nested(depth)), Some(Mistake::Fault(Cause::TooDeep)));
    }
    for length in [100_000, 1_000_000] {
        assert_eq!(fault(long(length)), Some(Mistake::Fault(Cause::TooManyNodes)));
    }
}

#[test]
fn a_term_in_a_line_of_a_log_ends_before_the_next_word() {
    for (line, term) in [
        ("ari:1 (at 0x55)", "ari:1"),
        ("ari:/AC/(1, 2) from", "ari:/AC/(1, 2)"),
        ("ari:%22a%22]", "ari:%22a%22"),
        ("ari:/TBL/c=2;next", "ari:/TBL/c=2;"),
        ("ari://1/1/EDD/0, and", "ari://1/1/EDD/0"),
    ] {
        assert_eq!(Term::parse_start(line).unwrap().text, term);
    }
}

#[test]
fn the_text_of_every_generation_is_a_term_whatever_the_damage() {
    let mut random = fastrand::Rng::with_seed(8792);
    for (dialect, mut payload) in samples() {
        for _ in 0..10 {
            for message in dialect.parse(&payload, &mut Vec::new()).messages() {
                let text = message.to_string();
                assert_eq!(Term::parse(&text).unwrap_or_else(|error| panic!("{text}: {error}")).text, text);
            }
            let at = random.usize(..payload.len());
            payload[at] = random.u8(..);
        }
    }
}
