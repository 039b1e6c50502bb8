//! Gives each key a number. The numbers are dense, so they can index arrays.

use super::{Keys, Quad};
use crate::error::{Error, Result};
use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

pub type Id = u32;

/// No term has this number. In a pattern it matches any.
pub const UNBOUND: Id = 0;

pub struct Dictionary {
    keys: Keys,
    /// Each number beside a hash of its key, which spares growing and most look-ups the key itself.
    table: HashTable<(u32, Id)>,
    first: Id,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn hash_of(key: &str) -> u32 {
    xxh3_64(key.as_bytes()) as u32
}

impl Dictionary {
    pub fn starting_at(first: Id) -> Self {
        Self { keys: Keys::default(), table: HashTable::new(), first }
    }

    /// The number that the next new key gets.
    pub fn end(&self) -> Id {
        self.first + self.keys.len() as Id
    }

    pub fn key(&self, id: Id) -> &str {
        self.keys.get((id - self.first) as usize)
    }

    pub fn find(&self, key: &str) -> Option<Id> {
        self.find_hashed(key, hash_of(key))
    }

    fn find_hashed(&self, key: &str, hash: u32) -> Option<Id> {
        let is_it = |(own, id): &(u32, Id)| *own == hash && self.key(*id) == key;
        self.table.find(spread(hash), is_it).map(|(_, id)| *id)
    }

    pub fn intern(&mut self, key: &str) -> Result<Id> {
        let hash = hash_of(key);
        if let Some(id) = self.find_hashed(key, hash) {
            return Ok(id);
        }
        let id = self.end();
        if id == Id::MAX {
            return Err(Error::failed("the store cannot number more terms"));
        }
        self.keys.push(key);
        self.table.insert_unique(spread(hash), (hash, id), |(hash, _)| spread(*hash));
        Ok(id)
    }

    pub fn intern_quads(&mut self, keys: &Keys, quads: &mut Vec<Quad>) -> Result<()> {
        for keys in keys.quads() {
            let mut quad = [UNBOUND; 4];
            for (id, key) in quad.iter_mut().zip(keys) {
                *id = self.intern(key)?;
            }
            quads.push(quad);
        }
        Ok(())
    }
}
