//! Facts to models.

use std::{
    fmt,
    iter::Peekable,
    str::FromStr,
    string::String,
    sync::Arc,
    vec::{self, Vec},
};

use super::bases::BASES;
use crate::{
    ObjectKind,
    adm::{DisplayHint, Entry, Family, Member, Model, Object, Organization, Type, model::Grouping},
};

/// Deeper than any type that loads. It bounds the recursion.
const MAX_DEPTH: usize = 160;

/// The number, from 1, of a line that is not a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadLine(pub usize);

impl fmt::Display for BadLine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "line {} is not a fact", self.0)
    }
}

impl std::error::Error for BadLine {}

type Result<T> = core::result::Result<T, BadLine>;

/// The models in what [`write`](super::write) wrote.
pub fn read(text: &str) -> Result<Vec<Model>> {
    let lines: Vec<_> =
        (1..).zip(text.lines()).filter_map(|(number, text)| Line::new(number, text)).collect();
    let (mut reader, mut models) = (Reader(lines.into_iter().peekable()), Vec::new());
    while let Some(line) = reader.0.next() {
        if line.keyword != "model" {
            return Err(line.bad());
        }
        models.push(reader.model(line)?);
    }
    Ok(models)
}

struct Line<'a> {
    number: usize,
    depth: usize,
    keyword: &'a str,
    /// The words not yet taken.
    rest: &'a str,
}

impl<'a> Line<'a> {
    fn new(number: usize, text: &'a str) -> Option<Self> {
        let rest = text.trim_ascii_start();
        let mut line = Self { number, depth: (text.len() - rest.len()) / 2, keyword: "", rest };
        line.keyword = line.word();
        (!rest.is_empty() && !rest.starts_with('#')).then_some(line)
    }

    fn bad(&self) -> BadLine {
        BadLine(self.number)
    }

    fn word(&mut self) -> &'a str {
        let (word, rest) =
            self.rest.split_at(self.rest.bytes().position(|it| it == b' ').unwrap_or(self.rest.len()));
        self.rest = rest.trim_ascii_start();
        word
    }

    fn integer<T: FromStr>(&mut self) -> Result<T> {
        self.word().parse().map_err(|_| self.bad())
    }

    fn name_and_number(&mut self) -> Result<(String, Option<i64>)> {
        let name = self.word().into();
        match self.word() {
            "-" => Ok((name, None)),
            number => Ok((name, Some(number.parse().map_err(|_| self.bad())?))),
        }
    }

    fn entry(mut self) -> Result<Entry> {
        let mut parts = self.word().split('/');
        match [(); 4].map(|()| parts.next()) {
            [Some(""), None, ..] => Ok(Entry::Unnamed),
            [Some(organization), Some(model), Some(kind), Some(object)] => Ok(Entry::Object {
                organization: organization.into(),
                model: model.into(),
                kind: ObjectKind::from_name(kind).ok_or(self.bad())?,
                object: object.into(),
                arguments: self.rest.into(),
            }),
            _ => Err(self.bad()),
        }
    }
}

struct Reader<'a>(Peekable<vec::IntoIter<Line<'a>>>);

impl<'a> Reader<'a> {
    fn child(&mut self, parent: &Line<'a>) -> Option<Line<'a>> {
        self.0.next_if(|line| line.depth == parent.depth + 1 && line.depth < MAX_DEPTH)
    }

    fn model(&mut self, mut line: Line<'a>) -> Result<Model> {
        let (name, number) = line.name_and_number()?;
        let mut model = Model { family: Family::Group, name, number, ..Model::default() };
        while let Some(mut child) = self.child(&line) {
            match child.keyword {
                "organization" => {
                    let (name, number) = child.name_and_number()?;
                    (model.family, model.organization) = (Family::Ietf, Some(Organization { name, number }));
                }
                "module" => model.module = child.rest.into(),
                "revision" => model.revision = child.rest.into(),
                "bundle-version" => model.bundle_version = Some(child.integer()?),
                "grouping" => model.groupings.push((child.rest.into(), Arc::new(self.grouping(child)?))),
                _ => model.objects.push(self.object(child)?),
            }
        }
        Ok(model)
    }

    fn grouping(&mut self, line: Line<'a>) -> Result<Grouping> {
        let mut grouping = Grouping::default();
        while let Some(mut child) = self.child(&line) {
            match child.keyword {
                "parameter" => grouping.parameters.push(self.member(child)?),
                "result" => grouping.result = Some(self.member(child)?),
                "column" => grouping.columns.push(self.member(child)?),
                "type" => grouping.types.push(self.value(&mut child)?),
                _ => grouping.objects.push(self.object(child)?),
            }
        }
        Ok(grouping)
    }

    fn object(&mut self, mut line: Line<'a>) -> Result<Object> {
        let kind = ObjectKind::from_name(line.keyword).ok_or(line.bad())?;
        let (name, number) = line.name_and_number()?;
        let mut object = Object { value: self.value(&mut line)?, ..Object::new(kind, name, number) };
        while let Some(child) = self.child(&line) {
            match child.keyword {
                "parameter" => object.parameters.push(self.member(child)?),
                "result" => object.result = Some(self.member(child)?),
                "entry" => object.template.push(child.entry()?),
                _ => return Err(child.bad()),
            }
        }
        Ok(object)
    }

    fn member(&mut self, mut line: Line<'a>) -> Result<Member> {
        let name = line.word().into();
        let value = self.value(&mut line)?;
        let default = self.0.next_if(|next| next.keyword == "default" && next.depth == line.depth + 1);
        Ok(Member {
            name,
            value,
            optional: line.rest.starts_with("optional"),
            default: default.map(|default| default.rest.into()),
            repeated: line.rest.ends_with("repeated"),
            description: String::new(),
        })
    }

    /// Takes a type's base from `line`, and its details from the first lines below it.
    fn value(&mut self, line: &mut Line<'a>) -> Result<Type> {
        let word = line.word();
        let &(base, _) = BASES.iter().find(|(_, name)| *name == word).ok_or(line.bad())?;
        let mut value = Type { base, ..Type::default() };
        let (mut labels, mut bits, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        while self
            .0
            .peek()
            .is_some_and(|next| !matches!(next.keyword, "parameter" | "result" | "entry" | "default"))
        {
            let Some(mut child) = self.child(line) else { break };
            match child.keyword {
                "counter" => value.is_counter = true,
                "hint" => value.display_hint = Some(DisplayHint::from_name(child.rest).ok_or(child.bad())?),
                "unit" => value.unit = Some(child.rest.into()),
                "label" => labels.push((child.integer()?, child.rest.into())),
                "bit" => bits.push((child.integer()?, child.rest.into())),
                "column" => columns.push(self.member(child)?),
                "element" => value.element = Some(Arc::new(self.value(&mut child)?)),
                _ => return Err(child.bad()),
            }
        }
        Ok(Type { labels: shared(labels), bits: shared(bits), columns: shared(columns), ..value })
    }
}

fn shared<T>(items: Vec<T>) -> Option<Arc<[T]>> {
    (!items.is_empty()).then(|| items.into())
}
