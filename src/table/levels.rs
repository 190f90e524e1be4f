//! Dictionary coding: each different text is stored once, and cells are numbers.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// The code of the empty text, which every dictionary has.
pub(super) const EMPTY: u32 = 0;

/// Texts numbered in order of arrival. They share one buffer, so a new one seldom allocates.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    texts: Texts,
    codes: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

#[derive(Clone, Debug)]
struct Texts {
    joined: String,
    /// Text `i` lies between `bounds[i]` and `bounds[i + 1]`.
    bounds: Vec<usize>,
}

impl Texts {
    fn get(&self, code: u32) -> &str {
        &self.joined[self.bounds[code as usize]..self.bounds[code as usize + 1]]
    }
}

impl Levels {
    pub(super) fn new() -> Self {
        let texts = Texts { joined: String::new(), bounds: vec![0, 0] };
        Self { texts, codes: HashTable::new(), hasher: DefaultHashBuilder::default() }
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
        if text.is_empty() {
            return Some(EMPTY);
        }
        self.codes.find(self.hasher.hash_one(text), |&code| self.text(code) == text).copied()
    }

    /// The code of `text`, which is added if it is new.
    pub(super) fn code(&mut self, text: &str) -> u32 {
        self.find(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, text: &str) -> u32 {
        let code = self.len() as u32;
        let Self { texts, codes, hasher } = self;
        texts.joined.push_str(text);
        texts.bounds.push(texts.joined.len());
        codes.insert_unique(hasher.hash_one(text), code, |&code| hasher.hash_one(texts.get(code)));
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
