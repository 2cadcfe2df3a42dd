//! Semantic types, reduced to [`Type`].

use std::{format, string::String, sync::Arc, vec::Vec};

use super::{
    library::Provider,
    reference,
    resolver::{Resolver, Scope},
    size::Measure,
    statement::{
        Keyword::{Amm, Yang},
        Statement,
    },
};
use crate::{
    ObjectKind,
    adm::{
        Base, DisplayHint, Type,
        load::{
            encoding::one_line,
            error::{Quoted, Result},
        },
    },
    text::read::{Reference, strip_prefix_in_any_case},
};

/// The built-in types other than null and the object types, by name and number.
const BUILT_IN: [(&str, &str, Base); 24] = [
    ("bool", "1", Base::Bool),
    ("byte", "2", Base::Uint),
    ("int", "4", Base::Int),
    ("uint", "5", Base::Uint),
    ("vast", "6", Base::Int),
    ("uvast", "7", Base::Uint),
    ("real32", "8", Base::Real),
    ("real64", "9", Base::Real),
    ("textstr", "10", Base::Text),
    ("bytestr", "11", Base::Bytes),
    ("tp", "12", Base::Time),
    ("td", "13", Base::Duration),
    ("label", "14", Base::Any),
    ("cbor", "15", Base::Bytes),
    ("aritype", "16", Base::Any),
    ("ac", "17", Base::List),
    ("am", "18", Base::Map),
    ("tbl", "19", Base::Table),
    ("execset", "20", Base::Any),
    ("rptset", "21", Base::Any),
    ("objpat", "24", Base::Any),
    ("literal", "255", Base::Any),
    ("namespace", "-255", Base::Reference),
    ("object", "-256", Base::Reference),
];

impl<'a> Resolver<'a> {
    /// The type that `amm:type`, `amm:union` or the like gives; `form` is the keyword. Null gives none.
    pub(super) fn semantic_type(
        &mut self,
        scope: Scope<'a>,
        statement: Statement<'a>,
        form: &str,
    ) -> Result<Option<Type>> {
        if statement.keyword() == Yang("type") && statement.argument() == "union" {
            return annotated(self.body(scope, statement)?.take_type(), statement).map(Some);
        }
        if form == "type" {
            let Some(mut value) = self.named_type(scope, statement)? else { return Ok(None) };
            if let Some(hint) = statement.child(Amm("display-hint")) {
                value.display_hint = self.display_hint(scope, &hint.argument());
            }
            return annotated(value, statement).map(Some);
        }
        let mut body = self.body(scope, statement)?;
        Ok(Some(match form {
            "ulist" => Type { element: Some(Arc::new(body.take_type())), ..plain(Base::List) },
            "tblt" => Type { columns: Some(body.contents.columns.into()), ..plain(Base::Table) },
            "dlist" => plain(Base::List),
            "umap" => plain(Base::Map),
            // A union, or a sequence, which has the type of its items.
            _ => body.take_type(),
        }))
    }

    /// The hint that a reference to an IDENT stands for. Values with any other hint are shown as if they had none.
    fn display_hint(&self, scope: Scope<'a>, text: &str) -> Option<DisplayHint> {
        let (namespace, kind, name) = reference::object(reference::without_scheme(text))?;
        let Ok(number) = name.parse() else { return DisplayHint::from_name(name) };
        let Provider::Builtin(model) = self.library.referenced(scope.module, scope.file, namespace)? else {
            return None;
        };
        let ident = model.objects.iter().find(|own| own.kind == kind && own.number == Some(number))?;
        DisplayHint::from_name(&ident.name)
    }

