//! The lanes on ARM's NEON. This module is compiled only where every processor has that.

use std::arch::aarch64::*;
use std::mem::transmute;

use overchain_chain::internal::InstructionSet;

use super::{Kernel, LANES, Lanes, Table};

/// Gives `kernel` back if it has to run on portable lanes.
pub(super) fn run_bytes<K: Kernel<i8>>(instructions: InstructionSet, kernel: K) -> Option<K> {
    if instructions != InstructionSet::Neon {
        return Some(kernel);
    }
    kernel.run::<Bytes>();
    None
}

/// Gives `kernel` back if it has to run on portable lanes.
pub(super) fn run_words<K: Kernel<i16>>(instructions: InstructionSet, kernel: K) -> Option<K> {
    if instructions != InstructionSet::Neon {
        return Some(kernel);
    }
    kernel.run::<Words>();
    None
}

/// A bit for each of 32 bytes that are all ones or all zeros.
#[inline(always)]
fn bits_of([lower, upper]: [uint8x16_t; 2]) -> u32 {
    // SAFETY: the target has NEON, and both types are 16 bytes of plain integers.
    unsafe {
        let weights = transmute::<[u64; 2], uint8x16_t>([0x8040_2010_0804_0201; 2]);
        let pairs = vpaddq_u8(vandq_u8(lower, weights), vandq_u8(upper, weights));
        let fours = vpaddq_u8(pairs, pairs);
        vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
    }
}

/// `$name` is the lanes of `$score` in so many `$vector`s, the lowest first. `$body` has the methods that differ.
macro_rules! lanes {
    (
        $name:ident: [$vector:ty; $($at:literal)+] of $score:ty, last lane $last:literal,
        $splat:ident, $plus:ident, $max:ident, $and:ident, $window:ident, $highest:ident, { $($body:tt)* }
    ) => {
        #[derive(Clone, Copy)]
        struct $name([$vector; LANES / ($last + 1)]);

        impl Lanes<$score> for $name {
            #[inline(always)]
            fn splat(value: $score) -> Self {
                // SAFETY: the target has NEON.
                Self([unsafe { $splat(value) }; _])
            }

            #[inline(always)]
            fn load(from: &[$score; LANES]) -> Self {
                // SAFETY: both types are as many bytes of plain integers.
                unsafe { transmute::<[$score; LANES], Self>(*from) }
            }

            #[inline(always)]
            fn store(self, to: &mut [$score; LANES]) {
                // SAFETY: both types are as many bytes of plain integers.
                *to = unsafe { transmute::<Self, [$score; LANES]>(self) };
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                // SAFETY: the target has NEON.
                unsafe { Self([$($plus(self.0[$at], other.0[$at])),+]) }
            }

            #[inline(always)]
            fn max(self, other: Self) -> Self {
                // SAFETY: the target has NEON.
                unsafe { Self([$($max(self.0[$at], other.0[$at])),+]) }
            }

            #[inline(always)]
            fn and(self, other: Self) -> Self {
                // SAFETY: the target has NEON.
                unsafe { Self([$($and(self.0[$at], other.0[$at])),+]) }
            }

            #[inline(always)]
            fn shifted_up(self, below: Self) -> Self {
                let all = [below.0[below.0.len() - 1], $(self.0[$at]),+];
                // SAFETY: the target has NEON.
                unsafe { Self([$($window::<$last>(all[$at], all[$at + 1])),+]) }
            }

            #[inline(always)]
            fn shifted_down(self, above: Self) -> Self {
                let all = [$(self.0[$at]),+, above.0[0]];
                // SAFETY: the target has NEON.
                unsafe { Self([$($window::<1>(all[$at], all[$at + 1])),+]) }
            }

            #[inline(always)]
            fn highest(self) -> $score {
                // SAFETY: the target has NEON.
                unsafe { $highest(self.0[1..].iter().fold(self.0[0], |one, &other| $max(one, other))) }
            }

            $($body)*
        }
    };
}

lanes!(Bytes: [int8x16_t; 0 1] of i8, last lane 15, vdupq_n_s8, vqaddq_s8, vmaxq_s8, vandq_s8, vextq_s8, vmaxvq_s8, {
    #[inline(always)]
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
        // SAFETY: the target has NEON, and each pair of types is 32 bytes of plain integers.
        unsafe {
            let [one, other] = transmute::<[[u8; LANES]; 2], [[uint8x16_t; 2]; 2]>([*one, *other]);
            let (table, low) = (Self::load(table).0[0], vdupq_n_u8(15));
            let (lower, upper) = (veorq_u8(one[0], other[0]), veorq_u8(one[1], other[1]));
            Self([vqtbl1q_s8(table, vandq_u8(lower, low)), vqtbl1q_s8(table, vandq_u8(upper, low))])
        }
    }

    #[inline(always)]
    fn lanes_with(self, value: i8) -> u64 {
        // SAFETY: the target has NEON.
        bits_of(unsafe { [vceqq_s8(self.0[0], vdupq_n_s8(value)), vceqq_s8(self.0[1], vdupq_n_s8(value))] }).into()
    }
});

lanes!(Words: [int16x8_t; 0 1 2 3] of i16, last lane 7, vdupq_n_s16, vqaddq_s16, vmaxq_s16, vandq_s16, vextq_s16, vmaxvq_s16, {
    #[inline(always)]
    fn look_up(one: &[u8; LANES], other: &[u8; LANES], table: &Table) -> Self {
        let [lower, upper] = Bytes::look_up(one, other, table).0;
        // SAFETY: the target has NEON.
        unsafe {
            Self([vmovl_s8(vget_low_s8(lower)), vmovl_high_s8(lower), vmovl_s8(vget_low_s8(upper)), vmovl_high_s8(upper)])
        }
    }

    #[inline(always)]
    fn lanes_with(self, value: i16) -> u64 {
        // SAFETY: the target has NEON.
        bits_of(unsafe {
            let [a, b, c, d] = self.0.map(|it| vreinterpretq_u8_u16(vceqq_s16(it, vdupq_n_s16(value))));
            [vuzp1q_u8(a, b), vuzp1q_u8(c, d)]
        })
        .into()
    }
});
