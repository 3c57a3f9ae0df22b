//! Thirty-two scores as one value, in 8 or 16 bits; with AVX-512 also 64 of 8 bits.

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use overchain_chain::internal::InstructionSet;

pub(super) const LANES: usize = 32;
/// The lanes of the widest vector.
pub(super) const WIDE: usize = 64;

/// Sixteen scores, twice over.
pub(super) type Table = [i8; LANES];

/// A vector in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Stored<S>(pub(super) [S; LANES]);

/// Buffers never shrink, and are not cleared: a sweep writes all that is later read.
#[inline]
pub(super) fn grow<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
}

/// What one lane holds.
pub(super) trait Score: Copy + Default + Ord + std::ops::BitAnd<Output = Self> + From<i8> + Into<i32> {
    const MIN: Self;
    /// A sweep keeps its best score near this, to leave the most room below.
    const LEVEL: i32;
    /// How far the best score may stray from that.
    const DRIFT: i32;

    fn saturating(value: i32) -> Self;
    fn plus(self, other: Self) -> Self;
    /// Runs `kernel` on this score's lanes for `instructions`.
    fn run(instructions: InstructionSet, kernel: impl Kernel<Self>);
}

/// Arithmetic saturates.
pub(super) trait Lanes<S: Score, const N: usize = LANES>: Copy {
    fn splat(value: S) -> Self;
    fn load(from: &[S; N]) -> Self;
    fn store(self, to: &mut [S; N]);
    fn plus(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The bits that both have.
    fn and(self, other: Self) -> Self;
    /// Each lane takes the value of the one below it, and the lowest takes the top of `below`.
    fn shifted_up(self, below: Self) -> Self;
    /// Each lane takes the value of the one above it, and the highest takes the bottom of `above`.
    fn shifted_down(self, above: Self) -> Self;
    /// For each two bytes, which are ASCII, the entry of `table` at the low four bits of their exclusive or.
    fn look_up(one: &[u8; N], other: &[u8; N], table: &Table) -> Self;
    fn highest(self) -> S;
    /// A bit for each lane that holds `value`.
    fn lanes_with(self, value: S) -> u64;

    /// `value` in `lane`, if there is such a lane, and the least score in the others.
    #[inline(always)]
    fn one_lane(lane: usize, value: S) -> Self {
        let lane = lane.min(N) as u8;
        Self::load(&by_lane(|at| if at as u8 == lane { value } else { S::MIN }))
    }
}

/// Work that is written once for every [`Lanes`]. It must be `#[inline(always)]` to get the instructions.
pub(super) trait Kernel<S: Score>: Sized {
    fn run<L: Lanes<S>>(self);

    /// The same where the processor has wide lanes too.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only AVX-512 has wide lanes"))]
    fn run_with_wide<L: Lanes<S>, W: Lanes<S, WIDE>>(self) {
        self.run::<L>();
    }
}

macro_rules! score {
    ($type:ty, level: $level:expr, drift: $drift:expr, $try_vectors:ident) => {
        impl Score for $type {
            const MIN: Self = Self::MIN;
            const LEVEL: i32 = $level;
            const DRIFT: i32 = $drift;

            #[inline(always)]
            fn saturating(value: i32) -> Self {
                value.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }

            fn run(#[allow(unused_variables)] instructions: InstructionSet, kernel: impl Kernel<Self>) {
                #[cfg(target_arch = "x86_64")]
                let Some(kernel) = x86::$try_vectors(instructions, kernel) else { return };
                #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
                let Some(kernel) = neon::$try_vectors(instructions, kernel) else { return };
                kernel.run::<[Self; LANES]>();
            }
        }
    };
}

score!(i8, level: 80, drift: 0, run_bytes);
score!(i16, level: 0, drift: 8000, run_words);

/// Unlike `array::from_fn`, this is sure to be inlined, and so to be vectorised.
#[inline(always)]
fn by_lane<S: Score, const N: usize>(value: impl Fn(usize) -> S) -> [S; N] {
    let mut lanes = [S::MIN; N];
    for (at, lane) in lanes.iter_mut().enumerate() {
        *lane = value(at);
    }
    lanes
}

impl<S: Score> Lanes<S> for [S; LANES] {
    #[inline(always)]
    fn splat(value: S) -> Self {
        [value; LANES]
    }

    #[inline(always)]
    fn load(from: &Self) -> Self {
        *from
    }

    #[inline(always)]
    fn store(self, to: &mut Self) {
        *to = self;
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        by_lane(|lane| self[lane].plus(other[lane]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        by_lane(|lane| self[lane].max(other[lane]))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        by_lane(|lane| self[lane] & other[lane])
    }

    #[inline(always)]
    fn shifted_up(self, below: Self) -> Self {
        let mut shifted = [below[LANES - 1]; LANES];
        shifted[1..].copy_from_slice(&self[..LANES - 1]);
        shifted
    }

    #[inline(always)]
    fn shifted_down(self, above: Self) -> Self {
        let mut shifted = [above[0]; LANES];
        shifted[..LANES - 1].copy_from_slice(&self[1..]);
        shifted
    }

    #[inline(always)]
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
        by_lane(|lane| table[usize::from((one[lane] ^ other[lane]) & 15)].into())
    }

    #[inline(always)]
    fn highest(self) -> S {
        self.into_iter().fold(S::MIN, S::max)
    }

    #[inline(always)]
    fn lanes_with(self, value: S) -> u64 {
        (0..LANES).fold(0, |lanes, lane| lanes | u64::from(self[lane] == value) << lane)
    }
}
