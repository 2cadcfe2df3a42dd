//! What a data model says, in one form for every source and generation.

use std::{path::PathBuf, string::String, sync::Arc, vec::Vec};

use super::DisplayHint;
use crate::ObjectKind;

/// The generations whose identifiers a model names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Today's AMP. Its models are written in YANG.
    #[default]
    Ietf,
    /// CBOR message groups. Their models are written in JSON.
    Group,
    /// The SDNV generations. Their models are all built in.
    Mid,
}

/// The organisation that publishes a model of today's AMP.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Organization {
    /// Its name in ARIs, such as `ietf`.
    pub name: String,
    /// Its number in ARIs, if it has one.
    pub number: Option<i64>,
}

/// One data model, with its imports and named types resolved.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The generations that it names.
    pub family: Family,
    /// Its organisation. Only [`Family::Ietf`] has them.
    pub organization: Option<Organization>,
    /// Its name in identifiers, such as `dtnma-agent` or `ion_bp_admin`.
    pub name: String,
    /// Its number in identifiers, if it has one.
    pub number: Option<i64>,
    /// Its newest revision or its version; empty if it states none.
    pub revision: String,
    /// The only Bundle Protocol version over which its number means this model, if there is one.
    pub bundle_version: Option<u8>,
    /// The file it was loaded from. Built-in models have none.
    pub path: Option<PathBuf>,
    /// Its objects.
    pub objects: Vec<Object>,
    /// The name that other model files know it by: its YANG module name or its JSON namespace.
    pub module: String,
    /// The YANG groupings that it offers to other modules, by name.
    pub(crate) groupings: Vec<(String, Arc<Grouping>)>,
}

impl Model {
    /// The numbers of its organisation and of itself, if it has both.
    pub(super) fn numbers(&self) -> Option<(i64, i64)> {
        self.organization.as_ref()?.number.zip(self.number)
    }

    /// Whether an agent means this model by these names and numbers. It may use the module's name.
    ///
    /// An ADM is known by its name, so an agent may give it another number. An ODM has a `!` before its name and a
    /// negative number, which each manager chooses, so it is the same one only under the same number.
    pub(super) fn is_meant_by(&self, organization: &str, name: &str, numbers: (i64, i64)) -> bool {
        let Some(own) = &self.organization else { return false };
        let has_number = self.number == Some(numbers.1);
        let is_another_odm = !has_number && self.number.is_some_and(|number| number < 0 || numbers.1 < 0);
        !is_another_odm
            && is_same_name(&own.name, organization, own.number.is_none_or(|number| number == numbers.0))
            && (is_same_name(&self.name, name, has_number) || is_same_name(&self.module, name, has_number))
    }

    /// The names of its organisation, which is empty if it has none, and of itself.
    pub(super) fn names(&self) -> (&str, &str) {
        (self.organization.as_ref().map_or("", |organization| &organization.name), &self.name)
    }
}

/// The `!` of a private or operational name may be left out, but only where the numbers leave no doubt.
fn is_same_name(one: &str, other: &str, numbers_agree: bool) -> bool {
    if numbers_agree {
        one.trim_start_matches('!').eq_ignore_ascii_case(other.trim_start_matches('!'))
    } else {
        one.eq_ignore_ascii_case(other)
    }
}

/// One managed object.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// What it is.
    pub kind: ObjectKind,
    /// Its name.
    pub name: String,
    /// Its number among the model's objects of this kind, if it has one.
    pub number: Option<i64>,
    /// Its formal parameters, in order.
    pub parameters: Vec<Member>,
    /// Other parameter lists that implementations take in place of `parameters`.
    pub other_parameters: Vec<Vec<Member>>,
    /// The result of a control or an operator.
    pub result: Option<Member>,
    /// The type of the value it produces or defines.
    pub value: Type,
    /// The entries of the report template that it is or holds; else empty.
    pub template: Vec<Entry>,
    /// Its description as one line. Built-in objects have none.
    pub description: String,
}

impl Object {
    /// An object of which only the identity is known.
    pub fn new(kind: ObjectKind, name: impl Into<String>, number: Option<i64>) -> Self {
        Self {
            kind,
            name: name.into(),
            number,
            parameters: Vec::new(),
            other_parameters: Vec::new(),
            result: None,
            value: Type::default(),
            template: Vec::new(),
            description: String::new(),
        }
    }
}

/// A parameter, a result or a table column.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// Its name.
    pub name: String,
    /// Its type.
    pub value: Type,
    /// Whether a parameter may be left out.
    pub optional: bool,
    /// The value that it then has, in brief.
    pub(crate) default: Option<String>,
    /// Whether a last parameter takes all that remain.
    pub repeated: bool,
    /// Its description as one line. Built-in members have none.
    pub description: String,
}

/// A type, reduced to what showing and filtering a value needs. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Type {
    /// What its values are.
    pub base: Base,
    /// The unit of its values.
    pub unit: Option<Arc<str>>,
    /// The names of its integer values.
    pub labels: Option<Arc<[(i64, String)]>>,
    /// The names of its bits, by position.
    pub bits: Option<Arc<[(i64, String)]>>,
    /// The columns of a table.
    pub columns: Option<Arc<[Member]>>,
    /// The type of every element of a uniform list.
    pub element: Option<Arc<Type>>,
    /// Whether it is, or derives from, the typedef `counter32` or `counter64`: its values only grow, until they wrap.
    pub is_counter: bool,
    /// How people should see its values.
    pub display_hint: Option<DisplayHint>,
}

/// What the values of a type are. A union takes the narrowest base that holds its members other than null.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Base {
    /// Anything, or a mixture.
    #[default]
    Any,
    /// Booleans.
    Bool,
    /// Unsigned integers.
    Uint,
    /// Signed integers.
    Int,
    /// Floating-point numbers, or any number.
    Real,
    /// Text.
    Text,
    /// Byte strings.
    Bytes,
    /// Points in time.
    Time,
    /// Differences of time.
    Duration,
    /// References to objects or namespaces.
    Reference,
    /// Lists, macros, expressions and templates.
    List,
    /// Maps.
    Map,
    /// Tables.
    Table,
}

/// One entry of a report template.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// The value of an object. Each part is a name, or a number in decimal.
    Object {
        /// The organisation; empty outside [`Family::Ietf`].
        organization: String,
        /// The model.
        model: String,
        /// The object's kind.
        kind: ObjectKind,
        /// The object.
        object: String,
        /// Its actual parameters as the model writes them, without the parentheses; often empty.
        arguments: String,
    },
    /// A literal or an expression, which has no name.
    Unnamed,
}

impl Entry {
    pub(super) fn arguments(&self) -> &str {
        match self {
            Self::Object { arguments, .. } => arguments,
            Self::Unnamed => "",
        }
    }
}

/// What a YANG `uses` brings into a statement.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grouping {
    pub objects: Vec<Object>,
    pub parameters: Vec<Member>,
    pub result: Option<Member>,
    pub columns: Vec<Member>,
    /// One type, or the members of a union. Null is left out.
    pub types: Vec<Type>,
}
