//! One agent's traffic, followed as a user of the crate would, and ways to write that traffic.

use ciborium::Value as Cbor;
use dtnma_parser::{
    Hints, Options, Role, Time, Tree,
    adm::{BpAdminNumbering, Catalog, Knowledge, Lessons, Meanings, Moment, Reported, Resolver, load},
    detect,
};

const PROBE: &str = r#"module example-probe {
  namespace "ari://example/probe/"; prefix probe; import ietf-amm { prefix amm; }
  revision 2026-12-20; amm:enum 7;
  amm:edd temperature { amm:enum 0; amm:type "/ARITYPE/INT" { units degC; } }
  amm:edd voltage { amm:enum 1; amm:type "/ARITYPE/INT" { units mV; } }
  amm:edd current { amm:enum 2; amm:type "/ARITYPE/INT"; }
  amm:edd if-bytes { amm:enum 3; amm:parameter name { amm:type "/ARITYPE/TEXTSTR"; } amm:type "/ARITYPE/UVAST"; }
  amm:var beacon { amm:enum 0; amm:type "//ietf/amm-base/TYPEDEF/rptt"; amm:init-value "/AC/(./EDD/temperature)"; }
  amm:const if-report {
    amm:enum 0;
    amm:parameter first { amm:type "/ARITYPE/TEXTSTR"; }
    amm:parameter second { amm:type "/ARITYPE/TEXTSTR"; amm:default "/TEXTSTR/lo"; }
    amm:type "//ietf/amm-base/TYPEDEF/rptt";
    amm:init-value '/AC/(./EDD/if-bytes(/LABEL/first),./EDD/if-bytes(/label/1),./EDD/if-bytes("a /LABEL/first"))';
  }
}"#;

/// 2025-06-12T00:00:00Z, when every bundle is created.
pub const NOW: i64 = 1_749_686_400;

/// What is shown of one payload.
#[derive(Debug, Default, PartialEq)]
pub struct Shown {
    pub summary: String,
    /// The object of each reported value, with its parameters, or `?`.
    pub series: Vec<String>,
    pub misfits: Vec<String>,
    pub ambiguities: Vec<String>,
    /// The frame that defined the first report's source.
    pub learned_in: Option<u32>,
}

pub struct Agent {
    catalog: Catalog,
    knowledge: Knowledge,
    history: Vec<(Vec<u8>, String)>,
}

impl Agent {
    pub fn new() -> Self {
        Self::with_numbering(BpAdminNumbering::default())
    }

    pub fn with_numbering(numbering: BpAdminNumbering) -> Self {
        let models = load::from_bytes("probe.yang".as_ref(), PROBE.as_bytes()).models;
        assert_eq!(models.len(), 1);
        Self {
            catalog: Catalog::with_numbering(models, numbering),
            knowledge: Knowledge::default(),
            history: Vec::new(),
        }
    }

    /// Learns from the next payload, whose frame counts from 1, and shows it.
    pub fn see(&mut self, payload: Vec<u8>) -> Shown {
        let order = self.history.len() as u32;
        let lessons: Vec<_> = parse(&payload, |tree| {
            let meanings = self.meanings(tree, order);
            tree.messages().map(|message| Lessons::of(message, &meanings)).collect()
        });
        for lessons in lessons {
            self.knowledge.learn(lessons, &self.catalog, Moment { order, frame: order + 1 });
        }
        let shown = self.show(&payload, order);
        for ((earlier, as_first_shown), order) in self.history.iter().zip(0..) {
            assert_eq!(format!("{:?}", self.show(earlier, order)), *as_first_shown, "a second pass differs");
        }
        self.history.push((payload, format!("{shown:?}")));
        shown
    }

    fn meanings<'m>(&'m self, tree: &Tree<'_, 'm>, order: u32) -> Meanings<'m> {
        let mut resolver = Resolver::new(&self.catalog);
        resolver.learned = Some(self.knowledge.recall(order));
        Meanings::of(tree, resolver)
    }

    fn show(&self, payload: &[u8], order: u32) -> Shown {
        let mut shown = Shown::default();
        parse(payload, |tree| {
            let meanings = self.meanings(tree, order);
            for message in tree.messages() {
                meanings.write_brief(&mut shown.summary, message).unwrap();
                Reported::for_each(message, |reported| {
                    let mut label = String::new();
                    match meanings.subject(reported.item) {
                        Some(subject) => subject.write_label(&mut label).unwrap(),
                        None => label.push('?'),
                    }
                    shown.series.push(label);
                });
            }
            for meaning in tree.nodes().map(|node| meanings.get(node)) {
                shown.misfits.extend(meaning.misfit.map(|misfit| misfit.to_string()));
                shown.ambiguities.extend(meaning.ambiguity.map(|ambiguity| ambiguity.to_string()));
            }
            assert!(meanings.has_remarks() || (shown.misfits.is_empty() && shown.ambiguities.is_empty()));
            let source = tree.nodes().find(|node| node.role() == Role::Source);
            shown.learned_in = source.and_then(|source| meanings.referent(source)?.learned_in);
        });
        shown
    }
}

fn parse<'a, T>(payload: &'a [u8], read: impl FnOnce(&Tree<'_, 'a>) -> T) -> T {
    let mut options = Options::default();
    options.created = Some(Time::from_seconds(NOW));
    let mut storage = Vec::new();
    let tree = detect(payload, Hints::default()).unwrap().dialect.parse_with(payload, options, &mut storage);
    assert_eq!(tree.faults().next(), None);
    read(&tree)
}

macro_rules! array {
    ($($element:expr),* $(,)?) => { ciborium::Value::Array(vec![$(ciborium::Value::from($element)),*]) };
}
pub(crate) use array;

pub const NULL: Cbor = Cbor::Null;

/// Stands for `undefined`, which ciborium cannot write.
pub fn failure() -> Cbor {
    "\0failure".into()
}

fn message(set: Cbor) -> Vec<u8> {
    let mut bytes = vec![1];
    ciborium::into_writer(&set, &mut bytes).unwrap();
    let stand_in = b"\x68\0failure";
    while let Some(at) = bytes.windows(stand_in.len()).position(|window| window == stand_in) {
        bytes.splice(at..at + stand_in.len(), [0xf7]);
    }
    bytes
}

pub fn execset(nonce: impl Into<Cbor>, target: Cbor) -> Vec<u8> {
    message(array![20, array![nonce.into(), target]])
}

pub fn rptset(nonce: impl Into<Cbor>, source: Cbor, items: &[Cbor]) -> Vec<u8> {
    rptset_at(1000, nonce, source, items)
}

pub fn rptset_at(time: u32, nonce: impl Into<Cbor>, source: Cbor, items: &[Cbor]) -> Vec<u8> {
    let report = [&[0.into(), source], items].concat();
    message(array![21, array![nonce.into(), time, report]])
}

pub fn list(elements: impl IntoIterator<Item = Cbor>) -> Cbor {
    array![17, elements.into_iter().collect::<Vec<_>>()]
}

/// A control of `ietf/dtnma-agent`.
pub fn control(name: &str, parameters: Cbor) -> Cbor {
    array![1, 1, -3, name, parameters]
}

/// An EDD of the example model.
pub fn edd(number: u8) -> Cbor {
    array![65535, 7, -4, number]
}

/// Defines an object in the ODM `//65535/-1/`.
pub fn ensure(kind: &str, name: &str, number: u8, rest: Cbor) -> Cbor {
    let identity = vec![array![65535, -1, NULL, NULL], name.into(), number.into()];
    control(&format!("ensure-{kind}"), [identity, rest.into_array().unwrap()].concat().into())
}
