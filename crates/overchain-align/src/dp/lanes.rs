//! Thirty-two 16-bit scores as one value, on each instruction set. All of the aligner's `unsafe` is here.
//!
//! The x86 types are private, so a kernel meets them only through [`run`], which has checked the processor.

use overchain_seed::internal::InstructionSet;

pub(super) const LANES: usize = 32;

/// Sixteen scores, twice over.
pub(super) type Table = [i8; LANES];

/// Arithmetic saturates.
pub(super) trait Lanes: Copy {
    fn splat(value: i16) -> Self;
    fn store(self, to: &mut [i16; LANES]);
    fn plus(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Each lane takes the value of the one below it, and the lowest takes the top of `below`.
    fn shifted_up(self, below: Self) -> Self;
    /// Each lane takes the value of the one above it, and the highest takes the bottom of `above`.
    fn shifted_down(self, above: Self) -> Self;
    /// For each two bytes, which are ASCII, the entry of `table` at the low four bits of their exclusive or.
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self;

    #[inline(always)]
    fn highest(self) -> i16 {
        let mut values = [0; LANES];
        self.store(&mut values);
        values.into_iter().fold(i16::MIN, i16::max)
    }
}

/// Work that is written once for every [`Lanes`]. It must be `#[inline(always)]` to get the instructions.
pub(super) trait Kernel {
    fn run<L: Lanes>(self);
}

pub(super) fn run(instructions: InstructionSet, kernel: impl Kernel) {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard has checked the processor.
        InstructionSet::Avx512 if instructions.is_supported() => unsafe { x86::run_avx512(kernel) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard has checked the processor.
        InstructionSet::Avx2 if instructions.is_supported() => unsafe { x86::run_avx2(kernel) },
        _ => kernel.run::<[i16; LANES]>(),
    }
}

impl Lanes for [i16; LANES] {
    #[inline(always)]
    fn splat(value: i16) -> Self {
        [value; LANES]
    }

    #[inline(always)]
    fn store(self, to: &mut [i16; LANES]) {
        *to = self;
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].saturating_add(other[lane]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].max(other[lane]))
    }

    #[inline(always)]
    fn shifted_up(self, below: Self) -> Self {
        std::array::from_fn(|lane| if lane == 0 { below[LANES - 1] } else { self[lane - 1] })
    }

    #[inline(always)]
    fn shifted_down(self, above: Self) -> Self {
        std::array::from_fn(|lane| if lane == LANES - 1 { above[0] } else { self[lane + 1] })
    }

    #[inline(always)]
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
        std::array::from_fn(|lane| table[usize::from((one[lane] ^ other[lane]) & 15)].into())
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Kernel, LANES, Lanes, Table};

    /// # Safety
    /// The processor must have AVX2.
    #[inline(always)]
    unsafe fn look_up_bytes(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> __m256i {
        // SAFETY: each load reads exactly one array.
        unsafe {
            let (one, other) = (_mm256_loadu_si256(one.as_ptr().cast()), _mm256_loadu_si256(other.as_ptr().cast()));
            _mm256_shuffle_epi8(_mm256_loadu_si256(table.as_ptr().cast()), _mm256_xor_si256(one, other))
        }
    }

    #[target_feature(enable = "avx2,bmi1,bmi2")]
    pub(super) fn run_avx2(kernel: impl Kernel) {
        kernel.run::<Avx2>();
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,avx512f,avx512bw,avx512vl")]
    pub(super) fn run_avx512(kernel: impl Kernel) {
        kernel.run::<Avx512>();
    }

    /// The lower sixteen lanes, and the upper.
    #[derive(Clone, Copy)]
    struct Avx2(__m256i, __m256i);

    impl Lanes for Avx2 {
        #[inline(always)]
        fn splat(value: i16) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe { Self(_mm256_set1_epi16(value), _mm256_set1_epi16(value)) }
        }

        #[inline(always)]
        fn store(self, to: &mut [i16; LANES]) {
            // SAFETY: both types are 64 bytes of plain integers.
            *to = unsafe { std::mem::transmute::<[__m256i; 2], [i16; LANES]>([self.0, self.1]) };
        }

        #[inline(always)]
        fn plus(self, other: Self) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe { Self(_mm256_adds_epi16(self.0, other.0), _mm256_adds_epi16(self.1, other.1)) }
        }

        #[inline(always)]
        fn max(self, other: Self) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe { Self(_mm256_max_epi16(self.0, other.0), _mm256_max_epi16(self.1, other.1)) }
        }

        #[inline(always)]
        fn shifted_up(self, below: Self) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe {
                Self(
                    _mm256_alignr_epi8::<14>(self.0, _mm256_permute2x128_si256::<0x21>(below.1, self.0)),
                    _mm256_alignr_epi8::<14>(self.1, _mm256_permute2x128_si256::<0x21>(self.0, self.1)),
                )
            }
        }

        #[inline(always)]
        fn shifted_down(self, above: Self) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe {
                Self(
                    _mm256_alignr_epi8::<2>(_mm256_permute2x128_si256::<0x21>(self.0, self.1), self.0),
                    _mm256_alignr_epi8::<2>(_mm256_permute2x128_si256::<0x21>(self.1, above.0), self.1),
                )
            }
        }

        #[inline(always)]
        fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
            // SAFETY: only `run_avx2` uses this type.
            unsafe {
                let bytes = look_up_bytes(one, other, table);
                Self(
                    _mm256_cvtepi8_epi16(_mm256_castsi256_si128(bytes)),
                    _mm256_cvtepi8_epi16(_mm256_extracti128_si256::<1>(bytes)),
                )
            }
        }
    }

    #[derive(Clone, Copy)]
    struct Avx512(__m512i);

    impl Avx512 {
        /// Lanes `FIRST` to `FIRST + 31` of `low` followed by `high`.
        #[inline(always)]
        fn window<const FIRST: i16>(low: Self, high: Self) -> Self {
            let indexes: [i16; LANES] = std::array::from_fn(|lane| FIRST + lane as i16);
            // SAFETY: only `run_avx512` uses this type, and the load reads exactly `indexes`.
            unsafe { Self(_mm512_permutex2var_epi16(low.0, _mm512_loadu_epi16(indexes.as_ptr()), high.0)) }
        }
    }

    impl Lanes for Avx512 {
        #[inline(always)]
        fn splat(value: i16) -> Self {
            // SAFETY: only `run_avx512` uses this type.
            unsafe { Self(_mm512_set1_epi16(value)) }
        }

        #[inline(always)]
        fn store(self, to: &mut [i16; LANES]) {
            // SAFETY: both types are 64 bytes of plain integers.
            *to = unsafe { std::mem::transmute::<__m512i, [i16; LANES]>(self.0) };
        }

        #[inline(always)]
        fn plus(self, other: Self) -> Self {
            // SAFETY: only `run_avx512` uses this type.
            unsafe { Self(_mm512_adds_epi16(self.0, other.0)) }
        }

        #[inline(always)]
        fn max(self, other: Self) -> Self {
            // SAFETY: only `run_avx512` uses this type.
            unsafe { Self(_mm512_max_epi16(self.0, other.0)) }
        }

        #[inline(always)]
        fn shifted_up(self, below: Self) -> Self {
            Self::window::<31>(below, self)
        }

        #[inline(always)]
        fn shifted_down(self, above: Self) -> Self {
            Self::window::<1>(self, above)
        }

        #[inline(always)]
        fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
            // SAFETY: only `run_avx512` uses this type.
            unsafe { Self(_mm512_cvtepi8_epi16(look_up_bytes(one, other, table))) }
        }
    }
}
