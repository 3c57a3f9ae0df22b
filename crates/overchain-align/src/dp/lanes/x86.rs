//! The lanes on AVX2 and AVX-512.
//!
//! The types are private, so a kernel meets them only through the two functions that have checked the processor.

use std::arch::x86_64::*;

use overchain_chain::internal::InstructionSet;

use super::{Kernel, LANES, Lanes, Score, Table, WIDE};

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

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn highest_word(words: __m256i) -> i16 {
    // SAFETY: the caller's promise.
    unsafe {
        let eight = _mm_max_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
        // The one instruction for this finds the least unsigned word.
        _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_xor_si128(eight, _mm_set1_epi16(i16::MAX)))) as i16 ^ i16::MAX
    }
}

/// Gives `kernel` back if it has to run on portable lanes.
pub(super) fn run_bytes<K: Kernel<i8>>(instructions: InstructionSet, kernel: K) -> Option<K> {
    run::<i8, Bytes, K>(
        instructions,
        kernel,
        #[inline(always)]
        |kernel| kernel.run_with_wide::<Bytes, WideBytes>(),
    )
}

/// Gives `kernel` back if it has to run on portable lanes.
pub(super) fn run_words<K: Kernel<i16>>(instructions: InstructionSet, kernel: K) -> Option<K> {
    run::<i16, Avx2, K>(
        instructions,
        kernel,
        #[inline(always)]
        |kernel| kernel.run::<Avx512>(),
    )
}

fn run<S: Score, OnAvx2: Lanes<S>, K: Kernel<S>>(
    instructions: InstructionSet,
    kernel: K,
    on_avx512: impl FnOnce(K),
) -> Option<K> {
    match instructions {
        // SAFETY: the guard has checked the processor.
        InstructionSet::Avx512 if instructions.is_supported() => unsafe { run_avx512(kernel, on_avx512) },
        // SAFETY: the guard has checked the processor.
        InstructionSet::Avx2 if instructions.is_supported() => unsafe { run_avx2::<S, OnAvx2>(kernel) },
        _ => return Some(kernel),
    }
    None
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn run_avx2<S: Score, L: Lanes<S>>(kernel: impl Kernel<S>) {
    kernel.run::<L>();
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl")]
fn run_avx512<K>(kernel: K, run: impl FnOnce(K)) {
    run(kernel);
}

#[derive(Clone, Copy)]
struct Bytes(__m256i);

impl Lanes<i8> for Bytes {
    #[inline(always)]
    fn splat(value: i8) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_set1_epi8(value)) }
    }

    #[inline(always)]
    fn load(from: &[i8; LANES]) -> Self {
        // SAFETY: both types are 32 bytes of plain integers.
        Self(unsafe { std::mem::transmute::<[i8; LANES], __m256i>(*from) })
    }

    #[inline(always)]
    fn store(self, to: &mut [i8; LANES]) {
        // SAFETY: both types are 32 bytes of plain integers.
        *to = unsafe { std::mem::transmute::<__m256i, [i8; LANES]>(self.0) };
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_adds_epi8(self.0, other.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_max_epi8(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_and_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn shifted_up(self, below: Self) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_alignr_epi8::<15>(self.0, _mm256_permute2x128_si256::<0x21>(below.0, self.0))) }
    }

    #[inline(always)]
    fn shifted_down(self, above: Self) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(_mm256_alignr_epi8::<1>(_mm256_permute2x128_si256::<0x21>(self.0, above.0), self.0)) }
    }

    #[inline(always)]
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { Self(look_up_bytes(one, other, table)) }
    }

    #[inline(always)]
    fn highest(self) -> i8 {
        // SAFETY: only `run_bytes` uses this type.
        unsafe {
            // With the higher of each two bytes as a word's high byte, the highest word has it there too.
            (highest_word(_mm256_max_epi8(self.0, _mm256_slli_epi16::<8>(self.0))) >> 8) as i8
        }
    }

    #[inline(always)]
    fn lanes_with(self, value: i8) -> u64 {
        // SAFETY: only `run_bytes` uses this type.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0, _mm256_set1_epi8(value))) as u32 as u64 }
    }
}

/// The lower sixteen lanes, and the upper.
#[derive(Clone, Copy)]
struct Avx2(__m256i, __m256i);

impl Lanes<i16> for Avx2 {
    #[inline(always)]
    fn splat(value: i16) -> Self {
        // SAFETY: only `run_avx2` uses this type.
        unsafe { Self(_mm256_set1_epi16(value), _mm256_set1_epi16(value)) }
    }

