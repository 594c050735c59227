//! The automaton under repair, and the procedures that both incremental algorithms use.
//!
//! Two invariants hold between buds. The arcs of a node with a label are right, or there is a bud for
//! them. And every node but the start is entered from a node of lower distance, so none is disconnected.
//!
//! Distances need only give that order, so they are upper bounds: making them exact would take time in
//! parts that a mutation leaves alone. Buds are taken by distance. Then the node of each bud is in the
//! final DFA and never changes again, which is why both algorithms end.

use crate::automaton::{Closure, Index, labelled};
use crate::automaton::{EPSILON, Label, Nfa, State};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// A state's extension and arcs.
pub(super) type Stored = (Vec<State>, Vec<(Label, State)>);

pub(super) const START: u32 = 0;
/// The number of a node that this mutation made.
const UNNUMBERED: State = State::MAX;
/// How many nodes one relocation passes a lower distance on to. Distances are only upper bounds, so any limit
/// is right; a small one keeps the cost of a mutation apart from the automaton's size.
const PROPAGATION_LIMIT: usize = 8;
/// The distance of one arc. It leaves room to slip a node in between two strata.
pub(super) const STEP: u64 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub is_alive: bool,
    pub number: State,
    pub extension: Vec<State>,
    /// Sorted. A merge can leave several with one label, until their bud is processed.
    pub arcs: Vec<(Label, u32)>,
    pub distance: u64,
    /// The labels of its buds, highest first.
    buds: Vec<Label>,
    is_saved: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Workbench {
    pub nfa: Nfa,
    pub nodes: Vec<Node>,
    pub alive: usize,
    /// The size of all extensions and arcs.
    pub items: usize,
    /// For each node, the source and label of the arcs that enter it.
    entering: Vec<FxHashSet<(u32, Label)>>,
    /// For each NFA state, the nodes whose extension holds it.
    holders: Vec<FxHashSet<u32>>,
    index: Index,
    free: Vec<u32>,
    /// The nodes that have buds, by distance.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// What each touched node was before this mutation.
    saved: Vec<(u32, Node)>,
    pub closure: Closure,
}

impl Workbench {
    pub fn new(nfa: Nfa, states: Vec<Option<Stored>>) -> Self {
        // Room to spare, so that the first mutation does not pay for moving these.
        fn roomy<T: Clone + Default>(count: usize) -> Vec<T> {
            let mut items = Vec::with_capacity(2 * count + 16);
            items.resize(count, T::default());
            items
        }
        let mut bench = Self {
            nodes: roomy(states.len()),
            alive: 0,
            items: 0,
            entering: roomy(states.len()),
            holders: roomy(nfa.state_count()),
            index: Index::default(),
            free: (0..states.len() as u32).filter(|&node| states[node as usize].is_none()).collect(),
            queue: BinaryHeap::new(),
            saved: Vec::new(),
            closure: Closure::default(),
            nfa,
        };
        bench.reserve(&states);
        for (number, (extension, arcs)) in
            (0..).zip(states).filter_map(|(number, state)| Some((number, state?)))
        {
            bench.attach(
                number,
                Node { is_alive: true, number, extension, arcs, distance: u64::MAX, ..Node::default() },
            );
        }
        // The first distances are exact, by a breadth-first search.
        bench.nodes[START as usize].distance = 0;
        let mut queue = VecDeque::from([START]);
        while let Some(node) = queue.pop_front() {
            for at in 0..bench.nodes[node as usize].arcs.len() {
                let (target, distance) =
                    (bench.nodes[node as usize].arcs[at].1, bench.nodes[node as usize].distance + STEP);
                if bench.nodes[target as usize].distance == u64::MAX {
                    bench.nodes[target as usize].distance = distance;
                    queue.push_back(target);
                }
            }
        }
        bench.nfa.reserve();
        bench.closure.reserve(&bench.nfa);
        bench
    }

