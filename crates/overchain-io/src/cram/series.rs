//! The data series that a record's fields are dealt out to (section 8.4), and the numbers in them.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Series {
    Flags,
    CramFlags,
    Target,
    ReadLen,
    Position,
    ReadGroup,
    Name,
    MateFlags,
    MateTarget,
    MatePosition,
    TemplateLen,
    RecordsToMate,
    TagLine,
    FeatureCount,
    FeatureCode,
    FeaturePosition,
    DeletionLen,
    Stretch,
    StretchQualities,
    Substitution,
    Insertion,
    SkipLen,
    PaddingLen,
    HardClipLen,
    SoftClip,
    MappingQuality,
    Base,
    Quality,
}

impl Series {
    /// Each with its key, in the order above.
    pub(super) const ALL: [(Self, &[u8; 2]); 28] = [
        (Self::Flags, b"BF"),
        (Self::CramFlags, b"CF"),
        (Self::Target, b"RI"),
        (Self::ReadLen, b"RL"),
        (Self::Position, b"AP"),
        (Self::ReadGroup, b"RG"),
        (Self::Name, b"RN"),
        (Self::MateFlags, b"MF"),
        (Self::MateTarget, b"NS"),
        (Self::MatePosition, b"NP"),
        (Self::TemplateLen, b"TS"),
        (Self::RecordsToMate, b"NF"),
        (Self::TagLine, b"TL"),
        (Self::FeatureCount, b"FN"),
        (Self::FeatureCode, b"FC"),
        (Self::FeaturePosition, b"FP"),
        (Self::DeletionLen, b"DL"),
        (Self::Stretch, b"BB"),
        (Self::StretchQualities, b"QQ"),
        (Self::Substitution, b"BS"),
        (Self::Insertion, b"IN"),
        (Self::SkipLen, b"RS"),
        (Self::PaddingLen, b"PD"),
        (Self::HardClipLen, b"HC"),
        (Self::SoftClip, b"SC"),
        (Self::MappingQuality, b"MQ"),
        (Self::Base, b"BA"),
        (Self::Quality, b"QS"),
    ];
}

/// A tag's name and its BAM type.
pub(super) type TagKey = [u8; 3];

/// How the map of encodings names a tag.
pub(super) fn tag_number([first, second, kind]: TagKey) -> i32 {
    i32::from_be_bytes([0, first, second, kind])
}

/// The bases that a substitution can be between. Any other base of the reference counts as N.
pub(super) const SUBSTITUTABLE: &[u8; 5] = b"ACGTN";

/// The bits of [`Series::CramFlags`].
pub(super) mod cram_flags {
    pub(crate) const HAS_QUALITIES: i32 = 1;
    /// The record has its mate's fields in full.
    pub(crate) const DETACHED: i32 = 2;
    pub(crate) const MATE_FOLLOWS: i32 = 4;
    pub(crate) const NO_BASES: i32 = 8;
}

/// The numbers of the encodings (section 13).
pub(super) mod encoding_ids {
    pub(crate) const EXTERNAL: i32 = 1;
    pub(crate) const HUFFMAN: i32 = 3;
    pub(crate) const BYTE_ARRAY_LEN: i32 = 4;
    pub(crate) const BYTE_ARRAY_STOP: i32 = 5;
    pub(crate) const BETA: i32 = 6;
    pub(crate) const SUBEXPONENTIAL: i32 = 7;
    pub(crate) const GAMMA: i32 = 9;
}