    #[inline(always)]
    fn load(from: &[i16; LANES]) -> Self {
        // SAFETY: both types are 64 bytes of plain integers.
        let [lower, upper] = unsafe { std::mem::transmute::<[i16; LANES], [__m256i; 2]>(*from) };
        Self(lower, upper)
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
    fn and(self, other: Self) -> Self {
        // SAFETY: only `run_avx2` uses this type.
        unsafe { Self(_mm256_and_si256(self.0, other.0), _mm256_and_si256(self.1, other.1)) }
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

    #[inline(always)]
    fn highest(self) -> i16 {
        // SAFETY: only `run_avx2` uses this type.
        unsafe { highest_word(_mm256_max_epi16(self.0, self.1)) }
    }

    #[inline(always)]
    fn lanes_with(self, value: i16) -> u64 {
        // SAFETY: only `run_avx2` uses this type.
        unsafe {
            let value = _mm256_set1_epi16(value);
            let packed = _mm256_packs_epi16(_mm256_cmpeq_epi16(self.0, value), _mm256_cmpeq_epi16(self.1, value));
            _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed)) as u32 as u64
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

impl Lanes<i16> for Avx512 {
    #[inline(always)]
    fn splat(value: i16) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_set1_epi16(value)) }
    }

    #[inline(always)]
    fn load(from: &[i16; LANES]) -> Self {
        // SAFETY: both types are 64 bytes of plain integers.
        Self(unsafe { std::mem::transmute::<[i16; LANES], __m512i>(*from) })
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
    fn and(self, other: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_and_si512(self.0, other.0)) }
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

    #[inline(always)]
    fn highest(self) -> i16 {
        // SAFETY: only `run_avx512` uses this type.
        unsafe {
            highest_word(_mm256_max_epi16(_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0)))
        }
    }

    #[inline(always)]
    fn lanes_with(self, value: i16) -> u64 {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { _mm512_cmpeq_epi16_mask(self.0, _mm512_set1_epi16(value)).into() }
    }
}

#[derive(Clone, Copy)]
struct WideBytes(__m512i);

impl Lanes<i8, WIDE> for WideBytes {
    #[inline(always)]
    fn splat(value: i8) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_set1_epi8(value)) }
    }

    #[inline(always)]
    fn load(from: &[i8; WIDE]) -> Self {
        // SAFETY: both types are 64 bytes of plain integers.
        Self(unsafe { std::mem::transmute::<[i8; WIDE], __m512i>(*from) })
    }

    #[inline(always)]
    fn store(self, to: &mut [i8; WIDE]) {
        // SAFETY: both types are 64 bytes of plain integers.
        *to = unsafe { std::mem::transmute::<__m512i, [i8; WIDE]>(self.0) };
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_adds_epi8(self.0, other.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_max_epi8(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_and_si512(self.0, other.0)) }
    }

    #[inline(always)]
    fn shifted_up(self, below: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_alignr_epi8::<15>(self.0, _mm512_alignr_epi64::<6>(self.0, below.0))) }
    }

    #[inline(always)]
    fn shifted_down(self, above: Self) -> Self {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { Self(_mm512_alignr_epi8::<1>(_mm512_alignr_epi64::<2>(above.0, self.0), self.0)) }
    }

    #[inline(always)]
    fn look_up(one: &[u8; WIDE], other: &[u8; WIDE], table: &Table) -> Self {
        // SAFETY: only `run_avx512` uses this type, and each load stays within its array.
        unsafe {
            let (one, other) = (_mm512_loadu_si512(one.as_ptr().cast()), _mm512_loadu_si512(other.as_ptr().cast()));
            let table = _mm512_broadcast_i32x4(_mm_loadu_si128(table.as_ptr().cast()));
            Self(_mm512_shuffle_epi8(table, _mm512_xor_si512(one, other)))
        }
    }

    #[inline(always)]
    fn highest(self) -> i8 {
        // SAFETY: only `run_avx512` uses this type.
        Bytes(unsafe { _mm256_max_epi8(_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0)) })
            .highest()
    }

    #[inline(always)]
    fn lanes_with(self, value: i8) -> u64 {
        // SAFETY: only `run_avx512` uses this type.
        unsafe { _mm512_cmpeq_epi8_mask(self.0, _mm512_set1_epi8(value)) }
    }
}
