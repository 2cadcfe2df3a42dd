//! Random ARIs as ciborium's values, and random legal encodings of them.

use ciborium::Value;
use fastrand::Rng;

fn list(count: usize, mut member: impl FnMut() -> Value) -> Vec<Value> {
    (0..count).map(|_| member()).collect()
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn signed(random: &mut Rng) -> i64 {
    random.i64(..) >> random.u32(..64)
}

fn unsigned(random: &mut Rng) -> u64 {
    random.u64(..) >> random.u32(..64)
}

fn text(random: &mut Rng) -> Value {
    let pieces = [
        "a", "Z", "_", "!", "-", ".", "7", " ", "\"", "\\", "'", "%s", "\n", "\0", "é", "温", "🚀", "null",
        "True", "(", ",", "/", "=",
    ];
    (0..random.usize(..5)).map(|_| pick(random, &pieces)).collect::<String>().into()
}

fn bytes(random: &mut Rng) -> Value {
    Value::Bytes((0..random.usize(..6)).map(|_| random.u8(..)).collect())
}

fn real(random: &mut Rng) -> f64 {
    let (any, round) = (f64::from_bits(random.u64(..)), f64::from(random.i16(..)) / 8.0);
    pick(
        random,
        &[if any.is_nan() { 0.1 } else { any }, round, round, f64::INFINITY, f64::NEG_INFINITY, 1e21, 1e-7],
    )
}

fn time(random: &mut Rng) -> Value {
    match random.u8(..3) {
        0 => random.i32(..).into(),
        1 => Value::Array(vec![(-9).into(), signed(random).into()]),
        _ => Value::Array(vec![random.i8(-9..=3).into(), random.i16(..).into()]),
    }
}

fn identifier(random: &mut Rng) -> Value {
    if random.bool() {
        (signed(random) as i32).into()
    } else {
        pick(random, &["rover", "!odm-b", "my_const.2", "_x"]).into()
    }
}

fn untyped(random: &mut Rng) -> Value {
    match random.u8(..7) {
        0 => Value::Null,
        1 => random.bool().into(),
        2 => signed(random).into(),
        3 => unsigned(random).into(),
        4 => real(random).into(),
        5 => text(random),
        _ => bytes(random),
    }
}

fn reference(random: &mut Rng, depth: u32) -> Value {
    let kind = pick(random, &[-1, -2, -3, -4, -6, -8, -10, -11, -12]);
    let object = match identifier(random) {
        Value::Integer(number) => Value::from(i128::from(number) as i32 & i32::MAX),
        name => name,
    };
    let mut parts = vec![identifier(random), identifier(random), kind.into(), object];
    match random.u8(..5) {
        0 if depth > 0 => parts.push(list(random.usize(1..3), || ari(random, depth - 1)).into()),
        1 if depth > 0 => parts.push(map(random, 1, depth)),
        _ => {}
    }
    parts.into()
}

fn map(random: &mut Rng, least: usize, depth: u32) -> Value {
    let keys = [Value::from(0), "count".into(), 2.into()];
    Value::Map(
        keys.into_iter().take(random.usize(least..4)).map(|key| (key, ari(random, depth - 1))).collect(),
    )
}

pub fn ari(random: &mut Rng, depth: u32) -> Value {
    let members = |random: &mut Rng, count: usize| list(count, || ari(random, depth - 1));
    let count = random.usize(..3);
    let (number, value): (u8, Value) = match random.u8(..if depth == 0 { 17 } else { 26 }) {
        0 | 1 => return untyped(random),
        2 => return Value::Array(vec![identifier(random), identifier(random), Value::Null, Value::Null]),
        3 => (1, random.bool().into()),
        4 => (2, random.u8(..).into()),
        5 => (4, (signed(random) as i32).into()),
        6 => (5, (unsigned(random) as u32).into()),
        7 => (6, signed(random).into()),
        8 => (7, unsigned(random).into()),
        9 => (8, f64::from(real(random) as f32).into()),
        10 => (9, real(random).into()),
        11 => (10, text(random)),
        12 => (11, bytes(random)),
        13 => (pick(random, &[12, 13]), time(random)),
        14 => (14, pick(random, &["gain", "x-1", "null", "True", "NaN", "undefined", "Infinity"]).into()),
        15 => (16, pick(random, &[0, 7, 19, 255, -3, -12, -255, -256]).into()),
        16 => (
            24,
            vec![
                Value::from(65535),
                true.into(),
                true.into(),
                list(random.usize(1..3) * 2, || random.u8(1..).into()).into(),
            ]
            .into(),
        ),
        17 => (17, members(random, count).into()),
        18 => (18, map(random, 0, depth)),
        19 => (19, Value::Array([vec![Value::from(2)], members(random, 2 * count)].concat())),
        20 => (
            20,
            [vec![Value::from(unsigned(random))], list(count + 1, || reference(random, depth - 1))]
                .concat()
                .into(),
        ),
        21 => {
            let report: Vec<Value> =
                [vec![random.u8(..).into(), reference(random, depth - 1)], members(random, count)].concat();
            (21, vec![bytes(random), random.i32(0..).into(), report.into()].into())
        }
        _ => return reference(random, depth),
    };
    Value::Array(vec![number.into(), value])
}

pub fn shortest(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

fn head(major: u8, argument: u64, random: &mut Rng) -> Vec<u8> {
    let least = [24, 1 << 8, 1 << 16, 1 << 32].iter().filter(|bound| argument >= **bound).count();
    match random.usize(least..5) {
        0 => vec![major << 5 | argument as u8],
        size => {
            [&[major << 5 | (23 + size as u8)], &argument.to_be_bytes()[8 - (1 << (size - 1))..]].concat()
        }
    }
}

/// Any legal encoding: wide heads, wide floats, indefinite lengths and strings in chunks.
pub fn loosely(value: &Value, random: &mut Rng) -> Vec<u8> {
    let string = |major: u8, pieces: Vec<&[u8]>, random: &mut Rng| match random.bool() {
        true => [head(major, pieces.concat().len() as u64, random), pieces.concat()].concat(),
        false => [
            vec![major << 5 | 31],
            pieces
                .iter()
                .flat_map(|piece| [head(major, piece.len() as u64, random), piece.to_vec()].concat())
                .collect(),
            vec![0xff],
        ]
        .concat(),
    };
    let container = |major: u8, count: usize, members: Vec<&Value>, random: &mut Rng| {
        let body: Vec<u8> = members.into_iter().flat_map(|member| loosely(member, random)).collect();
        if random.bool() {
            [head(major, count as u64, random), body].concat()
        } else {
            [vec![major << 5 | 31], body, vec![0xff]].concat()
        }
    };
    match value {
        Value::Integer(number) => match i128::from(*number) {
            number @ 0.. => head(0, number as u64, random),
            number => head(1, (-1 - number) as u64, random),
        },
        Value::Float(number) if random.bool() => [&[0xfb], &number.to_be_bytes()[..]].concat(),
        Value::Bytes(bytes) => string(2, bytes.chunks(2).collect(), random),
        Value::Text(text) => string(3, text.split_inclusive(|_| true).map(str::as_bytes).collect(), random),
        Value::Array(members) => container(4, members.len(), members.iter().collect(), random),
        Value::Map(pairs) => {
            container(5, pairs.len(), pairs.iter().flat_map(|(key, value)| [key, value]).collect(), random)
        }
        other => shortest(other),
    }
}
