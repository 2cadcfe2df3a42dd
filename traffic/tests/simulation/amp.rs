//! The messages of the simulated manager and agents. Times are in seconds from the start of the run.

use ciborium::Value;

/// When the run starts, in seconds since 2000, and that year's start in seconds since 1970.
const START: f64 = 800_000_000.0;
const DTN_EPOCH: f64 = 946_684_800.0;

macro_rules! array {
    ($($member:expr),* $(,)?) => { Value::Array(vec![$(Value::from($member)),*]) };
}

/// The rules that an agent may have. Each reports on a source of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Heartbeat = 0,
    /// It runs [`BURST`] times.
    Burst = 1,
    /// It reports once a period while a condition holds.
    Overheat = 2,
}

pub const BURST: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    /// Of the agent's EDD with this number.
    Inspect(u8),
    Define(Rule),
    EnableHeartbeat(bool),
    WaitFor(f64),
    ListRules,
}

fn time(seconds: f64) -> Value {
    array![-6, (seconds * 1e6).round() as i64]
}

fn duration(seconds: f64) -> Value {
    array![13, time(seconds)]
}

fn edd(number: u8) -> Value {
    array![1, 1, -4, number]
}

fn control(number: u8, parameters: Value) -> Value {
    array![1, 1, -3, number, parameters]
}

fn list(member: Value) -> Value {
    array![17, array![member]]
}

impl Rule {
    /// The heartbeat has the counter `num-msg-tx`, and the others a constant.
    pub fn source(self) -> Value {
        list(edd([5, 0, 1][self as usize]))
    }

    fn reference(self) -> Value {
        array![65535, -1, if self == Self::Overheat { -8 } else { -10 }, self as u8]
    }

    /// From its action to its count, as both a definition and a listing have them.
    fn terms(self, period: f64) -> Vec<Value> {
        let start = if self == Self::Overheat { list(true.into()) } else { duration(0.0) };
        let count = if self == Self::Burst { BURST } else { 0 };
        vec![list(control(6, array![self.source()])), start, duration(period), count.into()]
    }

    fn row(self, period: f64, is_enabled: bool) -> Vec<Value> {
        [vec![self.reference()], self.terms(period), vec![true.into(), is_enabled.into()]].concat()
    }
}

impl Control {
    pub fn targets(self, period: f64) -> Vec<Value> {
        let inspect = |number| control(5, array![edd(number)]);
        vec![match self {
            Self::Inspect(number) => inspect(number),
            Self::Define(rule) => {
                let id = [
                    array![65535, -1, Value::Null, Value::Null],
                    format!("{rule:?}").into(),
                    (rule as u8).into(),
                ];
                let parameters = [id.to_vec(), rule.terms(period), vec![true.into()]].concat();
                control(if rule == Rule::Overheat { 13 } else { 14 }, parameters.into())
            }
            Self::EnableHeartbeat(is_enabled) => control(15, array![Rule::Heartbeat.reference(), is_enabled]),
            Self::WaitFor(seconds) => control(2, array![duration(seconds)]),
            Self::ListRules => return vec![inspect(13), inspect(12)],
        }]
    }
}

/// The table `tbr-list` or `sbr-list`, of rules and whether they are enabled.
pub fn table(rules: impl Iterator<Item = (Rule, bool)>, period: f64) -> Value {
    let cells = rules.flat_map(|(rule, is_enabled)| rule.row(period, is_enabled));
    array![19, Vec::from_iter([7.into()].into_iter().chain(cells))]
}

pub fn hello() -> (Value, Vec<Value>) {
    (array![1, 1, -2, 0], vec!["maker".into(), "1.0".into(), array![19, array![6]]])
}

pub fn execset(nonce: u64, targets: Vec<Value>) -> Value {
    array![20, [vec![nonce.into()], targets].concat()]
}

pub fn rptset(nonce: Option<u64>, dated: f64, reports: Vec<(Value, Vec<Value>)>) -> Value {
    let reports = reports.into_iter().map(|(source, items)| [vec![0.into(), source], items].concat().into());
    let head = [nonce.map_or(Value::Null, Value::from), time(START + dated)];
    array![21, Vec::from_iter(head.into_iter().chain(reports))]
}

/// A BPv7 bundle with one set. The manager is node 1.
pub fn bundle([from, to]: [u64; 2], created: Option<f64>, sequence: u64, set: &Value) -> Vec<u8> {
    let encode = |value: &Value| {
        let mut bytes = Vec::new();
        ciborium::into_writer(value, &mut bytes).unwrap();
        bytes
    };
    let endpoint = |node: u64| array![2, array![node, if node == 1 { 7 } else { 6 }]];
    let stamp = array![created.map_or(0, |created| ((START + created) * 1000.0) as u64), sequence];
    let primary = array![7, 0, 0, endpoint(to), endpoint(from), array![1, 0], stamp, 86_400_000];
    let payload = array![1, 1, 0, 0, &[vec![1], encode(set)].concat()[..]];
    [vec![0x9f], encode(&primary), encode(&payload), vec![0xff]].concat()
}

pub fn capture_time(seconds: f64) -> dtnma_traffic::parser::Time {
    dtnma_traffic::parser::Time::from_nanos(
        (START + DTN_EPOCH) as i64 * 1_000_000_000 + (seconds * 1e9) as i64,
    )
}
