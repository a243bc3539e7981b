//! A list that remembers what was overwritten, so that a move can be taken back in time for what it
//! touched.

use std::ops::Deref;

#[derive(Clone, Debug, Default)]
pub struct Undoable<T> {
    values: Vec<T>,
    /// The index and the old value of each write since the last `commit`, oldest first.
    log: Vec<(usize, T)>,
}

/// A point in the history of one list.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark(usize);

impl<T: Copy> Undoable<T> {
    pub fn new(values: Vec<T>) -> Self {
        Self {
            values,
            log: Vec::new(),
        }
    }

    /// Logs an entry and lends it for writing.
    #[inline(always)]
    pub fn edit(&mut self, index: usize) -> &mut T {
        let value = &mut self.values[index];
        self.log.push((index, *value));
        value
    }

    /// Writes an entry without logging it.
    #[inline(always)]
    pub fn overwrite(&mut self, index: usize, value: T) {
        self.values[index] = value;
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark(self.log.len())
    }

    /// The index and the old value of each write since a mark. An index may occur several times.
    #[inline(always)]
    pub fn written_since(&self, mark: Mark) -> &[(usize, T)] {
        &self.log[mark.0..]
    }

    #[inline(always)]
    pub fn roll_back(&mut self, mark: Mark) {
        for (index, old) in self.log.drain(mark.0..).rev() {
            self.values[index] = old;
        }
    }

    /// Forgets the history, and lends all entries for writes that need no undoing.
    #[inline(always)]
    pub fn commit(&mut self) -> &mut [T] {
        self.log.clear();
        &mut self.values
    }
}

impl<T> Deref for Undoable<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

/// The indices that were written, each once and in the order of their first writes. Clearing it
/// takes time only for its members.
#[derive(Clone, Debug)]
pub struct IndexSet {
    members: Vec<usize>,
    is_member: Vec<bool>,
}

impl IndexSet {
    /// An empty set for the indices below `size`.
    pub fn new(size: usize) -> Self {
        Self {
            members: Vec::new(),
            is_member: vec![false; size],
        }
    }

    /// Returns whether the index is new.
    #[inline]
    pub fn insert(&mut self, index: usize) -> bool {
        let is_new = !std::mem::replace(&mut self.is_member[index], true);
        if is_new {
            self.members.push(index);
        }
        is_new
    }

    /// Adds the indices of a list that were written since a mark.
    #[inline]
    pub fn insert_written<T: Copy>(&mut self, list: &Undoable<T>, since: Mark) {
        for &(index, _) in list.written_since(since) {
            self.insert(index);
        }
    }

    pub fn insert_all(&mut self) {
        for index in 0..self.is_member.len() {
            self.insert(index);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        for index in self.members.drain(..) {
            self.is_member[index] = false;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.members.iter().copied()
    }
}
