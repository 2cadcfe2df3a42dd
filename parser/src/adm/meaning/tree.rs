//! The meanings of all the nodes of a tree, and the labelling of its references and collections.

use std::vec::Vec;

use super::{Buffers, Meaning};
use crate::{
    Role, Scheme, Tree, Value, View,
    adm::{Ambiguity, Misfit, Model, Resolver, Subject, key::Key, numbers::Numbers, subject::Doubt},
    text::{Names, Path},
    tree::slot::emptied,
};

/// The meanings of all the nodes of one tree.
#[derive(Debug)]
pub struct Meanings<'m> {
    pub(super) resolver: Resolver<'m>,
    /// For each node its position among the `known`. Most nodes share the first, which says nothing.
    pub(super) nodes: Vec<u32>,
    pub(super) known: Vec<Meaning<'m>>,
    pub(super) subjects: Vec<Subject<'m>>,
    /// The models of which it has been noted that the agent runs another. Once in a payload is enough.
    pub(super) noted_models: Vec<&'m Model>,
    pub(super) has_remarks: bool,
    /// The indexes of the reports on macros that could not be run, in ascending order.
    pub(super) failed_macros: Vec<usize>,
}

impl<'m> Meanings<'m> {
    /// Looks up every reference of a tree, and labels parameters, report items and cells.
    pub fn of(tree: &Tree<'_, 'm>, resolver: Resolver<'m>) -> Self {
        Self::reusing(Buffers::for_tree(tree), tree, resolver)
    }

    /// Like [`Self::of`], in the memory that [`Self::into_buffers`] has kept from an earlier payload.
    #[doc(hidden)]
    pub fn reusing(buffers: Buffers, tree: &Tree<'_, 'm>, resolver: Resolver<'m>) -> Self {
        let Buffers { nodes, known, subjects } = buffers;
        let mut meanings = Self {
            resolver,
            nodes,
            known,
            subjects,
            noted_models: Vec::new(),
            has_remarks: false,
            failed_macros: Vec::new(),
        };
        meanings.nodes.resize(tree.len(), 0);
        meanings.known.push(Meaning::default());
        for node in tree.nodes() {
            if let Value::Reference(scheme) = node.node().value {
                meanings.label_reference(node, scheme);
            }
        }
        // Parents come first, so a collection has its type by the time that its members need it.
        let mut message = None;
        for node in tree.parents() {
            match node.node().value {
                Value::Message(_) if node.role() == Role::Message => message = Some(node),
                Value::Report => meanings.label_items(node, message),
                Value::Table => meanings.label_cells(node),
                Value::List if node.role() != Role::Parameters => meanings.label_elements(node),
                _ => {}
            }
        }
        meanings
    }