    fn named_type(&mut self, scope: Scope<'a>, at: Statement<'a>) -> Result<Option<Type>> {
        let argument = at.argument();
        let text = reference::without_scheme(&argument);
        if let Some(value) = built_into_yang(text).filter(|_| at.keyword() == Yang("type")) {
            return Ok(value);
        }
        // Decoding never depends on a type, so the rest of the model is still of use.
        let untyped = |cause: String| {
            at.warn(format!("{cause}, so these values are shown as sent"));
            Some(Type::default())
        };
        let unknown = || untyped(format!("there is no type {}", Quoted(text)));
        let literal = strip_prefix_in_any_case(text, "/aritype/").or_else(|| text.strip_prefix("/16/"));
        if let Some(name) = literal {
            return Ok(built_in(name).unwrap_or_else(unknown));
        }
        let found = match reference::object(text.split('(').next().unwrap_or(text)) {
            Some((namespace, ObjectKind::Typedef, object)) => {
                let provider = self.library.referenced(scope.module, scope.file, namespace);
                provider
                    .map(|provider| (provider, object))
                    .ok_or_else(|| format!("the model of {} is not loaded", Quoted(text)))
            }
            Some(_) => return Ok(unknown()),
            None => self.qualified(scope, text),
        };
        let (provider, name) = match found {
            Ok(found) => found,
            Err(cause) => return Ok(untyped(cause)),
        };
        // A file of `ietf-amm` may define `real32` and `tp` as strings, which is only how a model writes their values.
        let is_amm = self.library.module_name(provider) == "ietf-amm";
        if let Some(value) = built_in(name).filter(|_| is_amm && name.parse::<i32>().is_err()) {
            return Ok(value);
        }
        if let Some(value) = self.typedef(scope, at, provider, name)? {
            return Ok(Some(value));
        }
        // Older models expect in `ietf-amm` what is now in `ietf-amm-base`.
        let base = Reference { organization: Some("ietf"), model: Some("amm-base"), ..Reference::default() };
        if let Some(base) = is_amm.then(|| self.library.referenced(scope.module, scope.file, base)).flatten()
        {
            if let Some(value) = self.typedef(scope, at, base, name)? {
                return Ok(Some(value));
            }
        }
        Ok(built_in(name).filter(|_| is_amm || name == text).unwrap_or_else(unknown))
    }

    fn typedef(
        &mut self,
        scope: Scope<'a>,
        at: Statement<'a>,
        provider: Provider<'a>,
        name: &str,
    ) -> Result<Option<Type>> {
        let value = match provider {
            Provider::Builtin(model) => {
                let number = name.parse().ok();
                let mut typedefs = model.objects.iter().filter(|it| it.kind == ObjectKind::Typedef);
                let found = typedefs
                    .find(|it| it.name.eq_ignore_ascii_case(name) || number.is_some() && it.number == number);
                let Some(typedef) = found else { return Ok(None) };
                self.charge(at, typedef.value.size())?;
                typedef.value.clone()
            }
            Provider::Loaded(module) => {
                let typedefs = &self.library.modules[module].typedefs;
                let Some(&position) = typedefs.get(&name.to_ascii_lowercase()) else { return Ok(None) };
                let definition = self.definition(scope, at, module, position)?;
                self.charge(at, definition.types.size())?;
                union(definition.types.clone())
            }
        };
        Ok(Some(value))
    }
}

fn plain(base: Base) -> Type {
    Type { base, ..Type::default() }
}

/// The built-in type with this name or number, if there is one. Inside, `None` is the null type.
fn built_in(name: &str) -> Option<Option<Type>> {
    if name.eq_ignore_ascii_case("null") || name == "0" {
        return Some(None);
    }
    let literal =
        BUILT_IN.iter().find(|(known, number, _)| known.eq_ignore_ascii_case(name) || *number == name);
    let base =
        literal.map(|&(.., base)| base).or_else(|| reference::object_kind(name).map(|_| Base::Reference));
    base.map(|base| Some(plain(base)))
}

/// YANG's own built-in type of this name (RFC 7950, section 4.2.4). Inside, `None` is the null type.
fn built_into_yang(name: &str) -> Option<Option<Type>> {
    let base = match name {
        "empty" => return Some(None),
        "boolean" => Base::Bool,
        "uint8" | "uint16" | "uint32" | "uint64" | "bits" => Base::Uint,
        "int8" | "int16" | "int32" | "int64" | "enumeration" => Base::Int,
        "decimal64" => Base::Real,
        "binary" => Base::Bytes,
        "identityref" => Base::Reference,
        // The draft writes any literal and any reference as `string`. Text alone is `amm:textstr`.
        "string" => Base::Any,
        _ => return None,
    };
    Some(Some(plain(base)))
}