    /// Gives each set its final size at once, since growing them takes longer than filling them.
    fn reserve(&mut self, states: &[Option<Stored>]) {
        let (mut entering, mut holders) = (vec![0; self.entering.len()], vec![0; self.holders.len()]);
        for (extension, arcs) in states.iter().flatten() {
            arcs.iter().for_each(|arc| entering[arc.1 as usize] += 1);
            extension.iter().for_each(|&member| holders[member as usize] += 1);
        }
        self.entering.iter_mut().zip(entering).for_each(|(set, count)| set.reserve(count));
        self.holders.iter_mut().zip(holders).for_each(|(set, count)| set.reserve(count));
    }

    /// Makes a node findable by its extension, and by each member of that.
    fn register(&mut self, node: u32) {
        let extension = &self.nodes[node as usize].extension;
        self.index.insert(extension, node);
        self.items += extension.len();
        self.holders.resize(self.holders.len().max(self.nfa.state_count()), Default::default());
        extension.iter().for_each(|&member| _ = self.holders[member as usize].insert(node));
    }

    fn unregister(&mut self, node: u32) {
        let extension = &self.nodes[node as usize].extension;
        self.index.remove(extension, node);
        self.items -= extension.len();
        extension.iter().for_each(|&member| _ = self.holders[member as usize].remove(&node));
    }

    /// Puts `content` in the place of a dead node.
    fn attach(&mut self, node: u32, content: Node) {
        content
            .arcs
            .iter()
            .for_each(|&(label, target)| _ = self.entering[target as usize].insert((node, label)));
        (self.alive, self.items) = (self.alive + 1, self.items + content.arcs.len());
        self.nodes[node as usize] = content;
        self.register(node);
    }

    /// Kills a node, and gives what it was. The arcs that enter it are the caller's concern.
    fn detach(&mut self, node: u32) -> Node {
        self.unregister(node);
        let content =
            std::mem::replace(&mut self.nodes[node as usize], Node { is_saved: true, ..Node::default() });
        content
            .arcs
            .iter()
            .for_each(|&(label, target)| _ = self.entering[target as usize].remove(&(node, label)));
        (self.alive, self.items) = (self.alive - 1, self.items - content.arcs.len());
        content
    }

    /// Keeps what a node was before its first change, for `roll_back` and for the list of differences.
    pub fn save(&mut self, node: u32) {
        let content = &mut self.nodes[node as usize];
        if !content.is_saved {
            self.saved.push((
                node,
                Node {
                    number: if content.is_alive { content.number } else { UNNUMBERED },
                    ..content.clone()
                },
            ));
            content.is_saved = true;
        }
    }

    /// Ends a mutation. Gives the touched nodes, with what they were.
    pub fn commit(&mut self) -> Vec<(u32, Node)> {
        for &(node, _) in &self.saved {
            self.nodes[node as usize].is_saved = false;
            self.free.extend((!self.nodes[node as usize].is_alive).then_some(node));
        }
        std::mem::take(&mut self.saved)
    }

    pub fn roll_back(&mut self) {
        self.queue.clear();
        let saved = std::mem::take(&mut self.saved);
        // All go before any comes back, since two may have swapped extensions.
        for &(node, _) in &saved {
            if self.nodes[node as usize].is_alive {
                self.detach(node);
            }
            self.nodes[node as usize].is_saved = false;
        }
        for (node, old) in saved {
            if old.is_alive { self.attach(node, old) } else { self.free.push(node) }
        }
    }

    pub fn holders(&self, state: State) -> Vec<u32> {
        self.holders.get(state as usize).into_iter().flatten().copied().collect()
    }

    pub fn entering(&self, node: u32) -> Vec<(u32, Label)> {
        self.entering[node as usize].iter().copied().collect()
    }

    pub fn find(&self, extension: &[State]) -> Option<u32> {
        self.index.find(extension, |node| &self.nodes[node as usize].extension)
    }

    /// Notes that the arcs of `node` with `label` may be wrong.
    pub fn bud(&mut self, node: u32, label: Label) {
        self.save(node);
        let content = &mut self.nodes[node as usize];
        if content.buds.is_empty() {
            self.queue.push(Reverse((content.distance, node)));
        }
        if let Err(at) = content.buds.binary_search_by(|other| label.cmp(other)) {
            content.buds.insert(at, label);
        }
    }

