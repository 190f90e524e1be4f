//! Zeroed memory for large matrices.

use std::ops::{Deref, DerefMut};

use super::float::Float;

/// Where Linux has huge pages, a large buffer asks for them. Faulting in 4 kB pages otherwise
/// takes a fifth of a wide fit.
#[derive(Debug)]
pub(crate) enum Buffer<T> {
    Heap(Vec<T>),
    #[cfg(target_os = "linux")]
    Mapped {
        pages: memmap2::MmapMut,
        bytes: usize,
    },
}

impl<T: Float> Buffer<T> {
    pub(crate) fn zeros(len: usize) -> Self {
        #[cfg(target_os = "linux")]
        {
            const HUGE_PAGE: usize = 2 << 20;
            let bytes = len * size_of::<T>();
            if bytes >= 2 * HUGE_PAGE
                && let Ok(pages) = memmap2::MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
            {
                // Only advice: without huge pages the memory works all the same.
                let _ = pages.advise(memmap2::Advice::HugePage);
                return Self::Mapped { pages, bytes };
            }
        }
        Self::Heap(vec![T::zero(); len])
    }
}

impl<T: Float> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(values) => values,
            #[cfg(target_os = "linux")]
            Self::Mapped { pages, bytes } => pulp::bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}

impl<T: Float> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(values) => values,
            #[cfg(target_os = "linux")]
            Self::Mapped { pages, bytes } => pulp::bytemuck::cast_slice_mut(&mut pages[..*bytes]),
        }
    }
}
