//! Many short lists in one allocation.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    start: u32,
    length: u32,
    capacity: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows<T> {
    pub spans: Vec<Span>,
    items: Vec<T>,
}

impl Rows<u32> {
    /// Row `i` holds `i` alone.
    pub fn identity(count: usize) -> Self {
        let all = 0..count as u32;
        Self {
            spans: all.clone().map(|start| Span { start, length: 1, capacity: 1 }).collect(),
            items: all.collect(),
        }
    }
}

impl<T: Copy + Default> Rows<T> {
    /// Groups `(row, item)` pairs into `count` rows, each sorted and without doubles.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Ord,
    {
        let mut spans = vec![Span::default(); count];
        pairs.clone().for_each(|(row, _)| spans[row as usize].capacity += 1);
        let mut total = 0;
        for span in &mut spans {
            (span.start, total) = (total, total + span.capacity);
        }
        // Spare room spares a copy of everything when the first row moves.
        let mut items = Vec::with_capacity(2 * total as usize);
        items.resize(total as usize, T::default());
        for (row, item) in pairs {
            let span = &mut spans[row as usize];
            items[(span.start + span.length) as usize] = item;
            span.length += 1;
        }
        for span in &mut spans {
            let row = &mut items[span.start as usize..][..span.length as usize];
            row.sort_unstable();
            span.length = 0;
            for at in 0..row.len() {
                if at == 0 || row[at] != row[at - 1] {
                    row[span.length as usize] = row[at];
                    span.length += 1;
                }
            }
        }
        Self { spans, items }
    }

    pub fn get(&self, row: u32) -> &[T] {
        self.slice(self.spans[row as usize])
    }

    pub fn slice(&self, span: Span) -> &[T] {
        &self.items[span.start as usize..][..span.length as usize]
    }

    /// Stores `items` without making them a row.
    pub fn store(&mut self, items: &[T]) -> Span {
        let span =
            Span { start: self.items.len() as u32, length: items.len() as u32, capacity: items.len() as u32 };
        self.items.extend_from_slice(items);
        span
    }

    pub fn push(&mut self, items: &[T]) -> u32 {
        let span = self.store(items);
        self.spans.push(span);
        self.spans.len() as u32 - 1
    }

    pub fn insert(&mut self, row: u32, at: usize, item: T) {
        let span = &mut self.spans[row as usize];
        if span.length == span.capacity {
            let start = self.items.len();
            self.items.extend_from_within(span.start as usize..(span.start + span.length) as usize);
            (span.start, span.capacity) = (start as u32, 2 * span.length + 1);
            self.items.resize(start + span.capacity as usize, item);
        }
        span.length += 1;
        let items = &mut self.items[span.start as usize..][at..span.length as usize];
        items.rotate_right(1);
        items[0] = item;
    }

    pub fn remove(&mut self, row: u32, at: usize) {
        let span = &mut self.spans[row as usize];
        self.items[span.start as usize..][at..span.length as usize].rotate_left(1);
        span.length -= 1;
    }

    pub fn item_count(&self) -> usize {
        self.items.len()
    }
}
