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
    nodes: Vec<Meaning<'m>>,
    subjects: Vec<Subject<'m>>,
}

impl<'m> Meanings<'m> {
    /// Looks up every reference of a tree, and labels parameters, report items and cells.
    pub fn of(tree: &Tree<'_, 'm>, resolver: Resolver<'m>) -> Self {
        let mut meanings =
            Self { resolver, nodes: std::vec![Meaning::default(); tree.len()], subjects: Vec::new() };
        for node in tree.nodes() {
            if let Value::Reference(scheme) = node.node().value {
                meanings.nodes[node.index()].referent =
                    Some(meanings.add(resolver.resolve(Key::of(node, scheme))));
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

    fn add(&mut self, subject: Subject<'m>) -> u32 {
        self.subjects.push(subject);
        self.subjects.len() as u32 - 1
    }

    /// What the models say about a node of the tree.
    pub fn get(&self, node: View<'_, '_>) -> &Meaning<'m> {
        &self.nodes[node.index()]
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
        list.all(Role::Element).for_each(|node| self.nodes[node.index()].value = Some(element));
    }

    fn label_cells(&mut self, table: View<'_, '_>) {
        if let Some(source) = table.children().next().filter(|first| first.role() == Role::Source) {
            self.set_subject(table, self.get(source).referent);
        }
        let own = *self.get(table);
        let Some(columns) = own.value.and_then(|own| own.columns.as_deref()) else { return };
        let stated = table.column_count();
        if stated != columns.len() as u64 {
            let misfit = Misfit::Columns { expected: columns.len() as u32 };
            self.nodes[table.index()].misfit = (stated != 0).then_some(misfit);
            return;
        }
        for row in table.all(Role::Row) {
            for ((cell, column), position) in row.all(Role::Element).zip(columns).zip(0..) {
                let meaning = &mut self.nodes[cell.index()];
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
        let meaning = &mut self.nodes[item.index()];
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
