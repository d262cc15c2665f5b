//! The unassigned variables by activity (VSIDS), in a binary heap.

const ABSENT: u32 = u32::MAX;

pub struct Order {
    activity: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    /// By variable, its place in the heap.
    places: Vec<u32>,
}

impl Order {
    pub fn new(activity: Vec<f64>) -> Order {
        let mut order = Order { places: vec![ABSENT; activity.len()], activity, increment: 1.0, heap: Vec::new() };
        (0..order.places.len() as u32).for_each(|var| order.insert(var));
        order
    }

    pub fn insert(&mut self, var: u32) {
        if self.places[var as usize] == ABSENT {
            self.heap.push(var);
            self.rise(self.heap.len() - 1);
        }
    }

    pub fn bump(&mut self, var: u32, weight: f64) {
        self.activity[var as usize] += weight * self.increment;
        if self.places[var as usize] != ABSENT {
            self.rise(self.places[var as usize] as usize);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > 1e100 {
            self.activity.iter_mut().chain([&mut self.increment]).for_each(|activity| *activity *= 1e-100);
        }
    }

    pub fn pop(&mut self) -> Option<u32> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            let mut at = 0;
            while let Some(child) = (2 * at + 1..self.heap.len().min(2 * at + 3))
                .reduce(|a, b| if self.key(b) > self.key(a) { b } else { a })
                && self.key(child) > self.activity[last as usize]
            {
                self.put(at, self.heap[child]);
                at = child;
            }
            self.put(at, last);
        }
        self.places[top as usize] = ABSENT;
        Some(top)
    }

    fn key(&self, at: usize) -> f64 {
        self.activity[self.heap[at] as usize]
    }

    fn put(&mut self, at: usize, var: u32) {
        self.heap[at] = var;
        self.places[var as usize] = at as u32;
    }

    fn rise(&mut self, mut at: usize) {
        let var = self.heap[at];
        while at > 0 && self.key((at - 1) / 2) < self.activity[var as usize] {
            self.put(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.put(at, var);
    }
}