/// The narrowest type that holds all of these. It keeps the details on which they agree.
pub(super) fn union(members: Vec<Type>) -> Type {
    fn agreed<T: PartialEq>(left: Option<T>, right: Option<T>) -> Option<T> {
        if left == right { left } else { None }
    }
    let display_hint = common_hint(&members);
    let merged = members.into_iter().reduce(|left, right| Type {
        base: match (left.base, right.base) {
            (left, right) if left == right => left,
            (Base::Uint | Base::Int, Base::Uint | Base::Int) => Base::Int,
            (Base::Uint | Base::Int | Base::Real, Base::Uint | Base::Int | Base::Real) => Base::Real,
            _ => Base::Any,
        },
        unit: agreed(left.unit, right.unit),
        labels: agreed(left.labels, right.labels),
        bits: agreed(left.bits, right.bits),
        columns: agreed(left.columns, right.columns),
        element: agreed(left.element, right.element),
        is_counter: left.is_counter && right.is_counter,
        display_hint,
    });
    merged.unwrap_or_default()
}

/// The hint of a union's member, unless another member may have the same values. Text beside an address does not.
fn common_hint(members: &[Type]) -> Option<DisplayHint> {
    let hinted = members.iter().find(|member| member.display_hint.is_some())?;
    let mut rivals = members.iter().filter(|other| match (other.base, hinted.base) {
        (Base::Any, _) | (_, Base::Any) | (Base::Uint | Base::Int, Base::Uint | Base::Int) => true,
        (own, hinted) => own == hinted,
    });
    hinted.display_hint.filter(|hint| rivals.all(|rival| rival.display_hint == Some(*hint)))
}

/// The argument of `units`. An empty one takes an inherited unit away.
pub(super) fn unit(statement: Statement<'_>) -> Option<Arc<str>> {
    Some(one_line(&statement.argument())).filter(|unit| !unit.is_empty()).map(Arc::from)
}

/// Applies the unit and the labels under a `type` statement of either syntax.
fn annotated(mut value: Type, statement: Statement<'_>) -> Result<Type> {
    if let Some(units) = statement.child(Yang("units")) {
        value.unit = unit(units);
    }
    // YANG's own `enumeration` and `bits` have their labels directly inside.
    let has_own_labels =
        statement.keyword() == Yang("type") && matches!(&*statement.argument(), "enumeration" | "bits");
    if let Some(holder) = if has_own_labels { Some(statement) } else { statement.child(Amm("int-labels")) } {
        let some = |labels: Vec<_>| (!labels.is_empty()).then(|| labels.into());
        value.labels = some(labels(holder, "enum", "value")?);
        value.bits = some(labels(holder, "bit", "position")?);
    }
    Ok(value)
}

/// A label with no number takes the one above the highest so far (RFC 7950, sections 9.6.4.2 and 9.7.4.2).
fn labels(parent: Statement<'_>, keyword: &str, number_keyword: &str) -> Result<Vec<(i64, String)>> {
    let (mut labels, mut highest) = (Vec::new(), None::<i64>);
    for label in parent.children().filter(|child| child.keyword() == Yang(keyword)) {
        let number = match label.child(Yang(number_keyword)) {
            Some(stated) => stated.integer::<i64>()?,
            None => highest
                .map_or(Some(0), |it| it.checked_add(1))
                .ok_or_else(|| label.error("no number is left for this label"))?,
        };
        if keyword == "bit" && !(0..i64::from(u64::BITS)).contains(&number) {
            return Err(label.error(format!("bit position {number} is not between 0 and 63")));
        }
        highest = highest.max(Some(number));
        labels.push((number, one_line(&label.argument())));
    }
    Ok(labels)
}
