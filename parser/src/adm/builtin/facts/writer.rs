//! Models to facts.

use std::{
    fmt::Arguments,
    format,
    string::{String, ToString},
};

use super::bases::BASES;
use crate::adm::{Entry, Member, Model, Object, Type, model::Grouping};

/// The facts of models that were loaded from files: everything but their paths and descriptions.
pub fn write<'a>(models: impl IntoIterator<Item = &'a Model>) -> String {
    let mut writer = Writer(String::new());
    models.into_iter().for_each(|model| writer.model(model));
    writer.0
}

struct Writer(String);

impl Writer {
    fn line(&mut self, depth: usize, words: Arguments<'_>) {
        self.0.push_str(format!("{}{words}", "  ".repeat(depth)).trim_end());
        self.0.push('\n');
    }

    fn model(&mut self, model: &Model) {
        self.line(0, format_args!("\nmodel {} {}", model.name, number(model.number)));
        if let Some(organization) = &model.organization {
            self.line(1, format_args!("organization {} {}", organization.name, number(organization.number)));
        }
        self.line(1, format_args!("module {}", model.module));
        self.line(1, format_args!("revision {}", model.revision));
        if let Some(version) = model.bundle_version {
            self.line(1, format_args!("bundle-version {version}"));
        }
        model.objects.iter().for_each(|object| self.object(1, object));
        model.groupings.iter().for_each(|(name, grouping)| self.grouping(name, grouping));
    }

    fn grouping(&mut self, name: &str, grouping: &Grouping) {
        self.line(1, format_args!("grouping {name}"));
        grouping.objects.iter().for_each(|object| self.object(2, object));
        self.members(2, "parameter", &grouping.parameters);
        self.members(2, "result", grouping.result.as_slice());
        self.members(2, "column", &grouping.columns);
        grouping.types.iter().for_each(|value| self.typed(2, format_args!("type"), value, ""));
    }

    fn object(&mut self, depth: usize, object: &Object) {
        let (kind, name, number) = (object.kind.name(), &object.name, number(object.number));
        self.typed(depth, format_args!("{kind} {name} {number}"), &object.value, "");
        self.members(depth + 1, "parameter", &object.parameters);
        self.members(depth + 1, "result", object.result.as_slice());
        for entry in &object.template {
            match entry {
                Entry::Object { organization, model, kind, object, arguments } => {
                    let kind = kind.name();
                    self.line(
                        depth + 1,
                        format_args!("entry {organization}/{model}/{kind}/{object} {arguments}"),
                    );
                }
                Entry::Unnamed => self.line(depth + 1, format_args!("entry")),
            }
        }
    }

    fn members(&mut self, depth: usize, keyword: &str, members: &[Member]) {
        for member in members {
            let flags = [(member.optional, " optional"), (member.repeated, " repeated")];
            let flags: String = flags.iter().filter(|(set, _)| *set).map(|&(_, word)| word).collect();
            self.typed(depth, format_args!("{keyword} {}", member.name), &member.value, &flags);
            if let Some(default) = &member.default {
                self.line(depth + 1, format_args!("default {default}"));
            }
        }
    }

    /// A line that goes on with a type's base, then the type's details below it.
    fn typed(&mut self, depth: usize, start: Arguments<'_>, value: &Type, flags: &str) {
        let base = BASES.iter().find(|(base, _)| *base == value.base).map_or("any", |(_, name)| name);
        self.line(depth, format_args!("{start} {base}{flags}"));
        if value.is_counter {
            self.line(depth + 1, format_args!("counter"));
        }
        if let Some(hint) = value.display_hint {
            self.line(depth + 1, format_args!("hint {}", hint.name()));
        }
        if let Some(unit) = &value.unit {
            self.line(depth + 1, format_args!("unit {unit}"));
        }
        for (keyword, labels) in [("label", &value.labels), ("bit", &value.bits)] {
            for (number, label) in labels.as_deref().unwrap_or_default() {
                self.line(depth + 1, format_args!("{keyword} {number} {label}"));
            }
        }
        self.members(depth + 1, "column", value.columns.as_deref().unwrap_or_default());
        if let Some(element) = &value.element {
            self.typed(depth + 1, format_args!("element"), element, "");
        }
    }
}

fn number(number: Option<i64>) -> String {
    number.map_or("-".into(), |it| it.to_string())
}
