//! Tables by variable, of which a formula with sparse numbers uses only a few pages.

/// Lengthens a table with zeros. Unlike `resize` it writes none of them, so they take no memory until they are set.
pub(crate) fn grow<T: Copy + Default + PartialEq>(table: &mut Vec<T>, length: usize) {
    let mut longer = vec![T::default(); length];
    longer.iter_mut().zip(&*table).filter(|(_, old)| **old != T::default()).for_each(|(new, old)| *new = *old);
    *table = longer;
}
