//! Tells those who come from bwa what to use. Only what minimap2 would not take either is refused.

use std::path::Path;

pub(super) const FOR_HIC: &str = "for bwa's -5SP, use --hic; to place mates alone, use --pairing no";

/// Why the `words` after `map` are bwa's, if they are.
pub(crate) fn advice(words: &[String]) -> Option<&'static str> {
    let mut flags = words.iter().take_while(|word| *word != "--").enumerate();
    flags.find_map(|(at, word)| {
        let (before, next) = (at.checked_sub(1).map(|it| &*words[it]), words.get(at + 1).map_or("", String::as_str));
        let is_number = |text: &str| text.split(',').all(|it| it.parse::<f64>().is_ok());
        let letters = word.strip_prefix('-').filter(|_| !before.is_some_and(|it| it.starts_with("--seed") || it.starts_with("--end")))?;
        let is_switches = letters.chars().all(|letter| "5SPMYpaCqj".contains(letter));
        Some(match letters {
            _ if is_switches && (letters.starts_with('5') || letters.contains("P5")) => FOR_HIC,
            _ if is_switches && letters.ends_with('M') && !is_number(next) => {
                "bwa's -M is not needed: split reads are supplementary records, which Picard and GATK take. Here -M takes a mask level"
            }
            _ if is_switches && letters.ends_with('p') && !is_number(next) => {
                "bwa's -p is not needed: -x sr finds interleaved mates by their names. Here -p takes a score ratio"
            }
            "C" if !is_number(next) => "for bwa's -C, use -y. Here -C takes the cost of a non-canonical intron",
            "j" if next.starts_with('-') || [".fa", ".fasta", ".fna", ".ovi"].iter().any(|it| next.trim_end_matches(".gz").ends_with(it)) => {
                "for bwa's -j, use --no-alt. Here -j takes a BED file of junctions"
            }
            "q" => "bwa's -q is not needed: each part of a read has a MAPQ of its own",
            "h" if is_number(next) => "for bwa's XA tag, use --tags XA",
            "I" if next.contains(',') => "for bwa's -I, use --insert-size MEAN,SD. Here -I is the size of an index part",
            "d" if is_number(next) => "for bwa's -d, use -z. Here -d names the file for an index; write ./100 if you mean that",
            "H" if next.starts_with('@') => "bwa's -H is not supported: give a read group with -R. Here -H compresses homopolymers",
            "c" | "D" | "y" if is_number(next) && !Path::new(next).exists() => {
                "bwa's -c, -D and -y tune its own search, and are not needed. Here they take no value"
            }
            "L" if is_number(next) && !Path::new(next).exists() => "for bwa's -L, use --end-bonus. Here -L is about long CIGARs",
            "x" if next == "ont2d" => "for bwa's -x ont2d, use -x map-ont",
            "x" if next == "pacbio" => "for bwa's -x pacbio, use -x map-pb, or map-hifi",
            "x" if next == "intractg" => "for bwa's -x intractg, use -x asm5",
            _ => return None,
        })
    })
}
