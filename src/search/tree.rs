//! The nodes that a search has generated.

/// Nodes are numbered as they are added, from the root's 0. Each other node has the edge that leads to it.
pub(super) struct Tree<E> {
    /// Without the root.
    nodes: Vec<Node<E>>,
}

struct Node<E> {
    parent: usize,
    edge: E,
}

impl<E> Tree<E> {
    pub fn new() -> Tree<E> {
        Tree { nodes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        1 + self.nodes.len()
    }

    pub fn add(&mut self, parent: usize, edge: E) {
        self.nodes.push(Node { parent, edge });
    }

    /// The edges from the root.
    pub fn path_to(&self, mut node: usize) -> Vec<&E> {
        let mut path = Vec::new();
        while node > 0 {
            let Node { parent, edge } = &self.nodes[node - 1];
            path.push(edge);
            node = *parent;
        }
        path.reverse();
        path
    }
}
