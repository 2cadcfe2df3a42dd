//! What the models say about each node of a tree.

mod brief;
mod parameters;
mod report;

use std::vec::Vec;

pub use parameters::Misfit;
pub use report::Reported;

use super::{Member, Resolver, Subject, Type, key::Key};
use crate::{
    Role, Tree, Value, View,
    text::{Names, Path},
};

/// What the models say about one node.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Meaning<'m> {
    /// The parameter, result or column that the node is.
    pub member: Option<&'m Member>,
    /// Its type.
    pub value: Option<&'m Type>,
    /// How it departs from the model.
    pub misfit: Option<Misfit<'m>>,
    /// For a cell of a reported table, its column's position.
    pub column: Option<u32>,
    referent: Option<u32>,
    subject: Option<u32>,
}

/// The meanings of all the nodes of one tree.
#[derive(Debug)]
pub struct Meanings<'m> {
    resolver: Resolver<'m>,
    /// For each node its position among the `known`. Most nodes share the first, which says nothing.
    nodes: Vec<u32>,
    known: Vec<Meaning<'m>>,
    subjects: Vec<Subject<'m>>,
    has_remarks: bool,
}

impl<'m> Meanings<'m> {
    /// Looks up every reference of a tree, and labels parameters, report items and cells.
    pub fn of(tree: &Tree<'_, 'm>, resolver: Resolver<'m>) -> Self {
        let mut meanings = Self {
            resolver,
            nodes: std::vec![0; tree.len()],
            known: Vec::with_capacity(16),
            subjects: Vec::new(),
            has_remarks: false,
        };
        meanings.known.push(Meaning::default());
        for node in tree.nodes() {
            if let Value::Reference(scheme) = node.node().value {
                let referent = meanings.add(resolver.resolve(Key::of(node, scheme)));
                meanings.edit(node).referent = Some(referent);
                meanings.label_parameters(node);
            }
        }
        // Parents come first, so a collection has its type by the time that its members need it.
        for node in tree.nodes() {
            match node.node().value {
                Value::Report => meanings.label_items(node),
                Value::Table => meanings.label_cells(node),
                Value::List => meanings.label_elements(node),
                _ => {}
            }
        }
        meanings
    }

    pub(super) fn resolver(&self) -> Resolver<'m> {
        self.resolver
    }

    fn add(&mut self, subject: Subject<'m>) -> u32 {
        self.has_remarks |= subject.rivals.is_some();
        self.subjects.push(subject);
        self.subjects.len() as u32 - 1
    }

    /// What the models say about a node of the tree.
    pub fn get(&self, node: View<'_, '_>) -> &Meaning<'m> {
        &self.known[self.nodes[node.index()] as usize]
    }

    #[inline]
    fn edit(&mut self, node: View<'_, '_>) -> &mut Meaning<'m> {
        let position = &mut self.nodes[node.index()];
        if *position == 0 {
            *position = self.known.len() as u32;
            self.known.push(Meaning::default());
        }
        &mut self.known[*position as usize]
    }

    /// Notes the first way in which a node departs from its model.
    fn note(&mut self, node: View<'_, '_>, misfit: Misfit<'m>) {
        self.has_remarks = true;
        self.edit(node).misfit.get_or_insert(misfit);
    }

    /// Whether any node has a misfit or rival models, or any report is a failure.
    pub fn has_remarks(&self) -> bool {
        self.has_remarks
    }

    /// The object that a reference points at.
    pub fn referent(&self, reference: View<'_, '_>) -> Option<&Subject<'m>> {
        self.get(reference).referent.map(|at| &self.subjects[at as usize])
    }

    /// The object whose value a report's item or a reported table's cell is.
    pub fn subject(&self, item: View<'_, '_>) -> Option<&Subject<'m>> {
        self.get(item).subject.map(|at| &self.subjects[at as usize])
    }

    fn label_elements(&mut self, list: View<'_, '_>) {
        let Some(element) = self.get(list).value.and_then(|own| own.element.as_deref()) else { return };
        list.all(Role::Element).for_each(|node| self.edit(node).value = Some(element));
    }

    fn label_cells(&mut self, table: View<'_, '_>) {
        if let Some(source) = table.children().next().filter(|first| first.role() == Role::Source) {
            self.set_subject(table, self.get(source).referent);
        }
        let own = *self.get(table);
        let Some(columns) = own.value.and_then(|own| own.columns.as_deref()) else { return };
        let stated = table.column_count();
        if stated != columns.len() as u64 {
            if stated != 0 {
                self.note(table, Misfit::Columns { expected: columns.len() as u32 });
            }
            return;
        }
        for row in table.all(Role::Row) {
            for ((cell, column), position) in row.all(Role::Element).zip(columns).zip(0..) {
                let meaning = self.edit(cell);
                (meaning.member, meaning.value) = (Some(column), Some(&column.value));
                // A table within a cell is no column of the reported object.
                if own.column.is_none() {
                    (meaning.subject, meaning.column) = (own.subject, Some(position));
                }
            }
        }
    }

    fn set_subject(&mut self, item: View<'_, '_>, subject: Option<u32>) {
        let object = subject.and_then(|at| self.subjects[at as usize].object);
        let meaning = self.edit(item);
        meaning.subject = subject;
        meaning.member = object.and_then(|object| object.result.as_ref());
        meaning.value = meaning.member.map(|result| &result.value).or(object.map(|object| &object.value));
    }
}

impl Names for Meanings<'_> {
    fn path(&self, reference: View<'_, '_>) -> Option<Path<'_>> {
        self.referent(reference)?.path()
    }
}