    pub(in crate::adm) fn resolver(&self) -> Resolver<'m> {
        self.resolver
    }

    #[inline(never)]
    pub(super) fn label_reference(&mut self, reference: View<'_, 'm>, scheme: Scheme) {
        let resolver = self.resolver;
        let offset = reference.span().start();
        let numbers = Numbers::of(reference, scheme);
        let referent = match numbers.and_then(|numbers| resolver.find_undisputed(numbers)).zip(numbers) {
            Some((place, numbers)) => self.add_at(offset, || resolver.subject_at(place, numbers)),
            None => self.add_at(offset, || {
                resolver.search(numbers.map_or_else(|| Key::of(reference, scheme), |numbers| numbers.key()))
            }),
        };
        self.edit(reference).referent = Some(referent);
        self.label_parameters(reference, referent);
        self.note_doubt(reference, referent);
    }

    /// Adds an object that is referred to at this offset of the payload.
    #[inline(always)]
    pub(super) fn add_at(&mut self, offset: usize, subject: impl FnOnce() -> Subject<'m>) -> u32 {
        let position = self.add(subject);
        self.resolver.recall_holding(&mut self.subjects[position as usize], offset);
        position
    }

    /// A subject is large, and this way it is made in its place rather than copied there.
    #[inline(always)]
    pub(super) fn add(&mut self, subject: impl FnOnce() -> Subject<'m>) -> u32 {
        self.subjects.extend(core::iter::once_with(subject));
        self.subjects.len() as u32 - 1
    }

    /// Notes on a node what is in doubt about an object that it stands for.
    #[inline(always)]
    pub(super) fn note_doubt(&mut self, node: View<'_, '_>, subject: u32) {
        match self.subjects[subject as usize].doubt {
            None => {}
            Some(Doubt::Ambiguity(ambiguity)) => self.note_ambiguity(node, ambiguity),
            Some(Doubt::Misfit(misfit)) => self.note_once_for_model(node, misfit),
        }
    }

    #[cold]
    pub(super) fn note_ambiguity(&mut self, node: View<'_, '_>, ambiguity: Ambiguity<'m>) {
        self.has_remarks = true;
        self.edit(node).ambiguity.get_or_insert(ambiguity);
    }

    #[cold]
    pub(super) fn note_once_for_model(&mut self, node: View<'_, '_>, misfit: Misfit<'m>) {
        let (Misfit::OtherModel(model) | Misfit::OtherRevision { model, .. }) = misfit else { return };
        let is_noted = self.noted_models.iter().any(|noted| core::ptr::eq(*noted, model));
        if !is_noted && self.get(node).misfit.is_none() {
            self.noted_models.push(model);
            self.note(node, misfit);
        }
    }

    /// What the models say about a node of the tree.
    #[inline]
    pub fn get(&self, node: View<'_, '_>) -> &Meaning<'m> {
        &self.known[self.nodes[node.index()] as usize]
    }

    #[inline(always)]
    pub(super) fn edit(&mut self, node: View<'_, '_>) -> &mut Meaning<'m> {
        let position = &mut self.nodes[node.index()];
        if *position == 0 {
            *position = self.known.len() as u32;
            self.known.extend(core::iter::once_with(Meaning::default));
        }
        &mut self.known[*position as usize]
    }

    /// Notes the first way in which a node departs from its model.
    pub(super) fn note(&mut self, node: View<'_, '_>, misfit: Misfit<'m>) {
        self.has_remarks = true;
        self.edit(node).misfit.get_or_insert(misfit);
    }

    /// Whether any node has a misfit or an ambiguity, or any report is a failure.
    #[doc(hidden)]
    pub fn has_remarks(&self) -> bool {
        self.has_remarks
    }

    /// The object that a reference points at.
    #[inline]
    pub fn referent(&self, reference: View<'_, '_>) -> Option<&Subject<'m>> {
        self.get(reference).referent.map(|at| &self.subjects[at as usize])
    }

    /// The object whose value a report's item or a reported table's cell is.
    #[inline]
    pub fn subject(&self, item: View<'_, '_>) -> Option<&Subject<'m>> {
        self.get(item).subject.map(|at| &self.subjects[at as usize])
    }

    pub(super) fn label_elements(&mut self, list: View<'_, '_>) {
        let Some(element) = self.get(list).value.and_then(|own| own.element.as_deref()) else { return };
        list.all(Role::Element).for_each(|node| self.edit(node).value = Some(element));
    }

    #[inline(never)]
    pub(super) fn label_cells(&mut self, table: View<'_, 'm>) {
        if let Some(source) = table.children().next().filter(|first| first.role() == Role::Source) {
            self.set_subject(table, self.get(source).referent);
        }
        let own = *self.get(table);
        if self.subject(table).is_some_and(|subject| subject.is_agent_object("capability")) {
            for row in table.all(Role::Row) {
                self.check_listed_model(row);
            }
        }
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
                meaning.member = Some(column);
                meaning.value = Some(&column.value);
                // A table within a cell is no column of the reported object.
                if own.column.is_none() {
                    meaning.subject = own.subject;
                    meaning.column = Some(position);
                }
            }
        }
    }

    pub(super) fn set_subject(&mut self, item: View<'_, '_>, subject: Option<u32>) {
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

impl Meanings<'_> {
    /// Gives up the meanings, and keeps their memory.
    #[doc(hidden)]
    pub fn into_buffers(mut self) -> Buffers {
        self.nodes.clear();
        Buffers { nodes: self.nodes, known: emptied(self.known), subjects: emptied(self.subjects) }
    }
}
