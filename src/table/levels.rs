//! Dictionary coding: each different text is stored once, and cells are numbers.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

/// The code of the empty text, which every dictionary has.
pub(super) const EMPTY: u32 = 0;

/// Texts numbered in order of arrival. They share one buffer, so a new one seldom allocates.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    texts: Texts,
    entries: HashTable<Entry>,
    hasher: DefaultHashBuilder,
}

/// With its hash at hand, a large dictionary grows and probes without a look at its texts.
#[derive(Clone, Copy, Debug)]
struct Entry {
    hash: u32,
    code: u32,
}

/// The table takes a bucket from the low bits, and a tag from the high ones.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[derive(Clone, Debug)]
struct Texts {
    joined: String,
    /// Text `i` lies between `bounds[i]` and `bounds[i + 1]`.
    bounds: Vec<usize>,
}

impl Texts {
    #[inline]
    fn get(&self, code: u32) -> &str {
        &self.joined[self.range(code)]
    }

    /// Quicker than `get`, which checks that it cuts no character.
    #[inline]
    fn bytes(&self, code: u32) -> &[u8] {
        &self.joined.as_bytes()[self.range(code)]
    }

    #[inline]
    fn range(&self, code: u32) -> Range<usize> {
        self.bounds[code as usize]..self.bounds[code as usize + 1]
    }
}

impl Levels {
    pub(super) fn new() -> Self {
        let texts = Texts { joined: String::new(), bounds: vec![0, 0] };
        Self { texts, entries: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    /// The number of codes, [`EMPTY`] included.
    pub(super) fn len(&self) -> usize {
        self.texts.bounds.len() - 1
    }

    pub(super) fn text(&self, code: u32) -> &str {
        self.texts.get(code)
    }

    /// Every text, in the order of the codes.
    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len() as u32).map(|code| self.text(code))
    }

    pub(super) fn find(&self, text: &str) -> Option<u32> {
        self.find_hashed(text, self.hash(text))
    }

    /// The code of `text`, which is added if it is new.
    #[inline]
    pub(super) fn code(&mut self, text: &str) -> u32 {
        let hash = self.hash(text);
        self.find_hashed(text, hash).unwrap_or_else(|| self.add(text, hash))
    }

    #[inline]
    fn hash(&self, text: &str) -> u32 {
        self.hasher.hash_one(text) as u32
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<u32> {
        if text.is_empty() {
            return Some(EMPTY);
        }
        let is_it =
            |entry: &Entry| entry.hash == hash && self.texts.bytes(entry.code) == text.as_bytes();
        self.entries.find(widened(hash), is_it).map(|entry| entry.code)
    }

    fn add(&mut self, text: &str, hash: u32) -> u32 {
        let code = self.len() as u32;
        self.texts.joined.push_str(text);
        self.texts.bounds.push(self.texts.joined.len());
        self.entries
            .insert_unique(widened(hash), Entry { hash, code }, |entry| widened(entry.hash));
        code
    }
}

/// A column of text.
#[derive(Clone, Debug)]
pub(super) struct Coded {
    pub(super) levels: Levels,
    pub(super) codes: Vec<u32>,
}

impl Coded {
    pub(super) fn new() -> Self {
        Self { levels: Levels::new(), codes: Vec::new() }
    }

    pub(super) fn push(&mut self, text: &str) {
        self.codes.push(self.levels.code(text));
    }
}

/// How many of `codes` each of `levels` has.
pub(super) fn count(levels: &Levels, codes: &[u32]) -> Vec<usize> {
    let mut counts = vec![0; levels.len()];
    codes.iter().for_each(|&code| counts[code as usize] += 1);
    counts
}
