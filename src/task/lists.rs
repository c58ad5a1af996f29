//! Many short lists in one allocation.

/// Numbered from 0, in the order in which they were pushed.
pub(crate) struct Lists<T> {
    /// Where each list starts in `items`, and where the last ends.
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    pub fn new() -> Lists<T> {
        Lists { bounds: vec![0], items: Vec::new() }
    }

    /// So many lists. Each item goes into the one whose number comes with it, and they keep their order.
    pub fn grouped(lists: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Lists<T> {
        let mut bounds = vec![0u32; lists + 1];
        for (list, _) in pairs.clone() {
            bounds[list + 1] += 1;
        }
        for list in 0..lists {
            bounds[list + 1] += bounds[list];
        }
        let mut items: Vec<T> = pairs.clone().map(|(_, item)| item).collect();
        let mut next = bounds.clone();
        for (list, item) in pairs {
            items[next[list] as usize] = item;
            next[list] += 1;
        }
        Lists { bounds, items }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(u32::try_from(self.items.len()).expect("the limits keep it smaller"));
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.bounds[list] as usize..self.bounds[list + 1] as usize]
    }

    /// Each item, after the number of its list.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, T)> + Clone {
        (0..self.len()).flat_map(|list| self.get(list).iter().map(move |&item| (list, item)))
    }
}
