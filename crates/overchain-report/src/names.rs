//! The reference names that the compared files share.

use std::collections::HashMap;

/// The reference names of all inputs, numbered.
#[derive(Default)]
pub(crate) struct TargetNames {
    pub(crate) names: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, u32>,
}

impl TargetNames {
    pub(crate) fn number(&mut self, name: &[u8]) -> u32 {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.to_vec(), self.names.len() as u32);
            self.names.push(name.to_vec());
            self.names.len() as u32 - 1
        })
    }
}