    /// Makes buds for the labels that leave `members`.
    fn bud_labels_of(&mut self, node: u32, members: impl Iterator<Item = State>) {
        let mut labels: Vec<Label> = members
            .flat_map(|member| self.nfa.arcs(member))
            .map(|arc| arc.0)
            .filter(|&label| label != EPSILON)
            .collect();
        labels.sort_unstable();
        labels.dedup();
        labels.into_iter().rev().for_each(|label| self.bud(node, label));
    }

    /// The nearest bud. Its set is computed only now, so it is never out of date.
    pub fn next_bud(&mut self) -> Option<(u32, Label, Vec<State>)> {
        loop {
            let Reverse((_, node)) = *self.queue.peek()?;
            let content = &mut self.nodes[node as usize];
            match content.buds.pop() {
                Some(label) => {
                    return Some((
                        node,
                        label,
                        self.closure.after(&self.nfa, &content.extension, label).to_vec(),
                    ));
                }
                None => _ = self.queue.pop(),
            }
        }
    }

    /// The target of some arc from `node` with `label` whose extension is not `wanted`.
    pub fn wrong_target(&self, node: u32, label: Label, wanted: &[State]) -> Option<u32> {
        let mut targets = labelled(&self.nodes[node as usize].arcs, label).iter().map(|arc| arc.1);
        targets.find(|&target| self.nodes[target as usize].extension != wanted)
    }

    pub fn has_arc(&self, node: u32, label: Label) -> bool {
        !labelled(&self.nodes[node as usize].arcs, label).is_empty()
    }

    /// False if the arc was there already.
    fn insert_arc(&mut self, source: u32, label: Label, target: u32) -> bool {
        self.save(source);
        let arcs = &mut self.nodes[source as usize].arcs;
        let Err(at) = arcs.binary_search(&(label, target)) else { return false };
        arcs.insert(at, (label, target));
        self.items += 1;
        self.entering[target as usize].insert((source, label))
    }

    /// Adds an arc that is known to be right.
    pub fn link(&mut self, source: u32, label: Label, target: u32) {
        self.insert_arc(source, label, target);
        self.relocate(target, self.nodes[source as usize].distance + STEP);
    }

    pub fn unlink(&mut self, source: u32, label: Label, target: u32) {
        self.save(source);
        self.nodes[source as usize].arcs.retain(|arc| *arc != (label, target));
        self.items -= usize::from(self.entering[target as usize].remove(&(source, label)));
    }

    /// Relocate and Propagate: lowers a distance, and passes that on along arcs that are known to be right.
    /// A node with buds moves up in the queue, which is what the distances are for.
    pub fn relocate(&mut self, node: u32, distance: u64) {
        if self.nodes[node as usize].distance <= distance {
            return;
        }
        let (mut queue, mut left) = (VecDeque::from([(node, distance)]), PROPAGATION_LIMIT);
        while let Some((node, distance)) = queue.pop_front().filter(|_| left > 0) {
            if self.nodes[node as usize].distance > distance {
                self.save(node);
                let content = &mut self.nodes[node as usize];
                (content.distance, left) = (distance, left - 1);
                // The arcs of a node with buds may be wrong, and so say nothing about their targets.
                match content.buds.is_empty() {
                    true => queue.extend(content.arcs.iter().map(|arc| (arc.1, distance + STEP))),
                    false => self.queue.push(Reverse((distance, node))),
                }
            }
        }
    }

