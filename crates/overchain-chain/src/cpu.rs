//! Chooses vector instructions at run time, so that one plain build is fast everywhere.

use std::sync::LazyLock;

/// The vector instructions that kernels may use. Results are the same with each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Whatever the compiler makes of plain loops.
    Portable,
    /// AVX2, with the bit instructions that came with it.
    Avx2,
    /// AVX-512 F, BW and VL.
    Avx512,
    /// NEON, on 64-bit ARM.
    Neon,
}

impl InstructionSet {
    const ALL: [Self; 4] = [Self::Portable, Self::Avx2, Self::Avx512, Self::Neon];

    /// Whether this processor has the instructions.
    #[inline]
    pub fn is_supported(self) -> bool {
        static DETECTED: LazyLock<[bool; 4]> = LazyLock::new(|| InstructionSet::ALL.map(InstructionSet::detect));
        DETECTED[self as usize]
    }

    fn detect(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            match self {
                Self::Portable => true,
                Self::Neon => false,
                Self::Avx2 => has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt"),
                Self::Avx512 => Self::Avx2.detect() && has!("avx512f") && has!("avx512bw") && has!("avx512vl"),
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        (self == Self::Portable || (self == Self::Neon && cfg!(all(target_arch = "aarch64", target_feature = "neon"))))
    }

    /// Every set that this processor has, the widest last.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|set| set.is_supported())
    }

    /// The widest supported set, or a narrower one if `OVERCHAIN_SIMD` is `avx2` or `portable`.
    #[inline]
    pub fn best() -> Self {
        static BEST: LazyLock<InstructionSet> = LazyLock::new(|| {
            let ceiling = match std::env::var("OVERCHAIN_SIMD").as_deref() {
                Ok("portable") => InstructionSet::Portable,
                Ok("avx2") => InstructionSet::Avx2,
                _ => InstructionSet::Neon,
            };
            InstructionSet::supported().filter(|&set| set <= ceiling).last().unwrap_or(InstructionSet::Portable)
        });
        *BEST
    }

    /// Runs `work`, compiled for this set. It must be `#[inline(always)]` all the way down to gain from that.
    #[inline]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl")]
            fn avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            match self {
                // SAFETY: the guard has checked the processor.
                Self::Avx512 if self.is_supported() => return unsafe { avx512(work) },
                // SAFETY: the guard has checked the processor.
                Self::Avx2 if self.is_supported() => return unsafe { avx2(work) },
                _ => {}
            }
        }
        work()
    }
}

impl Default for InstructionSet {
    fn default() -> Self {
        Self::best()
    }
}
