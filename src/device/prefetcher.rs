//! Brings scattered items of an array into the cache a few at a time, while other work goes on.
//!
//! Fetched all at once, they would leave the processor waiting for memory, and then the memory idle.

#[derive(Clone, Default)]
pub struct Prefetcher {
    /// The address of the array, and the bytes in an item.
    first_address: usize,
    item_bytes: usize,
    indices: Vec<u32>,
    fetched: usize,
    /// Calls of [`Self::advance`] since the last list was given, and the items that each fetches.
    turns: usize,
    items_a_turn: usize,
}

impl Prefetcher {
    pub fn new<T>(array: &[T]) -> Self {
        Self { first_address: array.as_ptr().addr(), item_bytes: size_of::<T>(), ..Self::default() }
    }

    /// Begins a new list, and spreads it over as many turns as the last one had.
    pub fn begin(&mut self, indices: &[u32]) {
        indices.clone_into(&mut self.indices);
        self.items_a_turn = indices.len().div_ceil(self.turns.max(1));
        self.fetched = 0;
        self.turns = 0;
    }

    /// Call it between short pieces of other work.
    #[inline(always)]
    pub fn advance(&mut self) {
        let end = self.indices.len().min(self.fetched + self.items_a_turn);
        for &index in &self.indices[self.fetched..end] {
            prefetch(self.first_address + index as usize * self.item_bytes);
        }
        self.fetched = end;
        self.turns += 1;
    }
}

/// Starts to bring this address into the cache, to be written. Any address will do.
#[inline(always)]
#[allow(unsafe_code)]
fn prefetch(address: usize) {
    // SAFETY: a prefetch reads and writes nothing that a program can see, and never faults. Every x86-64
    // processor that lacks this one takes it for no operation.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, preserves_flags, nomem));
    }
    // SAFETY: as above.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pstl2keep, [{}]", in(reg) address, options(nostack, preserves_flags, nomem));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