    /// Whether `target` stays connected without the arc from `source` with `label`.
    /// Unlike in the papers, a parent in its own stratum will do: the target then moves just behind that one.
    /// Otherwise a state that thousands of arcs enter could be taken apart for one of them.
    pub fn is_safe(&mut self, source: u32, label: Label, target: u32) -> bool {
        let is_nearer = |node: u32| self.nodes[node as usize].distance < self.nodes[target as usize].distance;
        let others = || {
            self.entering[target as usize]
                .iter()
                .filter(|&&other| other != (source, label) && other.0 != target)
        };
        // An arc that does not lead away from the start is not what connects its target.
        if !is_nearer(source) || others().any(|other| is_nearer(other.0)) {
            return true;
        }
        let (node, distance) = (&self.nodes[target as usize], |node: u32| self.nodes[node as usize].distance);
        let Some(behind) = others().map(|other| distance(other.0) + 1).min() else { return false };
        // It may not move past a successor, which could depend on it.
        let has_room = node.arcs.iter().all(|arc| !(node.distance + 1..=behind).contains(&distance(arc.1)));
        if !has_room || !node.buds.is_empty() || behind >= node.distance + STEP {
            return false;
        }
        self.save(target);
        self.nodes[target as usize].distance = behind;
        true
    }

    /// Replaces every other arc that enters `target` by a bud.
    pub fn isolate(&mut self, source: u32, label: Label, target: u32) {
        for (other, other_label) in
            self.entering(target).into_iter().filter(|&other| other != (source, label))
        {
            self.unlink(other, other_label, target);
            self.bud(other, other_label);
        }
    }

    /// Makes a node for `extension`, entered from `source`. It starts as a copy of `model`, if there is one.
    pub fn create(&mut self, source: u32, label: Label, extension: Vec<State>, model: Option<u32>) {
        let node = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.entering.push(FxHashSet::default());
            self.nodes.len() as u32 - 1
        });
        self.save(node);
        let model = model.map(|model| self.nodes[model as usize].clone()).unwrap_or_default();
        // The model's arcs are right but for the members that it lacks.
        let added: Vec<State> = extension
            .iter()
            .copied()
            .filter(|member| model.extension.binary_search(member).is_err())
            .collect();
        let distance = self.nodes[source as usize].distance + STEP;
        self.attach(
            node,
            Node {
                is_alive: true,
                is_saved: true,
                number: UNNUMBERED,
                extension,
                arcs: model.arcs,
                distance,
                buds: Vec::new(),
            },
        );
        model.buds.into_iter().for_each(|label| self.bud(node, label));
        self.bud_labels_of(node, added.into_iter());
        self.insert_arc(source, label, node);
    }

    /// Expand and Update: gives `node` a new extension, and makes buds for the members that come or go.
    /// If another node has that extension, the two become one. Gives the node that remains.
    pub fn update(&mut self, node: u32, extension: Vec<State>) -> u32 {
        let twin = self.find(&extension);
        self.save(node);
        // The start must stay the start, so it takes its twin in, further down.
        if let Some(twin) = twin.filter(|&twin| twin == node || node != START) {
            return if twin == node { node } else { self.merge(node, twin) };
        }
        self.unregister(node);
        let old = std::mem::replace(&mut self.nodes[node as usize].extension, extension.clone());
        self.register(node);
        let only_in = |these: &[State], those: &[State]| {
            these.iter().copied().filter(|member| those.binary_search(member).is_err()).collect::<Vec<_>>()
        };
        self.bud_labels_of(node, only_in(&old, &extension).into_iter().chain(only_in(&extension, &old)));
        twin.map_or(node, |twin| self.merge(twin, node))
    }

    fn merge(&mut self, gone: u32, kept: u32) -> u32 {
        self.save(gone);
        for (source, label) in self.entering(gone) {
            self.unlink(source, label, gone);
            self.insert_arc(source, label, kept);
        }
        let content = self.detach(gone);
        // Its arcs may be all that connects their targets, so they stay until their buds are processed.
        for (label, target) in content.arcs {
            if self.insert_arc(kept, label, target) {
                self.bud(kept, label);
            }
        }
        self.relocate(kept, content.distance);
        kept
    }

    pub fn delete(&mut self, node: u32) {
        self.save(node);
        self.entering(node).into_iter().for_each(|(source, label)| self.unlink(source, label, node));
        self.detach(node);
    }
}
