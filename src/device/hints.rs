//! Hints about memory, to the processor and to the system. None of them can change a result.

#![allow(unsafe_code)]

/// Asks for huge pages behind `values`, if that memory is still untouched. Faults on small pages would
/// otherwise take much of a short render's time.
pub fn prefer_huge_pages<T>(values: &[T]) {
    #[cfg(target_os = "linux")]
    {
        use nix::sys::mman::{MmapAdvise, madvise};

        const HUGE_PAGE: usize = 2 << 20;
        let start = std::ptr::NonNull::from(values).cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let length = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies within `values`, and this advice changes neither its content nor who may
            // use it. A refusal does not matter.
            let _ = unsafe { madvise(start.add(skipped).cast(), length, MmapAdvise::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = values;
}

/// Makes `values` this long, with zeros in any new places. If it must grow, its content is lost.
pub fn resize_on_huge_pages<T: bytemuck::Pod>(values: &mut Vec<T>, length: usize) {
    if values.capacity() < length {
        // The old memory goes first, so that the two are never held at once.
        *values = Vec::new();
        *values = bytemuck::zeroed_vec(length);
        prefer_huge_pages(values);
    }
    values.resize(length, T::zeroed());
}

/// Starts to bring this address into the cache, to be written. Any address will do.
#[inline(always)]
pub fn prefetch(address: usize) {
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
