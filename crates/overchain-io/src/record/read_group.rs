//! Read groups.

use std::str::FromStr;

/// A checked `@RG` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadGroup {
    pub(crate) line: String,
    id: String,
}

impl ReadGroup {
    pub(crate) fn id(&self) -> &str {
        &self.id
    }
}

impl FromStr for ReadGroup {
    type Err = String;

    /// Takes `@RG\tID:name\t…`, with real tabs or with `\t` written out. `\\` is one backslash.
    fn from_str(text: &str) -> Result<Self, String> {
        let line = text.split(r"\\").map(|part| part.replace(r"\t", "\t")).collect::<Vec<_>>().join(r"\");
        let line = line.trim_end_matches('\t').to_owned();
        let fields =
            line.strip_prefix("@RG\t").ok_or(r"a read group starts with @RG\t, as in '@RG\tID:one\tSM:sample'")?;
        let mut tags = Vec::new();
        for field in fields.split('\t') {
            let is_valid = matches!(field.as_bytes(), [first, second, b':', _, ..]
                if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric());
            if !is_valid || field.contains(char::is_control) || (field.starts_with("ID") && !field.is_ascii()) {
                return Err(format!("{field:?} is not a TAG:VALUE field of printable text"));
            }
            if tags.contains(&&field[..2]) {
                return Err(format!("{} is given twice", &field[..2]));
            }
            tags.push(&field[..2]);
        }
        let id = header_field(line.as_bytes(), b"ID:").ok_or("a read group needs an ID field")?;
        Ok(Self { id: String::from_utf8_lossy(id).into_owned(), line })
    }
}

/// The value of the field of a header `line` that starts with `prefix`, such as `SM:`.
pub(crate) fn header_field<'a>(line: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    line.split(|&byte| byte == b'\t').skip(1).find_map(|field| field.strip_prefix(prefix))
}
