//! mimalloc, with a look at the limit on memory now and then.
//!
//! Stable Rust aborts when an allocation fails, and the kernel kills a process that passes its control group. Only the
//! allocator is in a position to end the run before either, which is what this file's `unsafe` buys.
#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use mimalloc::MiMalloc;

/// A thread looks at the resident memory whenever it has asked for this much more. A look takes a few microseconds.
const BYTES_BETWEEN_LOOKS: usize = 8 << 20;

thread_local! {
    /// It has no destructor, so it can be used at any time and allocates nothing.
    static ASKED: Cell<usize> = const { Cell::new(0) };
}

pub struct Watched;

/// `growth` is about how many more bytes will be resident once the block is in use.
#[inline]
fn watched(growth: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if ASKED.replace(ASKED.get().saturating_add(growth)).saturating_add(growth) >= BYTES_BETWEEN_LOOKS {
        // The look allocates a little, so the count starts again before it.
        ASKED.set(0);
        super::look(growth);
    }
    let block = allocate();
    if block.is_null() { super::give_up(true) } else { block }
}

// SAFETY: Each method hands its arguments to mimalloc unchanged, under the same contract, and returns what mimalloc
// has returned. Neither `look` nor `give_up` unwinds.
unsafe impl GlobalAlloc for Watched {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        watched(layout.size(), || unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        watched(layout.size(), || unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        watched(size.saturating_sub(layout.size()), || unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
