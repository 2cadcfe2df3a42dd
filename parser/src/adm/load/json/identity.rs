//! The name and the number of a JSON model.

use std::{format, string::String};

use super::tree::Node;
use crate::adm::{
    Family, Model,
    builtin::ion,
    load::{
        encoding::one_line,
        error::{Quoted, Result},
        names,
        source::Source,
    },
};

/// The model that the metadata describes, still without objects.
pub(super) fn read(source: &Source, root: Node<'_>) -> Result<Model> {
    let name_node = metadata(root, "name")?.ok_or_else(|| root.error("`Mdat` has no entry called `name`"))?;
    let name = names::identifier(name_node.text()?).map_err(|cause| name_node.error(cause))?;
    let text = |key| metadata(root, key)?.map_or(Ok(String::new()), |node| node.text().map(one_line));
    let namespace = text("namespace")?;

    let known = ion::MODELS.iter().find(|it| it.name.eq_ignore_ascii_case(name)).or_else(|| {
        let key = namespace_key(&namespace);
        ion::MODELS.iter().find(|it| namespace_key(it.namespace) == key)
    });
    let in_file_name = source.name_suffix().and_then(|suffix| suffix.parse::<u32>().ok());
    let in_metadata = metadata(root, "enum")?.map(stated_number).transpose()?;
    let Some(number) = in_file_name.or(in_metadata).or(known.map(|it| it.number)) else {
        return Err(name_node.error(format!(
            "model `{name}` has no number: name the file `{name}@NUMBER.json`, or end `Mdat` with \
             {{\"name\": \"enum\", \"type\": \"UINT\", \"value\": NUMBER}}"
        )));
    };
    Ok(Model {
        family: Family::Group,
        name: name.into(),
        number: Some(number.into()),
        revision: text("version")?,
        bundle_version: known.filter(|it| it.number == number).and_then(|it| it.bundle_version),
        path: Some(source.path.clone()),
        module: namespace,
        ..Model::default()
    })
}

/// A namespace in one spelling: files write `Amp/Agent`, `Amp:Agent` and `amp/agent/`.
pub(super) fn namespace_key(namespace: &str) -> String {
    namespace.replace(':', "/").trim_matches('/').to_ascii_lowercase()
}

/// The value of the `Mdat` entry with this name.
fn metadata<'a>(root: Node<'a>, name: &str) -> Result<Option<Node<'a>>> {
    for entry in root.items("mdat")? {
        if entry.require("name")?.text()?.eq_ignore_ascii_case(name) {
            return entry.get("value");
        }
    }
    Ok(None)
}

fn stated_number(node: Node<'_>) -> Result<u32> {
    let text = node.text()?;
    let number = text.strip_suffix(".0").unwrap_or(text).parse();
    number.map_err(|_| {
        node.error(format!("the model's number {} is not an unsigned 32-bit integer", Quoted(text)))
    })
}
