//! Which machine does each operation, and in which order. Times are kept apart from this, so that
//! one set of sequences can have several timings.

use std::num::NonZeroU32;
use std::ops::{Index, Range};

use super::undo::{Mark, Undoable};
use crate::Shop;
use crate::shop::{MachineRules, Wait};

/// Operations are numbered job by job, and within a job along its route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OperationId(NonZeroU32);

impl OperationId {
    #[inline]
    pub fn new(index: usize) -> Self {
        // Counting from 1 lets an `Option` of an id take no more room than the id.
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The operations of one job, in the order of their stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    start: usize,
    end: usize,
}

impl Route {
    #[inline]
    pub fn ids(self) -> impl DoubleEndedIterator<Item = OperationId> + ExactSizeIterator + Clone {
        (self.start..self.end).map(OperationId::new)
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// The route must not be empty.
    #[inline]
    pub fn first(self) -> OperationId {
        OperationId::new(self.start)
    }

    /// The route must not be empty.
    #[inline]
    pub fn last(self) -> OperationId {
        OperationId::new(self.end - 1)
    }
}

/// The work of one job at one stage. All that follows `is_placed` holds only while it is true.
#[derive(Clone, Copy, Debug)]
pub struct Operation<'a> {
    pub id: OperationId,
    pub job: usize,
    pub stage: usize,
    pub family: usize,
    /// The rule for the time between this operation and the job's next one.
    pub wait: &'a Wait,
    pub ends_job: bool,
    pub is_placed: bool,
    /// A machine at one level. A machine at its own level has the same number as mode and machine.
    pub mode: usize,
    pub machine: usize,
    pub rules: &'a MachineRules,
    pub duration: f64,
    /// The length of the changeover that comes before it.
    pub changeover: f64,
    /// The neighbours on the route. A neighbour that is not placed counts as none.
    pub previous_in_job: Option<OperationId>,
    pub next_in_job: Option<OperationId>,
    pub previous_on_machine: Option<OperationId>,
    pub next_on_machine: Option<OperationId>,
}

/// The first and the last operation of a machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ends {
    pub first: Option<OperationId>,
    pub last: Option<OperationId>,
}

/// The sequences of all machines of the plant, as doubly linked lists.
#[derive(Clone, Debug)]
pub struct Sequences<'a> {
    pub shop: &'a Shop,
    pub(super) operations: Undoable<Operation<'a>>,
    pub(super) ends: Undoable<Ends>,
    /// The indices of each job's operations.
    routes: Vec<Range<usize>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SequencesMark {
    pub(super) operations: Mark,
    pub(super) ends: Mark,
}

impl<'a> Sequences<'a> {
    /// Sequences in which no operation is placed yet.
    pub fn empty(shop: &'a Shop) -> Self {
        let mut operations: Vec<Operation> = Vec::new();
        let mut routes = Vec::with_capacity(shop.jobs());
        for job in 0..shop.jobs() {
            let first = operations.len();
            let last_stage = shop.route(job).last();
            for stage in shop.route(job) {
                operations.push(Operation {
                    id: OperationId::new(operations.len()),
                    job,
                    stage,
                    family: shop.family(job),
                    wait: shop.wait(stage),
                    ends_job: Some(stage) == last_stage,
                    is_placed: false,
                    mode: 0,
                    machine: 0,
                    rules: shop.rules_of(0),
                    duration: 0.0,
                    changeover: 0.0,
                    previous_in_job: None,
                    next_in_job: None,
                    previous_on_machine: None,
                    next_on_machine: None,
                });
            }
            routes.push(first..operations.len());
        }
        Self {
            shop,
            operations: Undoable::new(operations),
            ends: Undoable::new(vec![Ends::default(); shop.machines().len()]),
            routes,
        }
    }

    pub fn operations(&self) -> &[Operation<'a>] {
        &self.operations
    }

    /// All operations of a job. There may be none.
    #[inline]
    pub fn route(&self, job: usize) -> Route {
        let Range { start, end } = self.routes[job];
        Route { start, end }
    }

    #[inline]
    pub fn ends(&self, machine: usize) -> Ends {
        self.ends[machine]
    }

    /// The operation that follows another on a machine. After none comes the machine's first.
    #[inline]
    pub fn after(&self, machine: usize, previous: Option<OperationId>) -> Option<OperationId> {
        match previous {
            Some(previous) => self[previous].next_on_machine,
            None => self.ends[machine].first,
        }
    }

    /// The operations of a machine, in their order.
    #[inline]
    pub fn on_machine(&self, machine: usize) -> impl Iterator<Item = OperationId> {
        std::iter::successors(self.ends[machine].first, |&id| self[id].next_on_machine)
    }

    #[inline]
    pub fn factory_of(&self, id: OperationId) -> usize {
        self.shop.machines()[self[id].machine].factory
    }

    /// Whether an operation is its job's only one.
    #[inline]
    pub fn is_whole_job(&self, id: OperationId) -> bool {
        self.routes[self[id].job].len() == 1
    }

    /// The operation before this one on the job's route, if there is one and it is placed.
    #[inline]
    pub fn placed_before(&self, id: OperationId) -> Option<OperationId> {
        let previous = &self.operations[id.index().checked_sub(1)?];
        (!previous.ends_job && previous.is_placed).then_some(previous.id)
    }

    /// The operation after this one on the job's route, if there is one and it is placed.
    #[inline]
    pub fn placed_after(&self, id: OperationId) -> Option<OperationId> {
        let next = self.operations.get(id.index() + 1)?;
        (!self[id].ends_job && next.is_placed).then_some(next.id)
    }

    /// The length of the changeover to a family, after an operation or else from the machine's
    /// first setting.
    #[inline]
    pub fn changeover(
        &self,
        rules: &MachineRules,
        previous: Option<OperationId>,
        family: usize,
    ) -> f64 {
        if rules.table.is_none() {
            return 0.0;
        }
        let from = previous.map_or(rules.family, |previous| self[previous].family);
        self.shop.changeover(rules, from, family)
    }

    /// An operation as it would be in a mode, after `previous` on that machine or else first.
    #[inline(always)]
    pub fn as_if_placed(
        &self,
        id: OperationId,
        mode: usize,
        previous: Option<OperationId>,
    ) -> Operation<'a> {
        let operation = self.as_if_in_mode(id, mode);
        Operation {
            is_placed: true,
            changeover: self.changeover(operation.rules, previous, operation.family),
            previous_in_job: self.placed_before(id),
            next_in_job: self.placed_after(id),
            previous_on_machine: previous,
            next_on_machine: self.after(operation.machine, previous),
            ..operation
        }
    }

    /// An operation with another mode, and with its links and its changeover as they are.
    #[inline(always)]
    pub fn as_if_in_mode(&self, id: OperationId, mode: usize) -> Operation<'a> {
        let machine = self.shop.machine_of(mode);
        Operation {
            mode,
            machine,
            rules: self.shop.rules_of(machine),
            duration: self.shop.duration(self[id].job, mode),
            ..self[id]
        }
    }

    /// Places an operation in a mode, after `previous` on that machine or else first.
    #[inline]
    pub fn insert(&mut self, id: OperationId, mode: usize, previous: Option<OperationId>) {
        debug_assert!(!self[id].is_placed && self.shop.permits(self[id].job, mode));
        let operation = self.as_if_placed(id, mode, previous);
        *self.edit(id) = operation;
        self.set_next(operation.machine, previous, Some(id));
        self.set_previous(operation.machine, operation.next_on_machine, Some(id));
        if let Some(previous) = operation.previous_in_job {
            self.edit(previous).next_in_job = Some(id);
        }
        if let Some(next) = operation.next_in_job {
            self.edit(next).previous_in_job = Some(id);
        }
    }

    /// Places an operation in a mode, last on that machine.
    #[inline]
    pub fn append(&mut self, id: OperationId, mode: usize) {
        let last = self.ends[self.shop.machine_of(mode)].last;
        self.insert(id, mode, last);
    }

    /// Removes all operations, and forgets the history.
    pub fn clear(&mut self) {
        for operation in self.operations.commit() {
            operation.is_placed = false;
        }
        self.ends.commit().fill(Ends::default());
    }

    #[inline]
    pub fn remove(&mut self, id: OperationId) {
        let operation = self[id];
        debug_assert!(operation.is_placed);
        self.edit(id).is_placed = false;
        let previous = operation.previous_on_machine;
        let next = operation.next_on_machine;
        self.set_next(operation.machine, previous, next);
        self.set_previous(operation.machine, next, previous);
        if let Some(previous) = operation.previous_in_job {
            self.edit(previous).next_in_job = None;
        }
        if let Some(next) = operation.next_in_job {
            self.edit(next).previous_in_job = None;
        }
    }

    pub fn mark(&self) -> SequencesMark {
        SequencesMark {
            operations: self.operations.mark(),
            ends: self.ends.mark(),
        }
    }

    pub fn roll_back(&mut self, mark: SequencesMark) {
        self.operations.roll_back(mark.operations);
        self.ends.roll_back(mark.ends);
    }

    /// Forgets the history. Earlier marks are then void.
    pub fn commit(&mut self) {
        self.operations.commit();
        self.ends.commit();
    }

    #[inline]
    fn edit(&mut self, id: OperationId) -> &mut Operation<'a> {
        self.operations.edit(id.index())
    }

    /// Sets what follows an operation on its machine, or else what the machine begins with.
    #[inline]
    fn set_next(&mut self, machine: usize, of: Option<OperationId>, next: Option<OperationId>) {
        match of {
            Some(id) => self.edit(id).next_on_machine = next,
            None => self.ends.edit(machine).first = next,
        }
    }

    /// Sets what precedes an operation on its machine, or else what the machine ends with.
    #[inline]
    fn set_previous(
        &mut self,
        machine: usize,
        of: Option<OperationId>,
        previous: Option<OperationId>,
    ) {
        let Some(id) = of else {
            self.ends.edit(machine).last = previous;
            return;
        };
        let changeover = self.changeover(self[id].rules, previous, self[id].family);
        let operation = self.edit(id);
        operation.previous_on_machine = previous;
        operation.changeover = changeover;
    }
}

impl<'a> Index<OperationId> for Sequences<'a> {
    type Output = Operation<'a>;

    #[inline]
    fn index(&self, id: OperationId) -> &Operation<'a> {
        &self.operations[id.index()]
    }
}
